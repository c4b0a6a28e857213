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

// IndexOf returns the number of the interface that has an address, or 0 if none has or the system does not say.
func (System) IndexOf(local netip.Addr) int {
	device, err := interfaceOf(local)
	if err != nil {
		return 0
	}
	return device.Index
}

// JoinGroup implements [Sockets].
func (System) JoinGroup(local netip.Addr, group netip.AddrPort) (net.PacketConn, error) {
	return joinGroup(local, group)
}
