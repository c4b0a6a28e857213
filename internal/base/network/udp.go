package network

import (
	"context"
	"net"
	"net/netip"
	"runtime"
)

// UDPConn is a datagram socket that reads and writes without allocating. *net.UDPConn is one.
type UDPConn interface {
	net.PacketConn
	ReadFromUDPAddrPort(b []byte) (int, netip.AddrPort, error)
	WriteToUDPAddrPort(b []byte, to netip.AddrPort) (int, error)
}

// ListenUDP opens a datagram socket on n. Port 0 takes a free port.
func ListenUDP(n Network, local netip.AddrPort) (UDPConn, error) {
	conn, err := n.ListenPacket(context.Background(), "udp", local.String())
	if err != nil {
		return nil, err
	}
	return AsUDPConn(conn), nil
}

// AsUDPConn adapts any datagram socket.
func AsUDPConn(conn net.PacketConn) UDPConn {
	if udp, ok := conn.(UDPConn); ok {
		return udp
	}
	return plainConn{conn}
}

// DatagramBuffer returns a buffer in which a datagram over the limit reads as one that is over it. One spare byte
// does that, except on Windows: there a read that is cut short fails, and does not tell its source.
func DatagramBuffer(limit int) []byte {
	if runtime.GOOS == "windows" {
		return make([]byte, 1<<16)
	}
	return make([]byte, limit+1)
}

// plainConn adapts a host app's own net.PacketConn.
type plainConn struct{ net.PacketConn }

func (c plainConn) ReadFromUDPAddrPort(b []byte) (int, netip.AddrPort, error) {
	n, from, err := c.ReadFrom(b)
	if err != nil {
		return n, netip.AddrPort{}, err
	}
	return n, AddrPort(from), nil
}

func (c plainConn) WriteToUDPAddrPort(b []byte, to netip.AddrPort) (int, error) {
	return c.WriteTo(b, net.UDPAddrFromAddrPort(to))
}
