//go:build !linux

package link

import (
	"errors"
	"net"
	"net/netip"

	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"
)

// prepareSender has a socket's multicast leave on the interface of its address.
func prepareSender(conn *net.UDPConn, local netip.Addr) error {
	device, err := interfaceOf(local)
	if err != nil {
		return err
	}
	if local.Is4() {
		c := ipv4.NewPacketConn(conn)
		return errors.Join(c.SetMulticastInterface(device), c.SetMulticastTTL(hopLimit), c.SetTTL(hopLimit))
	}
	c := ipv6.NewPacketConn(conn)
	return errors.Join(c.SetMulticastInterface(device), c.SetMulticastHopLimit(hopLimit), c.SetHopLimit(hopLimit))
}

// joinGroup binds to the wildcard address, as package net does, so the socket also reads unicast to its port.
func joinGroup(local netip.Addr, group netip.AddrPort) (net.PacketConn, error) {
	device, err := interfaceOf(local)
	if err != nil {
		return nil, err
	}
	conn, err := net.ListenMulticastUDP("udp", device, net.UDPAddrFromAddrPort(group))
	if err != nil {
		return nil, err
	}
	// Windows takes this option from the receiver. Without it, clients on one host would not hear each other.
	if local.Is4() {
		_ = ipv4.NewPacketConn(conn).SetMulticastLoopback(true)
	} else {
		_ = ipv6.NewPacketConn(conn).SetMulticastLoopback(true)
	}
	return conn, nil
}
