package sipcall

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"strconv"

	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/base/setup"
)

// maxTargets bounds the server addresses that are tried.
const maxTargets = 16

// serverHost is the name that the server's certificate must have (RFC 5922 4).
func (cfg *Config) serverHost() string {
	if host, _, err := net.SplitHostPort(cfg.Server); err == nil {
		return host
	}
	return cfg.Server
}

// route returns the server's addresses, and our own on the way to the one with that index. The name is looked
// up again at the start of each round of them.
func (cfg *Config) route(ctx context.Context, known []netip.AddrPort, index int) ([]netip.AddrPort, netip.Addr, error) {
	targets := known
	if index == 0 {
		fresh, err := cfg.resolve(ctx)
		if err == nil {
			targets = fresh
		} else if known == nil { // else a name server that is down must not keep us from a server that is up
			return nil, netip.Addr{}, setup.Blame(setup.DNS, "Server", err)
		}
	}
	local, err := cfg.localAddr(ctx, targets[index])
	return targets, local, setup.Blame(setup.Connection, "Server", err)
}

// resolve returns the server's addresses in the order to try them (RFC 3263 4.2).
func (cfg *Config) resolve(ctx context.Context) ([]netip.AddrPort, error) {
	var targets []netip.AddrPort
	var lookupErr error
	for _, record := range cfg.records(ctx) {
		addrs, err := cfg.lookUp(ctx, record.Target)
		if err != nil {
			lookupErr = err
		}
		for _, addr := range addrs {
			if local := cfg.Listen.Addr(); !local.IsValid() || local.IsUnspecified() || local.Is4() == addr.Unmap().Is4() {
				targets = append(targets, netip.AddrPortFrom(addr.Unmap(), record.Port))
			}
		}
	}
	switch {
	case len(targets) > 0:
		return targets[:min(len(targets), maxTargets)], nil
	case lookupErr != nil:
		return nil, fmt.Errorf("find the server: %w", lookupErr)
	}
	return nil, fmt.Errorf("the server %s has no address of the same family as the one to listen on", cfg.Server)
}

func (cfg *Config) lookUp(ctx context.Context, host string) ([]netip.Addr, error) {
	if addr, err := netip.ParseAddr(host); err == nil {
		return []netip.Addr{addr}, nil
	}
	return cfg.Resolver.LookupNetIP(ctx, "ip", host)
}

// records returns the hosts and ports that Server stands for.
func (cfg *Config) records(ctx context.Context) []*net.SRV {
	if host, port, err := net.SplitHostPort(cfg.Server); err == nil {
		number, _ := strconv.ParseUint(port, 10, 16) // checked by Start
		return []*net.SRV{{Target: host, Port: uint16(number)}}
	}
	scheme, proto, port := "sip", "udp", uint16(5060)
	switch cfg.Transport {
	case TCP:
		proto = "tcp"
	case TLS:
		scheme, proto, port = "sips", "tcp", 5061
	}
	if _, err := netip.ParseAddr(cfg.Server); err != nil {
		if _, records, _ := cfg.Resolver.LookupSRV(ctx, scheme, proto, cfg.Server); len(records) > 0 {
			return records[:min(len(records), maxTargets)]
		}
	}
	return []*net.SRV{{Target: cfg.Server, Port: port}}
}

// localAddr returns our address on the way to target. Connecting a UDP socket sends nothing.
func (cfg *Config) localAddr(ctx context.Context, target netip.AddrPort) (netip.Addr, error) {
	if addr := cfg.Listen.Addr(); addr.IsValid() && !addr.IsUnspecified() {
		return addr, nil
	}
	conn, err := cfg.Network.DialContext(ctx, "udp", target.String())
	if err != nil {
		return netip.Addr{}, fmt.Errorf("find a route to the server: %w", err)
	}
	defer conn.Close()
	return network.AddrPort(conn.LocalAddr()).Addr(), nil
}
