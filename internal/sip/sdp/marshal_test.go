package sdp

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/pion/sdp/v3"
)

// pion/sdp insists on the order of lines, which our own reader does not.
func TestRFC8866_5_AnotherLibraryReadsWhatWeWriteAndWritesTheSame(t *testing.T) {
	for seed := range uint64(200) {
		d := randomDescription(rand.New(rand.NewPCG(seed, 0)))
		d.KeyMessage = []byte("key")
		for i := range d.Media {
			d.Media[i].Bandwidth.AS = new(uint32(64))
		}
		body := strings.ReplaceAll(string(d.Marshal()), " udp ", " UDP ") // pion knows only the capitals
		var theirs sdp.SessionDescription
		if err := theirs.UnmarshalString(body); err != nil {
			t.Fatalf("seed %d: %v in\n%s", seed, err, body)
		}
		again, err := theirs.Marshal()
		if err != nil || string(again) != body {
			t.Fatalf("seed %d: %v: we wrote\n%s\nand pion wrote\n%s", seed, err, body, again)
		}
	}
}
