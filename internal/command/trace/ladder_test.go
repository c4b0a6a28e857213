package trace

import (
	"net/netip"
	"strings"
	"testing"
)

func TestLadderGroupsSocketsFoldsMediaAndNamesFields(t *testing.T) {
	const want = ` seconds  unit7            127.0.0.1:42000
   0.000  |--------------->|  INVITE (chat, emergency)
   0.010  |<---------------|  200 OK (INVITE)
   0.020  |--------------->|  ACK
   0.030  |<---------------|  Transmission Granted
          |                |      Duration: 30
          |                |      User ID: "sip:\x1b[2J@example.org"
   0.040  |--------------->|  RTP (type 96, SSRC 0x00000007): 3 packets, 42 bytes
   0.070  |--------------->|  RTCP (SR)
`
	for _, stream := range []bool{false, true} {
		var ladder Ladder
		ladder.Name(netip.MustParseAddrPort("127.0.0.1:41000"), "unit7")
		for _, p := range call("127.0.0.1", stream) {
			ladder.Add(p)
		}
		var got strings.Builder
		if err := ladder.Print(&got, ControlFields); err != nil || got.String() != want {
			t.Errorf("got %v and\n%swant\n%s", err, &got, want)
		}
	}
}

func TestDecodeMasksTheSecretsOfAForeignCapture(t *testing.T) {
	p := call("127.0.0.1", false)[2]
	p.Data = []byte(strings.Replace(string(p.Data), "\r\n", "\r\nAuthorization: Bearer hush\r\n", 1))
	if got, want := Decode(p)[0].Fields[1], (Field{"Authorization", "Bearer xxxx"}); got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestPrintable(t *testing.T) {
	for text, want := range map[string]string{
		`Zürich "7" \`:     `Zürich "7" \`,
		"a\x1b[2J\r\nb":    `a\x1b[2J\r\nb`,
		"\u009b\u202e\xff": `\u009b\u202e\xff`,
	} {
		if got := Printable(text); got != want {
			t.Errorf("Printable(%q) = %s, want %s", text, got, want)
		}
	}
}
