package simulated

import (
	"net/netip"
	"testing"
)

func TestAStrayPacketBeforeTheAnswerIsNotTakenForANAT(t *testing.T) {
	described := netip.MustParseAddrPort("127.0.0.1:4000")
	for from, want := range map[string]string{"127.0.0.1:5000": "127.0.0.1:4000", "192.0.2.9:5000": "192.0.2.9:5000"} {
		var l latch
		l.admit(netip.MustParseAddrPort(from))
		if l.expect(described); l.addr().String() != want {
			t.Errorf("after a packet from %s it sends to %v, want %s", from, l.addr(), want)
		}
	}
}
