package transport

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

const (
	// MaxUnsent bounds the bytes that wait on one connection. A peer that reads no more is dropped.
	MaxUnsent   = 1 << 20
	dialTimeout = 4 * time.Second
	// errorResponseLinger is how long a connection whose framing is lost stays open, so that the
	// response to the malformed request can be sent.
	errorResponseLinger = 200 * time.Millisecond
)

// stream is a TCP or TLS connection, open or being opened.
type stream struct {
	e      *Endpoint
	remote Peer
	began  time.Time // when it was dialled or accepted

	// Owned by the loop.
	open         bool
	waiting      []func(error) // called when the connection opens or fails to
	lastReceived time.Time
	idleTimer    *loop.Timer // closes a connection that was opened only for large requests

	mu      sync.Mutex
	raw     net.Conn // closing this never waits, as closing a TLS connection can
	conn    net.Conn // raw, or TLS over it
	local   netip.AddrPort
	unsent  [][]byte
	backlog int // bytes that are unsent or being written
	writing bool
	closed  bool
}

func (s *stream) peer() Peer { return s.remote }

func (e *Endpoint) streamTo(to Peer) *stream {
	s := e.streams[to]
	if s == nil {
		s = &stream{e: e, remote: to, began: time.Now()}
		e.streams[to] = s
		e.workers.Go(s.dial)
	}
	return s
}

func (s *stream) dial() {
	raw, conn, err := s.connect()
	if err != nil {
		s.reportLoss(err)
		return
	}
	s.serve(raw, conn)
}

func (s *stream) connect() (raw, conn net.Conn, err error) {
	cfg := &s.e.cfg
	dialTLS := cmp.Or(cfg.DialTLS, cfg.UpgradeTLS)
	if s.remote.Transport == TLS && dialTLS == nil {
		return nil, nil, errors.New("the peer's TLS connection is gone")
	}
	ctx, cancel := context.WithTimeout(s.e.ctx, dialTimeout)
	defer cancel()
	if s.remote.Transport != TLS {
		raw, err = s.dialTCP(ctx)
		return raw, raw, err
	}
	secured, err := network.DialTLS(ctx, s.dialTCP, dialTLS, cfg.CertificateTime)
	if err != nil {
		return nil, nil, err
	}
	return secured.NetConn(), secured, nil
}

func (s *stream) dialTCP(ctx context.Context) (net.Conn, error) {
	cfg := &s.e.cfg
	if c := s.remote.channel; c != nil {
		return network.DialBound(ctx, cfg.Network, network.Binding{Local: c.client, Prepare: c.prepare}, s.remote.Addr.String())
	}
	if cfg.SmallSegments {
		return network.DialTCP(ctx, cfg.Network, s.remote.Addr.String())
	}
	return cfg.Network.DialContext(ctx, "tcp", s.remote.Addr.String())
}

func (e *Endpoint) acceptStreams(listener net.Listener, channelOf origin) {
	for {
		raw, err := listener.Accept()
		if err != nil {
			if !e.pauseBeforeRetry(err) {
				return
			}
			continue
		}
		s := &stream{e: e, began: time.Now(), remote: Peer{Transport: TCP, Addr: network.AddrPort(raw.RemoteAddr())}}
		conn := raw
		if e.cfg.ListenTLS != nil {
			s.remote.Transport = TLS
			conn = tls.Server(raw, e.cfg.ListenTLS)
		}
		admitted := false
		ran := e.cfg.Loop.Do(func() { admitted = e.admit(s, channelOf) })
		if ran && admitted {
			e.workers.Go(func() { s.serve(raw, conn) })
		} else {
			raw.Close()
		}
	}
}

