package transport

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"syscall"

	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

var errChannelClosed = errors.New("the security associations have been deleted")

// protectedPorts are an endpoint's ports under IPsec. There is one server port, since it stands in the Contact of
// the registration and of each dialog, and a client port for each channel.
type protectedPorts struct {
	server   netip.AddrPort
	udp      network.UDPConn
	listener net.Listener
	channels []*Channel // those that are not closed, the oldest first
	current  *Channel   // takes the place of any that is closed
}

// Channel is the way to a P-CSCF under one set of security associations (TS 24.229 5.1.1.2.2). Datagrams and
// connections go from our client port to its server port, and from its client port to our server port.
type Channel struct {
	// OnHeard, if set, is told once of the next message that arrives.
	OnHeard func()

	e      *Endpoint
	client netip.AddrPort
	udp    network.UDPConn
	ctx    context.Context // ends with Close
	cancel context.CancelFunc

	// Open sets the rest. Until then nothing is taken from the channel.
	peerClient, peerServer netip.AddrPort
	prepare                func(syscall.RawConn) error
}

// OpenServerPort opens the protected server port, unless it is open, and returns its address.
func (e *Endpoint) OpenServerPort() (netip.AddrPort, error) {
	p := &e.protected
	if p.udp != nil {
		return p.server, nil
	}
	err := e.bindServerPort()
	for tries := 1; err != nil && tries < maxBindTries; tries++ {
		err = e.bindServerPort() // the free TCP port may be taken on UDP
	}
	if err != nil {
		return netip.AddrPort{}, fmt.Errorf("open the protected server port: %w", err)
	}
	e.workers.Go(func() { e.readDatagrams(e.ctx, p.udp, p.server, p.fromClientPort) })
	e.workers.Go(func() { e.acceptStreams(p.listener, p.fromClientPort) })
	return p.server, nil
}

func (e *Endpoint) bindServerPort() error {
	listener, err := network.ListenTCP(e.ctx, e.cfg.Network, netip.AddrPortFrom(e.local.Addr(), 0).String())
	if err != nil {
		return err
	}
	local := netip.AddrPortFrom(e.local.Addr(), network.AddrPort(listener.Addr()).Port())
	udp, err := network.ListenUDP(e.cfg.Network, local)
	if err != nil {
		listener.Close()
		return err
	}
	e.protected.server, e.protected.udp, e.protected.listener = local, udp, listener
	return nil
}

// NewChannel opens a protected client port. The server port must be open.
func (e *Endpoint) NewChannel() (*Channel, error) {
	if e.closed() {
		return nil, ErrClosed
	}
	udp, err := network.ListenUDP(e.cfg.Network, netip.AddrPortFrom(e.local.Addr(), 0))
	if err != nil {
		return nil, fmt.Errorf("open a protected client port: %w", err)
	}
	c := &Channel{e: e, udp: udp, client: netip.AddrPortFrom(e.local.Addr(), network.AddrPort(udp.LocalAddr()).Port())}
	c.ctx, c.cancel = context.WithCancel(e.ctx)
	e.protected.channels = append(e.protected.channels, c)
	e.workers.Go(func() { e.readDatagrams(c.ctx, udp, c.client, c.fromServerPort) })
	return c, nil
}

// Ports returns our protected client and server ports.
func (c *Channel) Ports() (client, server netip.AddrPort) { return c.client, c.e.protected.server }

// Sockets returns the sockets on those ports. One that is not the system's is nil.
func (c *Channel) Sockets() (client syscall.RawConn, server []syscall.RawConn) {
	p := &c.e.protected
	return network.RawSocket(c.udp), []syscall.RawConn{network.RawSocket(p.udp), network.RawSocket(p.listener)}
}

// Open starts to use a channel whose associations are set up. prepare is given the socket of each connection that
// we open, off the loop.
func (c *Channel) Open(peerClient, peerServer netip.AddrPort, prepare func(syscall.RawConn) error) {
	c.peerClient, c.peerServer, c.prepare = peerClient, peerServer, prepare
}

