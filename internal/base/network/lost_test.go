package network

import (
	"net/netip"
	"testing"
)

func TestTheSystemsErrorForAnAddressThatIsGoneIsKnown(t *testing.T) {
	conn, err := ListenUDP(&System{}, netip.MustParseAddrPort("203.0.113.77:0"))
	if err == nil {
		conn.Close()
		t.Skip("this host lets a socket take an address that it does not have")
	}
	if !IsAddressGone(err) || IsSocketLost(err) {
		t.Errorf("%v: address gone %t, socket lost %t", err, IsAddressGone(err), IsSocketLost(err))
	}
}