// admit registers an accepted connection. At the limit the one that has been silent longest is closed,
// so that dead connections lock nobody out.
func (e *Endpoint) admit(s *stream, channelOf origin) bool {
	channel, expected := channelOf(s.remote.Addr)
	if e.closed() || !expected || !e.trusts(s.remote.Addr.Addr()) {
		return false
	}
	s.remote.channel = channel
	old := e.streams[s.remote]
	if old == nil && len(e.streams) >= e.cfg.MaxStreams {
		for _, other := range e.streams {
			if old == nil || other.lastReceived.Before(old.lastReceived) {
				old = other
			}
		}
	}
	if old != nil {
		old.close(errors.New("replaced by a newer connection"))
	}
	e.streams[s.remote] = s
	s.lastReceived = time.Now()
	return true
}

// serve reads the connection until it ends.
func (s *stream) serve(raw, conn net.Conn) {
	defer raw.Close()
	s.mu.Lock()
	s.raw, s.conn = raw, conn
	s.local = network.AddrPort(raw.LocalAddr())
	closed := s.closed
	s.startWriting()
	s.mu.Unlock()
	if closed {
		return
	}
	if s.e.cfg.Loop.Feed(s.opened) {
		s.readFrames(message.NewReader(conn))
	}
}

// readFrames feeds what arrives to the loop, until the connection or the loop ends.
func (s *stream) readFrames(reader *message.Reader) {
	for {
		frame, err := reader.Next()
		switch {
		case frame.Message != nil:
			s.e.tap(frame.Raw, s.local, s.remote, false)
		case frame.Ping():
			s.enqueue([]byte("\r\n")) // the pong of RFC 5626 3.5.1
		}
		if frame.Raw != nil {
			if !s.e.cfg.Loop.Feed(func() { s.deliver(frame) }) {
				return
			}
		}
		if err == nil {
			continue
		}
		if frame.Message != nil {
			select {
			case <-time.After(errorResponseLinger):
			case <-s.e.ctx.Done():
			}
		}
		s.reportLoss(err)
		return
	}
}

func (s *stream) deliver(frame message.Frame) {
	s.lastReceived = time.Now()
	if frame.Message != nil {
		s.e.receive(frame.Message, frame.Err, s.remote)
	}
}

func (s *stream) whenOpen(f func(error)) {
	if s.open {
		f(nil)
	} else {
		s.waiting = append(s.waiting, f)
	}
}

func (s *stream) opened() {
	if s.e.streams[s.remote] == s {
		s.open = true
		s.notifyWaiting(nil)
	}
}

func (s *stream) notifyWaiting(err error) {
	waiting := s.waiting
	s.waiting = nil
	for _, f := range waiting {
		f(err)
	}
}

// reportLoss reports the connection's end from another goroutine, behind the messages that came before it.
func (s *stream) reportLoss(err error) {
	err = fmt.Errorf("connection to %v: %w", s.remote, err)
	s.e.cfg.Loop.Feed(func() {
		firstClose := s.close(err)
		if firstClose && s.e.cfg.OnStreamLost != nil {
			s.e.cfg.OnStreamLost(s.remote, err)
		}
	})
}

// abort is close for a connection that seems dead. The system would go on trying to deliver what it holds,
// and a request that we had given up could undo a later one minutes afterwards.
func (s *stream) abort(err error) {
	s.mu.Lock()
	if tcp, ok := s.raw.(interface{ SetLinger(int) error }); ok {
		_ = tcp.SetLinger(0) // it fails on a connection that has ended
	}
	s.mu.Unlock()
	s.close(err)
}

// close shuts the connection and fails the requests that depend on it. It returns false if the connection
// was closed already.
func (s *stream) close(err error) bool {
	if s.e.streams[s.remote] != s {
		return false
	}
	delete(s.e.streams, s.remote)
	s.idleTimer.Stop()
	s.mu.Lock()
	s.closed = true
	s.unsent = nil
	if s.raw != nil {
		s.raw.Close()
	}
	s.mu.Unlock()
	s.notifyWaiting(err)
	for _, tx := range s.e.clients {
		if tx.link == link(s) {
			tx.connectionClosed(err)
		}
		if tx.backup.Load() == s {
			tx.dropBackup()
		}
	}
	return true
}
