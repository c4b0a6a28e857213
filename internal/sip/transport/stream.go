package transport

import (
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
	// lastWords is the time that a refusal gets to leave before its connection is shut.
	lastWords = 200 * time.Millisecond
)

// stream is a TCP or TLS connection, open or being opened.
type stream struct {
	e      *Endpoint
	remote Peer

	// Owned by the loop.
	open    bool
	waiting []func(error)
	heard   time.Time
	idle    *loop.Timer // closes one that was opened only for large requests

	mu      sync.Mutex
	raw     net.Conn // closing this never waits, as closing a TLS connection can
	conn    net.Conn
	local   netip.AddrPort
	unsent  [][]byte
	backlog int
	writing bool
	closed  bool
}

func (s *stream) peer() Peer { return s.remote }

func (e *Endpoint) streamTo(to Peer) *stream {
	s := e.streams[to]
	if s == nil {
		s = &stream{e: e, remote: to}
		e.streams[to] = s
		e.workers.Go(s.dial)
	}
	return s
}

func (s *stream) dial() {
	cfg := &s.e.cfg
	if s.remote.Transport == TLS && cfg.DialTLS == nil {
		s.lose(errors.New("the peer's TLS connection is gone"))
		return
	}
	ctx, cancel := context.WithTimeout(s.e.ctx, dialTimeout)
	raw, err := cfg.Network.DialContext(ctx, "tcp", s.remote.Addr.String())
	conn := raw
	if err == nil && s.remote.Transport == TLS {
		secured := tls.Client(raw, cfg.DialTLS)
		if conn, err = secured, secured.HandshakeContext(ctx); err != nil {
			raw.Close()
		}
	}
	if cancel(); err != nil {
		s.lose(err)
		return
	}
	s.serve(raw, conn)
}

func (e *Endpoint) acceptStreams() {
	for {
		raw, err := e.listener.Accept()
		if err != nil {
			if !e.outlives(err) {
				return
			}
			continue
		}
		s, conn := &stream{e: e, remote: Peer{TCP, network.AddrPort(raw.RemoteAddr())}}, raw
		if e.cfg.ListenTLS != nil {
			s.remote.Transport, conn = TLS, tls.Server(raw, e.cfg.ListenTLS)
		}
		if admitted := false; e.cfg.Loop.Do(func() { admitted = e.admit(s) }) && admitted {
			e.workers.Go(func() { s.serve(raw, conn) })
		} else {
			raw.Close()
		}
	}
}

// admit takes a connection in. At the limit the quietest one makes room, so dead ones lock nobody out.
func (e *Endpoint) admit(s *stream) bool {
	if e.closed() || !e.trusts(s.remote.Addr.Addr()) {
		return false
	}
	old := e.streams[s.remote]
	if old == nil && len(e.streams) >= e.cfg.MaxStreams {
		for _, other := range e.streams {
			if old == nil || other.heard.Before(old.heard) {
				old = other
			}
		}
	}
	if old != nil {
		old.close(errors.New("replaced by a newer connection"))
	}
	e.streams[s.remote], s.heard = s, time.Now()
	return true
}

// serve reads the connection until it ends.
func (s *stream) serve(raw, conn net.Conn) {
	defer raw.Close()
	s.mu.Lock()
	s.raw, s.conn, s.local = raw, conn, network.AddrPort(raw.LocalAddr())
	closed := s.closed
	s.startWriting()
	s.mu.Unlock()
	if closed || !s.e.cfg.Loop.Feed(s.opened) {
		return
	}
	for reader := message.NewReader(conn); ; {
		frame, err := reader.Next()
		switch {
		case frame.Message != nil:
			s.e.tap(frame.Raw, s.local, s.remote, false)
		case frame.Ping():
			s.enqueue([]byte("\r\n"))
		}
		if frame.Raw != nil && !s.e.cfg.Loop.Feed(func() { s.deliver(frame) }) {
			return
		}
		if err == nil {
			continue
		}
		if frame.Message != nil {
			select {
			case <-time.After(lastWords):
			case <-s.e.ctx.Done():
			}
		}
		s.lose(err)
		return
	}
}

func (s *stream) deliver(frame message.Frame) {
	if s.heard = time.Now(); frame.Message != nil {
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
		s.wake(nil)
	}
}

func (s *stream) wake(err error) {
	waiting := s.waiting
	s.waiting = nil
	for _, f := range waiting {
		f(err)
	}
}

// lose reports the connection's end from another goroutine, behind the messages that came before it.
func (s *stream) lose(err error) {
	err = fmt.Errorf("connection to %v: %w", s.remote, err)
	s.e.cfg.Loop.Feed(func() {
		if s.close(err) && s.e.cfg.OnStreamLost != nil {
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

// close shuts the connection and fails the requests that depend on it. It reports false if that was done.
func (s *stream) close(err error) bool {
	if s.e.streams[s.remote] != s {
		return false
	}
	delete(s.e.streams, s.remote)
	s.idle.Stop()
	s.mu.Lock()
	if s.closed, s.unsent = true, nil; s.raw != nil {
		s.raw.Close()
	}
	s.mu.Unlock()
	s.wake(err)
	for _, tx := range s.e.clients {
		switch {
		case tx.link != link(s):
		case tx.proceeding && tx.request.Method == "INVITE": // it may still be answered on a new connection
		case tx.borrowed != nil && tx.onResponse != nil && !tx.proceeding && !s.e.closed():
			tx.returnToUDP()
		default:
			tx.fail(err)
		}
	}
	return true
}
