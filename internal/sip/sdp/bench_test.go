package sdp

import "testing"

// BenchmarkCall is the SDP of one call: both sides' parts of an offer and its answer.
func BenchmarkCall(b *testing.B) {
	b.ReportAllocs()
	for b.Loop() {
		caller := NewSession(local())
		answer, _, err := NewSession(local()).Answer(caller.Offer())
		if err == nil {
			_, err = caller.TakeAnswer(answer)
		}
		if err != nil {
			b.Fatal(err)
		}
	}
}
