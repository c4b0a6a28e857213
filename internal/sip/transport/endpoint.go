// Package transport moves SIP messages: UDP, TCP and TLS (RFC 3261 clause 18) under sipgo's transaction
// machines (clause 17). Messages reach the owner's loop in the order in which they arrived.
//
// Except for Listen and Wait, everything here is called on that loop, and calls back on it.
package transport

import (
	"container/list"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// Timers of RFC 3261 17.1.1.1.
const (
	T1      = 500 * time.Millisecond
	T2      = 4 * time.Second
	Timeout = 64 * T1
)

// Errors of a request that got no final response.
var (
	ErrTimeout = errors.New("no answer in time")
	ErrClosed  = errors.New("the SIP endpoint is closed")
)

// Transport is a transport protocol, spelt as in a Via.
type Transport string

// The transports.
const (
	UDP Transport = "UDP"
	TCP Transport = "TCP"
	TLS Transport = "TLS"
)

// Peer is the other end of a hop.
type Peer struct {
	Transport Transport
	Addr      netip.AddrPort

	channel *Channel // nil without IPsec
}

// Protected reports a hop under TLS or IPsec.
func (p Peer) Protected() bool { return p.Transport == TLS || p.channel != nil }

// over returns the same peer by another transport.
func (p Peer) over(transport Transport) Peer {
	p.Transport = transport
	return p
}

func (p Peer) String() string { return string(p.Transport) + " " + p.Addr.String() }

// Config describes an endpoint. Loop, Network, Logger and OnRequest are required.
type Config struct {
	Loop    *loop.Loop
	Network network.Network
	Logger  *slog.Logger
	Tap     network.Tap

	// Local is where to listen, on UDP and TCP alike. Port 0 takes a free one.
	Local netip.AddrPort
	// Only, if set, keeps the endpoint to one transport: to its UDP socket, or to connections that it opens.
	Only Transport
	// DialTLS, if set, makes the endpoint speak only TLS, on connections that it opens itself.
	DialTLS *tls.Config
	// UpgradeTLS, if set, lets an endpoint that speaks UDP and TCP open TLS connections too.
	UpgradeTLS *tls.Config
	// ProtectedOnly discards what arrives without TLS or IPsec, except the responses to requests that went so.
	ProtectedOnly bool
	// ListenTLS, if set, makes the endpoint speak only TLS, on connections that it accepts.
	ListenTLS *tls.Config
	// CertificateTime, if set, gives a second chance to certificates that are not valid by the device's clock.
	CertificateTime network.CertificateTime
	// SmallSegments keeps the segments of every connection to a size that any path passes.
	SmallSegments bool

	// MaxStreams bounds the accepted connections. MaxTransactions bounds the received requests that are
	// remembered: past it, the oldest answered one is forgotten.
	MaxStreams, MaxTransactions int

	// Date, if set, is the clock from which each response gets a Date header (RFC 3261 20.17).
	Date func() time.Time

	// Trusts says whether a host may talk to us. Nil trusts all.
	Trusts func(netip.Addr) bool
	// OnRequest gets each new request except ACK and CANCEL, which go to their transaction.
	OnRequest func(*ServerTx)
	// OnStrayAnswer gets a 2xx to an INVITE whose transaction is over: a retransmission, the answer
	// of another fork, or one that came late.
	OnStrayAnswer func(*message.Message, Peer)
	// OnStreamLost is told of a connection that broke or could not be opened.
	OnStreamLost func(Peer, error)
	// OnSocketLost is told, once, that the system has closed the UDP socket or the listener.
	OnSocketLost func(error)
	// Stamp, if set, adds to each response before it is sent.
	Stamp func(*message.Message)
}

// Endpoint is a SIP port with its connections and transactions.
type Endpoint struct {
	cfg      Config
	local    netip.AddrPort
	udp      network.UDPConn
	listener net.Listener
	ctx      context.Context // ends with Close
	cancel   context.CancelFunc
	workers  sync.WaitGroup

	opened     time.Time
	reportLoss sync.Once
	protected  protectedPorts
	path       path

	streams          map[Peer]*stream
	udpFallbackUntil map[netip.AddrPort]time.Time // until when large requests go by UDP to a peer that took no connection
	clients          map[string]*ClientTx
	servers          map[string]*ServerTx
	completed        list.List            // the *ServerTx that have a final response, oldest first
	unacked          map[string]*ServerTx // INVITEs answered with a 2xx, by ackKey

	// dialledFrom holds the local addresses that an endpoint with no listening port has written in a Via.
	dialledFrom map[netip.Addr]bool
}

// maxBindTries bounds the search for a port that is free on both TCP and UDP.
const maxBindTries = 20

// Listen opens the endpoint's sockets. Nothing is read from them before Serve.
func Listen(cfg Config) (*Endpoint, error) {
	e := &Endpoint{
		cfg:              cfg,
		local:            cfg.Local,
		opened:           time.Now(),
		streams:          map[Peer]*stream{},
		udpFallbackUntil: map[netip.AddrPort]time.Time{},
		clients:          map[string]*ClientTx{},
		servers:          map[string]*ServerTx{},
		unacked:          map[string]*ServerTx{},
		dialledFrom:      map[netip.Addr]bool{},
	}
	if cfg.DialTLS == nil && cfg.Only != TCP {
		err := e.bind()
		for tries := 1; err != nil && cfg.Local.Port() == 0 && tries < maxBindTries; tries++ {
			err = e.bind() // the free TCP port may be taken on UDP
		}
		if err != nil {
			return nil, fmt.Errorf("listen for SIP on %v: %w", cfg.Local, err)
		}
	}
	e.ctx, e.cancel = context.WithCancel(context.Background())
	return e, nil
}

func (e *Endpoint) bind() (err error) {
	if e.cfg.Only == UDP {
		e.udp, err = network.ListenUDP(e.cfg.Network, e.cfg.Local)
		if err != nil {
			return err
		}
		e.local = netip.AddrPortFrom(e.cfg.Local.Addr(), network.AddrPort(e.udp.LocalAddr()).Port())
		return nil
	}
	e.listener, err = e.listenTCP()
	if err != nil {
		return err
	}
	e.local = netip.AddrPortFrom(e.cfg.Local.Addr(), network.AddrPort(e.listener.Addr()).Port())
	if e.cfg.ListenTLS != nil {
		return nil
	}
	e.udp, err = network.ListenUDP(e.cfg.Network, e.local)
	if err != nil {
		e.listener.Close()
	}
	return err
}

func (e *Endpoint) listenTCP() (net.Listener, error) {
	if e.cfg.SmallSegments {
		return network.ListenTCP(context.Background(), e.cfg.Network, e.cfg.Local.String())
	}
	return e.cfg.Network.Listen(context.Background(), "tcp", e.cfg.Local.String())
}

// Serve starts reading.
func (e *Endpoint) Serve() {
	if e.udp != nil {
		e.workers.Go(func() { e.readDatagrams(e.ctx, e.udp, e.local, fromAnywhere) })
	}
	if e.listener != nil {
		e.workers.Go(func() { e.acceptStreams(e.listener, fromAnywhere) })
	}
}

// Local returns the address that the endpoint listens on. Its port is 0 if it only dials.
func (e *Endpoint) Local() netip.AddrPort { return e.local }

// Close shuts the sockets. Requests under way fail with ErrClosed, on a later turn of the loop.
func (e *Endpoint) Close() {
	e.cancel()
	if e.udp != nil {
		e.udp.Close()
	}
	if e.listener != nil {
		e.listener.Close()
	}
	e.protected.close()
	for _, s := range e.streams {
		s.close(ErrClosed)
	}
	for _, tx := range e.clients {
		tx.fail(ErrClosed)
	}
	for _, tx := range e.servers {
		tx.forget()
	}
}

// Wait returns when the goroutines of a closed endpoint have ended. Call it off the loop.
func (e *Endpoint) Wait() { e.workers.Wait() }

func (e *Endpoint) closed() bool { return e.ctx.Err() != nil }

func (e *Endpoint) trusts(addr netip.Addr) bool { return e.cfg.Trusts == nil || e.cfg.Trusts(addr) }

// receive hands a message to its transaction. parseErr is why the message is malformed, if it is.
func (e *Endpoint) receive(m *message.Message, parseErr error, from Peer) {
	if e.closed() {
		return
	}
	from.channel.noteHeard()
	switch {
	case !e.trusts(from.Addr.Addr()):
		e.cfg.Logger.Debug("dropped a SIP message from a host that is not the server", "from", from)
	case e.lacksProtection(m, from):
		e.cfg.Logger.Debug("dropped a SIP message that came without the agreed protection", "from", from)
	case parseErr != nil:
		e.cfg.Logger.Debug("malformed SIP message", "from", from, "error", parseErr)
		e.refuseMalformed(m, parseErr, from)
	case m.IsRequest():
		e.receiveRequest(m, from)
	case !e.isOurVia(m.Via()):
		e.cfg.Logger.Debug("discarded a SIP response whose top Via is not ours", "from", from)
	default:
		e.receiveResponse(m, from)
	}
}

func (e *Endpoint) refuseMalformed(m *message.Message, parseErr error, from Peer) {
	answerable := m != nil && m.IsRequest() && m.Method != "ACK" && m.Via().Host != ""
	refusal, hasStatus := errors.AsType[*message.Error](parseErr)
	if !answerable || !hasStatus {
		return
	}
	m.MarkSource(from.Addr)
	res := message.NewResponse(m, refusal.Status, message.NewID())
	res.Reason = refusal.Reason
	e.returnLink(m, from).write(res.Bytes())
}

func (e *Endpoint) tap(data []byte, local netip.AddrPort, peer Peer, outgoing bool) {
	if e.cfg.Tap == nil {
		return
	}
	p := network.Packet{
		Time: time.Now(), Protocol: network.SIP, Stream: peer.Transport != UDP, Outgoing: outgoing,
		From: peer.Addr, To: local, Data: message.Mask(data),
	}
	if outgoing {
		p.From, p.To = p.To, p.From
	}
	e.cfg.Tap(p)
}
