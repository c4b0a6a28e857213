package precondition

import (
	"strings"
	"testing"
)

const (
	head  = "v=0\r\no=- 1 7 IN IP4 192.0.2.7\r\n"
	video = "m=video 5000 RTP/AVP 96\r\n"
)

func lines(text string) string { return "a=" + strings.ReplaceAll(text, "; ", "\r\na=") + "\r\n" }

func TestRFC3312_5_2_TheAnswerTurnsTheOfferRound(t *testing.T) {
	for _, c := range []struct {
		offer, answer string
		met, unknown  bool
	}{
		{
			"curr:qos local send; curr:qos remote none; des:qos mandatory local sendrecv; des:qos none remote sendrecv",
			"curr:qos local sendrecv; curr:qos remote recv; des:qos mandatory local sendrecv; des:qos mandatory remote sendrecv; conf:qos remote sendrecv",
			false, false,
		},
		{
			"CURR:QOS LOCAL SEND; des:qos mandatory local send; des:qos none local recv; des:qos mandatory remote sendrecv",
			"curr:qos local sendrecv; curr:qos remote recv; des:qos mandatory local sendrecv; des:qos none remote send; des:qos mandatory remote recv",
			true, false,
		},
		{"curr:qos e2e none; des:qos mandatory e2e sendrecv", "curr:qos e2e none; des:qos mandatory e2e sendrecv; conf:qos e2e sendrecv", false, false},
		{"des:foo mandatory local sendrecv", "curr:foo remote none; des:foo mandatory remote sendrecv; conf:foo remote sendrecv", false, false},
		{"des:foo mandatory remote sendrecv; des:qos; curr:qos local up", "curr:foo local none; des:foo mandatory local sendrecv", true, true},
	} {
		var table Table
		table.Take([]byte(head + video + lines(c.offer)))
		got := string(table.Write([]byte(head+video), Answer))
		if got != head+video+lines(c.answer) || table.Met() != c.met || table.Unknown() != c.unknown {
			t.Errorf("%s: met %t, unknown %t, answer\n%s", c.offer, table.Met(), table.Unknown(), got)
		}
	}
}

func TestRFC3312_8_1_AStreamThatEitherSideRefusesDoesNotCount(t *testing.T) {
	const refused = "m=video 0 RTP/AVP 96\r\n"
	unmet := lines("des:qos mandatory local sendrecv")
	var table Table
	table.Take([]byte(head + video + unmet + refused + unmet))
	if got := string(table.Write([]byte(head+refused+refused), Answer)); got != head+refused+refused || !table.Met() {
		t.Errorf("met %t, answer\n%s", table.Met(), got)
	}
}

func TestRFC3264_8_TheVersionRisesByOneWheneverTheStatusChanges(t *testing.T) {
	var table Table
	for _, step := range []struct{ current, given, want string }{
		{"none", "7", "7"}, {"none", "7", "7"}, {"sendrecv", "7", "8"}, {"sendrecv", "7", "8"}, {"none", "8", "9"},
	} {
		table.Take([]byte(head + video + lines("curr:qos local "+step.current)))
		got := table.Write([]byte(strings.Replace(head, "7", step.given, 1)+video), Answer)
		if !strings.Contains(string(got), "o=- 1 "+step.want+" ") {
			t.Errorf("%+v gave\n%s", step, got)
		}
	}
}

func FuzzTake(f *testing.F) {
	f.Add([]byte(head + video + lines("curr:qos local send; des:x optional e2e recv; conf:qos remote send")))
	f.Fuzz(func(t *testing.T, offer []byte) {
		var table Table
		table.Take(offer)
		if answer := table.Write([]byte(head+video), Answer); len(answer) > 4096 {
			t.Errorf("an answer of %d bytes", len(answer))
		}
		table.Write(offer, Offer)
	})
}
