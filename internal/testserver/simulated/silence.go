package simulated

import (
	"context"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"

	"github.com/mcvideo/mcvideo/internal/base/network"
)

// SetSilent cuts the server off, or reconnects it. As in an outage, datagrams are lost and connections stall.
func (s *Server) SetSilent(silent bool) {
	if silent {
		s.network.resumed.CompareAndSwap(nil, new(make(chan struct{})))
		return
	}
	resumed := s.network.resumed.Swap(nil)
	if resumed != nil {
		close(*resumed)
	}
}

// mutedNetwork opens sockets that can fall silent together.
type mutedNetwork struct {
	network.Network
	resumed atomic.Pointer[chan struct{}] // set during a silence, and closed at its end
}

func (n *mutedNetwork) silent() bool { return n.resumed.Load() != nil }

func (n *mutedNetwork) ListenPacket(_ context.Context, _, address string) (net.PacketConn, error) {
	local, err := netip.ParseAddrPort(address)
	if err != nil {
		return nil, err
	}
	conn, err := network.ListenUDP(n.Network, local)
	if err != nil {
		return nil, err
	}
	enlargeBuffer(conn) // thousands of clients may register at once
	return mutedUDP{conn, n}, nil
}

func (n *mutedNetwork) Listen(ctx context.Context, kind, address string) (net.Listener, error) {
	listener, err := n.Network.Listen(ctx, kind, address)
	if err != nil {
		return nil, err
	}
	return mutedListener{listener, n}, nil
}

func (n *mutedNetwork) DialContext(ctx context.Context, kind, address string) (net.Conn, error) {
	return n.muted(n.Network.DialContext(ctx, kind, address))
}

func (n *mutedNetwork) muted(conn net.Conn, err error) (net.Conn, error) {
	if err != nil {
		return nil, err
	}
	return &mutedStream{Conn: conn, network: n, closed: make(chan struct{})}, nil
}

type mutedUDP struct {
	network.UDPConn
	network *mutedNetwork
}

func (c mutedUDP) ReadFromUDPAddrPort(b []byte) (int, netip.AddrPort, error) {
	for {
		n, from, err := c.UDPConn.ReadFromUDPAddrPort(b)
		if err != nil || !c.network.silent() {
			return n, from, err
		}
	}
}

func (c mutedUDP) WriteToUDPAddrPort(b []byte, to netip.AddrPort) (int, error) {
	if c.network.silent() {
		return len(b), nil
	}
	return c.UDPConn.WriteToUDPAddrPort(b, to)
}

type mutedListener struct {
	net.Listener
	network *mutedNetwork
}

func (l mutedListener) Accept() (net.Conn, error) { return l.network.muted(l.Listener.Accept()) }

type mutedStream struct {
	net.Conn
	network *mutedNetwork
	closed  chan struct{}
	closing sync.Once
}

func (c *mutedStream) Read(b []byte) (int, error) {
	defer c.stall() // what arrives during a silence is handed over at its end
	return c.Conn.Read(b)
}

func (c *mutedStream) Write(b []byte) (int, error) {
	c.stall()
	return c.Conn.Write(b)
}

func (c *mutedStream) Close() error {
	defer c.closing.Do(func() { close(c.closed) })
	return c.Conn.Close()
}

func (c *mutedStream) stall() {
	if resumed := c.network.resumed.Load(); resumed != nil {
		select {
		case <-*resumed:
		case <-c.closed:
		}
	}
}
