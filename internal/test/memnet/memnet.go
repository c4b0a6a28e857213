// Package memnet is a network in memory, with seeded faults, for tests. It starts no goroutine and
// waits only on sync.Cond and timers, so it runs on virtual time inside a testing/synctest bubble.
//
// It has no name service, no ICMP and no loopback address: hosts are the addresses given to Net.Host.
package memnet

import (
	"context"
	"net"
	"net/netip"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/network"
)

const firstFreePort = 49152

// Net is a set of hosts and the links between them. It is safe for concurrent use.
type Net struct {
	mu      sync.Mutex // guards everything in the package
	seed    uint64
	hosts   map[netip.Addr]*Host
	links   map[route]*link
	faults  Faults
	changed sync.Cond // faults changed, for dials that wait
	filter  func(Datagram) bool
	flights []flight // delayed datagrams, by time of arrival
	landing *time.Timer
}

// New returns a network without faults. The seed decides every random choice of later faults.
func New(seed uint64) *Net {
	n := &Net{seed: seed, hosts: map[netip.Addr]*Host{}, links: map[route]*link{}}
	n.changed.L = &n.mu
	return n
}

// Host is one machine. It is a network.Network.
type Host struct {
	net       *Net
	addr      netip.Addr
	lastPort  uint16
	sockets   map[uint16]*udpConn
	joined    []*udpConn // the sockets that take a multicast group's datagrams
	listeners map[uint16]*listener
	streams   map[*stream]struct{} // dialled or accepted, and not closed
	dialled   map[uint16]bool      // the local ports of those that were dialled
}

var _ network.Network = (*Host)(nil)

// Host returns the host with an address, which it makes on first use.
func (n *Net) Host(addr netip.Addr) *Host {
	n.mu.Lock()
	defer n.mu.Unlock()
	addr = addr.Unmap()
	if n.hosts[addr] == nil {
		n.hosts[addr] = &Host{
			net: n, addr: addr, sockets: map[uint16]*udpConn{}, listeners: map[uint16]*listener{},
			streams: map[*stream]struct{}{}, dialled: map[uint16]bool{},
		}
	}
	return n.hosts[addr]
}

// Addr returns the host's address.
func (h *Host) Addr() netip.Addr { return h.addr }

// OpenSockets counts the host's datagram sockets, listeners and streams that are not closed.
func (h *Host) OpenSockets() int {
	h.net.mu.Lock()
	defer h.net.mu.Unlock()
	return len(h.sockets) + len(h.joined) + len(h.listeners) + len(h.streams)
}

// ListenPacket opens a "udp" socket, which is a network.UDPConn.
func (h *Host) ListenPacket(_ context.Context, kind, address string) (net.PacketConn, error) {
	local, err := h.resolve(kind, "udp", address)
	if err != nil {
		return nil, opError("listen", kind, err)
	}
	conn, err := h.openUDP(local, netip.AddrPort{})
	if err != nil {
		return nil, opError("listen", kind, err)
	}
	return conn, nil
}

// Listen opens a "tcp" listener.
func (h *Host) Listen(ctx context.Context, kind, address string) (net.Listener, error) {
	local, err := h.resolve(kind, "tcp", address)
	if err != nil {
		return nil, opError("listen", kind, err)
	}
	l, err := h.listen(local, network.TakeMSS(ctx))
	if err != nil {
		return nil, opError("listen", kind, err)
	}
	return l, nil
}

// DialContext opens a "tcp" stream, or a "udp" socket that talks to one peer.
func (h *Host) DialContext(ctx context.Context, kind, address string) (net.Conn, error) {
	conn, err := h.dial(ctx, kind, address)
	if err != nil {
		return nil, opError("dial", kind, err)
	}
	return conn, nil
}

func (h *Host) dial(ctx context.Context, kind, address string) (net.Conn, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	want := "tcp"
	if strings.HasPrefix(kind, "udp") {
		want = "udp"
	}
	remote, err := h.resolve(kind, want, address)
	if err != nil {
		return nil, err
	}
	if want == "udp" {
		return h.openUDP(netip.AddrPortFrom(h.addr, 0), remote)
	}
	return h.connect(ctx, remote)
}

// resolve reads an address, in which no host or an unspecified one means this host.
func (h *Host) resolve(kind, want, address string) (netip.AddrPort, error) {
	if kind != want && kind != want+"4" && kind != want+"6" {
		return netip.AddrPort{}, net.UnknownNetworkError(kind)
	}
	if strings.HasPrefix(address, ":") {
		address = "0.0.0.0" + address
	}
	parsed, err := netip.ParseAddrPort(address)
	if err != nil {
		return parsed, &net.AddrError{Err: "not an IP address and a port", Addr: address}
	}
	parsed = network.Unmap(parsed)
	if parsed.Addr().IsUnspecified() {
		parsed = netip.AddrPortFrom(h.addr, parsed.Port())
	}
	return parsed, nil
}

// bind checks a local address, and picks a free port for port 0.
func (h *Host) bind(local netip.AddrPort, inUse func(port uint16) bool) (netip.AddrPort, error) {
	switch {
	case local.Addr() != h.addr:
		return local, syscall.EADDRNOTAVAIL
	case local.Port() != 0 && inUse(local.Port()):
		return local, syscall.EADDRINUSE
	case local.Port() != 0:
		return local, nil
	}
	for range 1<<16 - firstFreePort {
		h.lastPort = max(h.lastPort+1, firstFreePort) // after 65535 it wraps to the first
		if !inUse(h.lastPort) {
			return netip.AddrPortFrom(h.addr, h.lastPort), nil
		}
	}
	return local, syscall.EADDRINUSE
}

func opError(op, kind string, err error) error { return &net.OpError{Op: op, Net: kind, Err: err} }
