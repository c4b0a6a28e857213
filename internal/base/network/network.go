// Package network is the seam between the stack and the outside: sockets, names and traces.
package network

import (
	"context"
	"net"
	"net/netip"
)

// Network opens sockets. Its methods take the arguments of their namesakes in package net.
type Network interface {
	ListenPacket(ctx context.Context, network, address string) (net.PacketConn, error)
	Listen(ctx context.Context, network, address string) (net.Listener, error)
	DialContext(ctx context.Context, network, address string) (net.Conn, error)
}

// KeepsNoSockets marks a Network that forgets each socket that it has opened. The descriptor of such a socket may be
// exchanged for another. An app's own Network may hold its sockets, and close one to end it.
type KeepsNoSockets interface{ KeepsNoSockets() }

// Resolver looks names up. *net.Resolver is one.
type Resolver interface {
	LookupNetIP(ctx context.Context, network, host string) ([]netip.Addr, error)
	LookupSRV(ctx context.Context, service, proto, name string) (string, []*net.SRV, error)
}

// System is the operating system's network.
type System struct {
	net.ListenConfig
	net.Dialer
}

// KeepsNoSockets implements [KeepsNoSockets].
func (*System) KeepsNoSockets() {}

// AddrPort returns a socket address with IPv4 in its four-byte form, so that addresses compare.
func AddrPort(addr net.Addr) netip.AddrPort {
	switch a := addr.(type) {
	case *net.UDPAddr:
		return Unmap(a.AddrPort())
	case *net.TCPAddr:
		return Unmap(a.AddrPort())
	case nil:
		return netip.AddrPort{}
	}
	parsed, _ := netip.ParseAddrPort(addr.String()) // another kind of address stays zero
	return Unmap(parsed)
}

// Unmap turns an IPv4-mapped IPv6 address into plain IPv4.
func Unmap(a netip.AddrPort) netip.AddrPort {
	return netip.AddrPortFrom(a.Addr().Unmap(), a.Port())
}
