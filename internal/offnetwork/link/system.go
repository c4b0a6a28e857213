package link

import (
	"net"
	"net/netip"
)

// System is the operating system's sockets.
type System struct{}

// ListenUnicast implements [Sockets].
func (System) ListenUnicast(local netip.AddrPort) (net.PacketConn, error) {
	conn, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(local))
	if err != nil {
		return nil, err
	}
	if err := prepareSender(conn, local.Addr()); err != nil {
		conn.Close()
		return nil, err
	}
	return conn, nil
}

// JoinGroup implements [Sockets].
func (System) JoinGroup(local netip.Addr, group netip.AddrPort) (net.PacketConn, error) {
	return joinGroup(local, group)
}
