package trace

import (
	"bytes"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

func TestAnOldCaptureGivesWayOnlyToAPacket(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		old := []byte(strings.Repeat("an old capture", 100))
		packet := Packet{
			Time: time.Now(), Protocol: client.ProtocolRTP, Data: []byte("data"),
			From: netip.MustParseAddrPort("192.0.2.1:4000"), To: netip.MustParseAddrPort("192.0.2.2:4000"),
		}
		capture := func(name string, packets ...Packet) []byte {
			w, err := Create(name)
			if err != nil {
				t.Fatal(err)
			}
			synctest.Wait() // the header goes out alone
			for _, p := range packets {
				w.Add(p)
			}
			if err := w.Close(); err != nil {
				t.Fatal(err)
			}
			data, _ := os.ReadFile(name)
			return data
		}
		name := filepath.Join(t.TempDir(), "old.pcapng")
		if err := os.WriteFile(name, old, 0o600); err != nil {
			t.Fatal(err)
		}
		if got := capture(name); !bytes.Equal(got, old) {
			t.Errorf("without a packet, the file has %q", got)
		}
		if got, want := capture(name, packet), capture(name+".new", packet); !bytes.Equal(got, want) {
			t.Errorf("with a packet, the file has\n%x\nand a new one\n%x", got, want)
		}
	})
}
