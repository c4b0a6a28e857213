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
	// Bind gets the file descriptor of each new socket, for SIP, media or HTTP, before it is used. The socket stays
	// the client's. On Android this is Network.bindSocket. After an error the socket is not used, so nothing leaves
	// by another network. Bind is called from several threads, and must neither block nor call the client.
	Bind(socket int) error
}

// appNetwork is the system's network as package client uses it by default, with the app's part added.
type appNetwork struct {
	app      SocketBinder // may be nil
	resolver Resolver     // may be nil
	local    netip.Addr
}

func (c *Config) convertNetwork(config *client.Config) {
	if c.Resolver != nil {
		config.Resolver = appResolver{c.Resolver}
	}
	if c.Network != nil || c.Resolver != nil {
		config.Network = appNetwork{app: c.Network, resolver: c.Resolver, local: listenHost(c.Listen)}
	}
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

func (n appNetwork) ListenPacket(ctx context.Context, kind, address string) (net.PacketConn, error) {
	return n.listenConfig().ListenPacket(ctx, kind, address)
}

func (n appNetwork) Listen(ctx context.Context, kind, address string) (net.Listener, error) {
	return n.listenConfig().Listen(ctx, kind, address)
}

// DialContext looks a name up with the app's resolver, since an HTTP server's may be known on one network only.
func (n appNetwork) DialContext(ctx context.Context, kind, address string) (net.Conn, error) {
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		return nil, err
	}
	if _, err := netip.ParseAddr(host); err == nil || n.resolver == nil {
		return n.dial(ctx, kind, address, 0)
	}
	addrs, err := appResolver{n.resolver}.LookupNetIP(ctx, "ip", host)
	if err != nil {
		return nil, err
	}
	var failures []error
	for i, addr := range addrs {
		timeout := addressTimeout
		if i == len(addrs)-1 {
			timeout = 0
		}
		conn, err := n.dial(ctx, kind, net.JoinHostPort(addr.String(), port), timeout)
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
