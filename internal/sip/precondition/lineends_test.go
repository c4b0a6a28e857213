package precondition

import (
	"strings"
	"testing"
)

func TestAStatusStaysWithItsStreamWhateverEndsTheLines(t *testing.T) {
	const offer = "v=0\nm=application 9 UDP/FEC\nm=video 7002 RTP/AVP 96\na=curr:qos local none\na=des:qos mandatory local sendrecv\n"
	const answer = "v=0\r\nm=application 0 UDP/FEC 0\r\nm=video 5002 RTP/AVP 96\r\n"
	for _, end := range []string{"\r\n", "\r", " \n\t"} {
		var table Table
		table.Take([]byte(strings.ReplaceAll(offer, "\n", end)))
		written := string(table.Write([]byte(answer), Answer))
		if table.Met() || !strings.HasPrefix(written, answer) || !strings.Contains(written, "a=conf:qos remote sendrecv") {
			t.Errorf("with %q the answer is\n%s", end, written)
		}
	}
}
