package mobile

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"syscall"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/base/network"
)

// addressTimeout bounds the attempt at one of a server's addresses, while it has others to try.
const addressTimeout = 4 * time.Second

// SocketBinder keeps a client to one of the device's networks.
type SocketBinder interface {
	// Bind gets the file descriptor of each new socket, for SIP, media, HTTP or DNS, before it is used. The socket stays
	// the client's. On Android this is Network.bindSocket. After an error the socket is not used, so nothing leaves
	// by another network. Bind is called from several threads, and must neither block nor call the client.
	Bind(socket int) error
}

// appNetwork is the system's network as package client uses it by default, with the app's part added.
type appNetwork struct {
	app      SocketBinder // may be nil
	resolver client.Resolver
	local    netip.Addr
}

func (c *Config) convertNetwork(config *client.Config) {
	if c.Network == nil && c.Resolver == nil {
		return
	}
	n := appNetwork{app: c.Network, resolver: appResolver{c.Resolver}, local: listenHost(c.Listen)}
	if c.Resolver == nil {
		// The C library's resolver opens sockets that nobody can bind, so Go's own takes its place.
		dialer := &net.Dialer{Control: n.bind}
		n.resolver = boundResolver{&net.Resolver{PreferGo: true, Dial: dialer.DialContext}}
	}
	config.Network = n
	config.Resolver = n.resolver
}

// boundResolver asks the name servers of /etc/resolv.conf, by the app's network. A phone has no such file.
type boundResolver struct{ *net.Resolver }

func (r boundResolver) LookupNetIP(ctx context.Context, family, host string) ([]netip.Addr, error) {
	addrs, err := r.Resolver.LookupNetIP(ctx, family, host)
	if err != nil {
		return nil, fmt.Errorf("%w (if the chosen network has name servers of its own, give a Resolver)", err)
	}
	return addrs, nil
}

// listenHost returns the address that connections start from, if any. The client reports a Listen that is wrong.
func listenHost(listen string) netip.Addr {
	address, _ := netip.ParseAddrPort(strings.Replace(listen, "localhost:", "127.0.0.1:", 1))
	return address.Addr().Unmap()
}

func (n appNetwork) bind(_, _ string, socket syscall.RawConn) error {
	if n.app == nil {
		return nil
	}
	var bindErr error
	err := socket.Control(func(fd uintptr) { bindErr = n.app.Bind(int(fd)) })
	if bindErr != nil {
		return fmt.Errorf("bind to the network: %w", bindErr)
	}
	return err
}

func (n appNetwork) listenConfig() *net.ListenConfig {
	system := network.NewSystem(n.local)
	system.ListenConfig.Control = n.bind
	return &system.ListenConfig
}

// KeepsNoSockets implements [network.KeepsNoSockets].
func (appNetwork) KeepsNoSockets() {}

func (n appNetwork) ListenPacket(ctx context.Context, kind, address string) (net.PacketConn, error) {
	return n.listenConfig().ListenPacket(ctx, kind, address)
}

func (n appNetwork) Listen(ctx context.Context, kind, address string) (net.Listener, error) {
	return n.listenConfig().Listen(ctx, kind, address)
}

// DialContext looks a name up with the client's resolver, since an HTTP server's may be known on one network only.
func (n appNetwork) DialContext(ctx context.Context, kind, address string) (net.Conn, error) {
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		return nil, err
	}
	if _, err := netip.ParseAddr(host); err == nil {
		return n.dial(ctx, kind, address, 0)
	}
	addrs, err := n.resolver.LookupNetIP(ctx, "ip", host)
	if err != nil {
		return nil, err
	}
	var failures []error
	for i, addr := range addrs {
		timeout := addressTimeout
		if i == len(addrs)-1 {
			timeout = 0
		}
		conn, err := n.dial(ctx, kind, net.JoinHostPort(addr.Unmap().String(), port), timeout)
		if err == nil {
			return conn, nil
		}
		failures = append(failures, err)
	}
	return nil, errors.Join(failures...)
}

func (n appNetwork) dial(ctx context.Context, kind, address string, timeout time.Duration) (net.Conn, error) {
	system := network.NewSystem(n.local)
	system.Timeout = timeout
	system.ControlContext = func(ctx context.Context, kind, address string, socket syscall.RawConn) error {
		if err := n.bind(kind, address, socket); err != nil {
			return err
		}
		return client.ControlSocket(ctx, kind, address, socket)
	}
	return system.DialContext(ctx, kind, address)
}
