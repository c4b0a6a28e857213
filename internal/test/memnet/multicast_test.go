package memnet

import (
	"net/netip"
	"testing"

	"github.com/mcvideo/mcvideo/internal/base/network"
)

func TestAGroupsDatagramReachesEachMemberOverItsOwnLink(t *testing.T) {
	bubble(t, func(t *testing.T, n *Net, a, b *Host) {
		group := netip.MustParseAddrPort("239.1.1.1:8809")
		join := func(h *Host) network.UDPConn { return must(h.JoinGroup(h.Addr(), group)).(network.UDPConn) }
		c := n.Host(netip.MustParseAddr("10.0.0.3"))
		atA, atB, atC := join(a), join(b), join(c)
		n.SetFaultsBetween(a.Addr(), c.Addr(), Faults{Partition: true})
		equal(t, []int{count(socket(a), atB, 2), count(socket(a), atA, 0), count(socket(a), atC, 0)}, []int{2, 2, 0})
		is(t, atC.Close(), nil)
		equal(t, c.OpenSockets(), 0)
	})
}
