package memnet

import (
	"net"
	"net/netip"
	"syscall"

	"github.com/mcvideo/mcvideo/internal/base/network"
)

const (
	maxDatagram = 65507
	// QueueLength is how many unread datagrams a socket holds; more are dropped.
	QueueLength = 2048
)

type udpConn struct {
	endpoint
	host          *Host
	local, remote netip.AddrPort // remote is set on a dialled socket
	queue         []Datagram
	lastLink      *link // which the latest datagram took
}

var _ network.UDPConn = (*udpConn)(nil)

func (h *Host) openUDP(local, remote netip.AddrPort) (*udpConn, error) {
	h.net.mu.Lock()
	defer h.net.mu.Unlock()
	local, err := h.bind(local, func(port uint16) bool { return h.sockets[port] != nil })
	if err != nil {
		return nil, err
	}
	c := &udpConn{host: h, local: local, remote: remote}
	c.wake.L = &h.net.mu
	h.sockets[local.Port()] = c
	return c, nil
}

func (c *udpConn) enqueue(d Datagram) {
	if len(c.queue) < QueueLength && (!c.remote.IsValid() || c.remote == d.From) {
		c.queue = append(c.queue, d)
		c.wake.Broadcast()
	}
}

func (c *udpConn) ReadFromUDPAddrPort(b []byte) (int, netip.AddrPort, error) {
	c.host.net.mu.Lock()
	defer c.host.net.mu.Unlock()
	for {
		if err := c.usable(c.readBy); err != nil {
			return 0, netip.AddrPort{}, opError("read", "udp", err)
		}
		if len(c.queue) > 0 {
			d := pop(&c.queue)
			return copy(b, d.Data), d.From, nil
		}
		wait(&c.wake, c.readBy)
	}
}

func (c *udpConn) WriteToUDPAddrPort(b []byte, to netip.AddrPort) (int, error) {
	c.host.net.mu.Lock()
	defer c.host.net.mu.Unlock()
	if err := c.usable(c.writeBy); err != nil {
		return 0, opError("write", "udp", err)
	}
	if !to.IsValid() || to.Port() == 0 || c.local.Addr().IsMulticast() {
		return 0, opError("write", "udp", syscall.EINVAL)
	}
	if len(b) > maxDatagram {
		return 0, opError("write", "udp", syscall.EMSGSIZE)
	}
	c.host.net.send(Datagram{From: c.local, To: network.Unmap(to), Data: b}, c)
	return len(b), nil
}

func (c *udpConn) ReadFrom(b []byte) (int, net.Addr, error) {
	n, from, err := c.ReadFromUDPAddrPort(b)
	if err != nil {
		return 0, nil, err
	}
	return n, net.UDPAddrFromAddrPort(from), nil
}

func (c *udpConn) WriteTo(b []byte, to net.Addr) (int, error) {
	return c.WriteToUDPAddrPort(b, network.AddrPort(to))
}

func (c *udpConn) Read(b []byte) (int, error) {
	n, _, err := c.ReadFromUDPAddrPort(b)
	return n, err
}

func (c *udpConn) Write(b []byte) (int, error) { return c.WriteToUDPAddrPort(b, c.remote) }

func (c *udpConn) LocalAddr() net.Addr { return net.UDPAddrFromAddrPort(c.local) }

func (c *udpConn) RemoteAddr() net.Addr {
	if !c.remote.IsValid() {
		return nil
	}
	return net.UDPAddrFromAddrPort(c.remote)
}

func (c *udpConn) Close() error {
	c.host.net.mu.Lock()
	defer c.host.net.mu.Unlock()
	if c.closed {
		return opError("close", "udp", net.ErrClosed)
	}
	c.closed = true
	c.queue = nil
	if c.local.Addr().IsMulticast() {
		c.host.leaveGroup(c)
	} else {
		delete(c.host.sockets, c.local.Port())
	}
	c.wake.Broadcast()
	return nil
}
