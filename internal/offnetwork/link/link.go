// Package link opens the sockets of off-network operation, all on one network interface.
package link

import (
	"fmt"
	"net"
	"net/netip"

	"github.com/mcvideo/mcvideo/internal/base/network"
)

// hopLimit is the time to live of all that is sent (TS 24.281 9.3.1.1.1, 10.3.1.1.1).
const hopLimit = 255

// Sockets opens them. Package offnetwork documents the methods.
type Sockets interface {
	ListenUnicast(local netip.AddrPort) (net.PacketConn, error)
	JoinGroup(local netip.Addr, group netip.AddrPort) (net.PacketConn, error)
}

// Link is an interface that has an address.
type Link struct {
	Sockets Sockets
	Addr    netip.Addr
	// Index is the system's number for the interface, or 0 if it does not say. An interface that is removed and made
	// again has a new one, and the sockets of the old one stay deaf.
	Index int
}

// indexer is Sockets whose addresses are the system's.
type indexer interface {
	IndexOf(local netip.Addr) int
}

// Replaces reports that the sockets of an earlier link are of no more use.
func (l Link) Replaces(earlier Link) bool {
	return l.Addr != earlier.Addr || (l.Index != 0 && l.Index != earlier.Index)
}

// Listen opens a socket that sends to peers and to groups, and reads what is sent to this device. Port 0 takes a
// free one.
func (l Link) Listen(port uint16) (network.UDPConn, error) {
	conn, err := l.Sockets.ListenUnicast(netip.AddrPortFrom(l.Addr, port))
	if err != nil {
		return nil, err
	}
	return network.AsUDPConn(conn), nil
}

// Join opens a socket that only reads. It gets what is sent to a group, by this device too.
func (l Link) Join(group netip.AddrPort) (network.UDPConn, error) {
	if group.Addr().Is4() != l.Addr.Is4() {
		return nil, fmt.Errorf("the group's address %s is of another IP version than the interface's, %s", group.Addr(), l.Addr)
	}
	conn, err := l.Sockets.JoinGroup(l.Addr, group)
	if err != nil {
		return nil, fmt.Errorf("join %s: %w", group, err)
	}
	return network.AsUDPConn(conn), nil
}

// Find returns the link as it is now, on an interface that is given by its name or by its address. On a named one it
// keeps its address for as long as the interface has that, and else takes the first of the wanted IP version.
func (l Link) Find(nameOrAddr string, ipv6 bool) (Link, error) {
	found := Link{Sockets: l.Sockets}
	if addr, err := netip.ParseAddr(nameOrAddr); err == nil {
		found.Addr = addr.Unmap()
		if system, ok := l.Sockets.(indexer); ok {
			found.Index = system.IndexOf(found.Addr)
		}
		return found, nil
	}
	device, err := net.InterfaceByName(nameOrAddr)
	if err != nil {
		return Link{}, fmt.Errorf("interface %q: %w", nameOrAddr, err)
	}
	found.Index = device.Index
	for _, prefix := range prefixesOf(device) {
		addr := prefix.Addr()
		if addr.Is6() && addr.IsLinkLocalUnicast() {
			addr = addr.WithZone(device.Name)
		}
		if addr.Is6() == ipv6 && (!found.Addr.IsValid() || addr == l.Addr) {
			found.Addr = addr
		}
	}
	if !found.Addr.IsValid() {
		return Link{}, fmt.Errorf("interface %q has no address of the groups' IP version", nameOrAddr)
	}
	return found, nil
}

// interfaceOf returns the interface that has an address.
func interfaceOf(addr netip.Addr) (*net.Interface, error) {
	if zone := addr.Zone(); zone != "" {
		return net.InterfaceByName(zone)
	}
	devices, err := net.Interfaces()
	if err != nil {
		return nil, err
	}
	for _, device := range devices {
		for _, prefix := range prefixesOf(&device) {
			if prefix.Addr() == addr || (addr.IsLoopback() && prefix.Contains(addr)) {
				return &device, nil
			}
		}
	}
	return nil, fmt.Errorf("no interface has the address %s", addr)
}

func prefixesOf(device *net.Interface) (prefixes []netip.Prefix) {
	addrs, _ := device.Addrs() // an interface that has just gone has none
	for _, addr := range addrs {
		if prefix, err := netip.ParsePrefix(addr.String()); err == nil {
			prefixes = append(prefixes, prefix)
		}
	}
	return prefixes
}
