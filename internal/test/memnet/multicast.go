package memnet

import (
	"net"
	"net/netip"
	"slices"
	"syscall"
)

// ListenUnicast and JoinGroup make a host an off-network device's sockets.
func (h *Host) ListenUnicast(local netip.AddrPort) (net.PacketConn, error) {
	conn, err := h.openUDP(local, netip.AddrPort{})
	if err != nil {
		return nil, opError("listen", "udp", err)
	}
	return conn, nil
}

// JoinGroup opens a socket that reads what any host sends to a group, this one included. Each copy of a datagram meets
// the faults of its own link. The socket cannot send.
func (h *Host) JoinGroup(local netip.Addr, group netip.AddrPort) (net.PacketConn, error) {
	if local != h.addr {
		return nil, opError("listen", "udp", syscall.EADDRNOTAVAIL)
	}
	if !group.Addr().IsMulticast() || group.Port() == 0 {
		return nil, opError("listen", "udp", syscall.EINVAL)
	}
	h.net.mu.Lock()
	defer h.net.mu.Unlock()
	c := &udpConn{host: h, local: group}
	c.wake.L = &h.net.mu
	h.joined = append(h.joined, c)
	return c, nil
}

func (h *Host) leaveGroup(c *udpConn) {
	h.joined = slices.DeleteFunc(h.joined, func(other *udpConn) bool { return other == c })
}

// members lists the hosts that have joined a group, in the order of their addresses so that a seed repeats.
func (n *Net) members(group netip.AddrPort) (members []netip.Addr) {
	for addr, h := range n.hosts {
		if slices.ContainsFunc(h.joined, func(c *udpConn) bool { return c.local == group }) {
			members = append(members, addr)
		}
	}
	slices.SortFunc(members, netip.Addr.Compare)
	return members
}

func (h *Host) deliverToGroup(d Datagram) {
	for _, c := range h.joined {
		if c.local == d.To {
			c.enqueue(d)
		}
	}
}