// Peer returns where requests go on an open channel.
func (c *Channel) Peer(transport Transport) Peer {
	return Peer{Transport: transport, Addr: c.peerServer, channel: c}
}

// MakeCurrent has the channel carry what is still to be sent for those that are closed.
func (c *Channel) MakeCurrent() { c.e.protected.current = c }

// Busy reports whether a transaction on the channel awaits its final response or its ACK.
func (c *Channel) Busy() bool {
	for _, tx := range c.e.clients {
		if tx.onResponse != nil && tx.to.channel == c {
			return true
		}
	}
	for _, tx := range c.e.servers {
		if tx.From.channel == c && (!tx.Answered() || c.e.unacked[tx.ackKey] == tx) {
			return true
		}
	}
	return false
}

// Close shuts the client port and the connections, and fails the requests that have had no response.
func (c *Channel) Close() {
	e, p := c.e, &c.e.protected
	c.cancel()
	c.udp.Close()
	p.channels = slices.DeleteFunc(p.channels, func(other *Channel) bool { return other == c })
	if p.current == c {
		p.current = nil
	}
	for _, tx := range e.clients {
		if tx.to.channel == c && tx.onResponse != nil && !tx.proceeding {
			tx.fail(errChannelClosed)
		}
	}
	for _, s := range e.streams {
		if s.remote.channel == c {
			s.abort(errChannelClosed) // an orderly close would outlast the associations
		}
	}
}

func (c *Channel) closed() bool { return c.ctx.Err() != nil }

func (p *protectedPorts) close() {
	for _, c := range p.channels {
		c.udp.Close()
	}
	if p.udp != nil {
		p.udp.Close()
		p.listener.Close()
	}
}

// origin returns the channel on which a socket has got something from source. It reports false if that is not to be
// taken. It is called on the loop.
type origin func(source netip.AddrPort) (*Channel, bool)

func fromAnywhere(netip.AddrPort) (*Channel, bool) { return nil, true }

func (c *Channel) fromServerPort(source netip.AddrPort) (*Channel, bool) {
	return c, source == c.peerServer && !c.closed()
}

// fromClientPort prefers the current channel, since a P-CSCF may keep its client port from one set to the next.
func (p *protectedPorts) fromClientPort(source netip.AddrPort) (*Channel, bool) {
	if p.current != nil && p.current.peerClient == source {
		return p.current, true
	}
	for _, c := range p.channels {
		if c.peerClient == source {
			return c, true
		}
	}
	return nil, false
}

// reroute moves a peer from a closed channel to the current one, if there is one.
func (p *protectedPorts) reroute(to Peer) Peer {
	if to.channel != nil && to.channel.closed() && p.current != nil {
		return p.current.Peer(to.Transport)
	}
	return to
}

func (c *Channel) noteHeard() {
	if c == nil || c.OnHeard == nil {
		return
	}
	onHeard := c.OnHeard
	c.OnHeard = nil
	onHeard()
}

// lacksProtection reports a message, which may be nil, that an endpoint with ProtectedOnly discards
// (TS 24.229 5.1.2A.1.1, 5.1.2A.2).
func (e *Endpoint) lacksProtection(m *message.Message, from Peer) bool {
	if !e.cfg.ProtectedOnly || from.Protected() {
		return false
	}
	if m == nil || m.IsRequest() {
		return true
	}
	_, method := m.CSeq()
	tx := e.clients[m.Via().Branch()+method]
	return tx == nil || tx.to.Protected()
}

// Connect opens a connection, unless one is open, and tells done its local address, now or later.
func (e *Endpoint) Connect(to Peer, done func(netip.AddrPort, error)) {
	e.withLink(to, 0, func(l link, err error) {
		if s, ok := l.(*stream); ok && err == nil {
			done(s.local, nil)
		} else {
			done(netip.AddrPort{}, err)
		}
	})
}
