package network

import (
	"context"
	"net"
	"net/netip"
	"strconv"
	"strings"
)

// NewSystem returns the system's network as a client uses it. Its connections start from local, unless that is
// unspecified. They have no TCP keep-alive, since SIP's own wakes the radio less often.
func NewSystem(local netip.Addr) *System {
	system := &System{Dialer: net.Dialer{KeepAlive: -1, ControlContext: ControlSocket}}
	system.ListenConfig.SetMultipathTCP(false) // a multipath socket takes no IPsec policy
	if local.IsValid() && !local.IsUnspecified() {
		system.LocalAddr = net.TCPAddrFromAddrPort(netip.AddrPortFrom(local, 0))
	}
	return system
}

// DialContext starts only streams from the dialer's local address. A UDP socket is connected to learn a route, which
// may be in the other IP family.
func (s *System) DialContext(ctx context.Context, network, address string) (net.Conn, error) {
	dialer := s.Dialer
	if strings.HasPrefix(network, "udp") || BindingOf(ctx) != nil { // ControlSocket binds the latter
		dialer.LocalAddr = nil
	}
	return dialer.DialContext(ctx, network, address)
}

// IsServerName reports whether server is an IP address or a domain, with or without a port.
func IsServerName(server string) bool {
	host, port, err := net.SplitHostPort(server)
	if err != nil {
		host = server
	} else if number, err := strconv.ParseUint(port, 10, 16); err != nil || number == 0 {
		return false
	}
	_, err = netip.ParseAddr(host)
	return err == nil || isHostName(host)
}

func isHostName(host string) bool {
	const first = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_"
	return strings.IndexAny(host, first) == 0 && strings.Trim(host, first+".-") == ""
}
