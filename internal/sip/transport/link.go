package transport

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

const (
	// largeRequest is the size past which a request leaves UDP for TCP (RFC 3261 18.1.1), less its Via.
	largeRequest = 1300 - 100
	// udpFallbackDelay is the least time that such a request gives its connection before it falls back to UDP.
	udpFallbackDelay = 300 * time.Millisecond
	// udpFallbackPeriod is how long later requests to that peer then take UDP without trying TCP.
	udpFallbackPeriod = time.Minute
	// tcpSilenceTimeout is the least time that a request that took TCP for its size waits for anything to arrive
	// on the connection. After that the connection is taken for dead.
	tcpSilenceTimeout = 3 * T1
	// tcpIdleTimeout is how long a connection opened for large requests is kept unused. It has no
	// keep-alive, so a NAT would drop its binding unnoticed, and the next large request, perhaps an
	// emergency call, would be lost.
	tcpIdleTimeout = Timeout
)

// link sends to one peer, over UDP or a connection. write never blocks, and may be called from any goroutine.
type link interface {
	peer() Peer
	write(data []byte)
}

// withLink calls use, now or later, with a link on which a request of that size can go.
func (e *Endpoint) withLink(to Peer, size int, use func(link, error)) {
	to = e.protected.reroute(to)
	secure := e.cfg.DialTLS != nil || e.cfg.ListenTLS != nil
	upgrades := to.Transport == TLS && e.cfg.UpgradeTLS != nil
	switch {
	case e.closed():
		use(nil, ErrClosed)
	case to.channel != nil && to.channel.closed():
		use(nil, errChannelClosed)
	case secure != (to.Transport == TLS) && !upgrades:
		use(nil, fmt.Errorf("this endpoint does not speak %s", to.Transport))
	case to.Transport != UDP:
		s := e.streamTo(to)
		s.whenOpen(func(err error) { use(s, err) })
	case size <= largeRequest || e.cfg.Only == UDP || time.Now().Before(e.udpFallbackUntil[to.Addr]):
		use(datagramLink{e, to}, nil)
	default:
		e.preferTCP(to, use)
	}
}

// preferTCP finds the link for a large request to a UDP peer: a connection if one opens in time, and
// otherwise UDP (RFC 3261 18.1.1).
func (e *Endpoint) preferTCP(to Peer, use func(link, error)) {
	s := e.borrowStream(to)
	if s.open {
		use(s, nil)
		return
	}
	fallBack := func() {
		e.noteNoConnection(to)
		e.withLink(to, 0, use)
	}
	fallbackTimer := e.cfg.Loop.After(e.pathTo(to).handshakeWait()-time.Since(s.began), fallBack)
	s.whenOpen(func(err error) {
		if !fallbackTimer.Running() {
			return // the request has gone by UDP
		}
		fallbackTimer.Stop()
		if err != nil {
			fallBack()
		} else {
			use(s, nil)
		}
	})
}

func (e *Endpoint) noteNoConnection(to Peer) {
	if len(e.udpFallbackUntil) >= e.cfg.MaxStreams {
		clear(e.udpFallbackUntil)
	}
	e.udpFallbackUntil[to.Addr] = time.Now().Add(udpFallbackPeriod)
}

// ExpectLargeRequest starts to open the connection that a large request to a UDP peer would wait for.
func (e *Endpoint) ExpectLargeRequest(to Peer) {
	if to.Transport != UDP || e.cfg.Only == UDP || e.closed() {
		return
	}
	e.borrowStream(to).whenOpen(func(err error) {
		if err != nil {
			e.noteNoConnection(to)
		}
	})
}

// abortIfSilent aborts a connection that a request has just taken only for its size, unless something arrives on
// it in time.
func (s *stream) abortIfSilent() *loop.Timer {
	sent := time.Now()
	return s.e.cfg.Loop.After(s.e.pathTo(s.remote).silenceWait(), func() {
		if s.lastReceived.Before(sent) {
			s.abort(ErrTimeout)
		}
	})
}

// borrowStream returns a connection to a UDP peer. One that it opens is closed when it has been idle,
// except under IPsec, where there is no NAT and the next would need the same ports.
func (e *Endpoint) borrowStream(to Peer) *stream {
	_, existed := e.streams[to.over(TCP)]
	s := e.streamTo(to.over(TCP))
	if !existed && to.channel == nil {
		s.idleTimer = e.cfg.Loop.Timer(s.closeIfIdle)
	}
	if s.idleTimer != nil {
		s.idleTimer.Reset(tcpIdleTimeout)
	}
	return s
}

func (s *stream) closeIfIdle() {
	if time.Since(s.lastReceived) < tcpIdleTimeout || s.hasPendingTransaction() {
		s.idleTimer.Reset(tcpIdleTimeout / 2)
		return
	}
	s.close(errors.New("the connection was idle"))
}

// hasPendingTransaction reports whether a request on the connection, in either direction, still awaits
// its final response.
func (s *stream) hasPendingTransaction() bool {
	for _, tx := range s.e.clients {
		if (tx.link == link(s) || tx.backup.Load() == s) && tx.onResponse != nil {
			return true
		}
	}
	for _, tx := range s.e.servers {
		if tx.From == s.remote && !tx.Answered() {
			return true
		}
	}
	return false
}

// returnLink returns the link for the responses to req (RFC 3261 18.2.2, RFC 3581 4).
func (e *Endpoint) returnLink(req *message.Message, from Peer) link {
	if s := e.streams[from]; s != nil {
		return s
	}
	if from.channel != nil { // whatever the Via says (TS 24.229 5.1.1.2.2)
		to := e.protected.reroute(from.channel.Peer(from.Transport))
		if to.Transport == UDP || to.channel.closed() {
			return datagramLink{e, to.over(UDP)}
		}
		return e.streamTo(to)
	}
	via := req.Via()
	advertised := netip.AddrPortFrom(from.Addr.Addr(), cmp.Or(via.Port, 5060))
	if from.Transport != UDP {
		return e.streamTo(Peer{Transport: from.Transport, Addr: advertised})
	}
	if _, symmetric := via.Params.Get("rport"); symmetric {
		return datagramLink{e, from}
	}
	return datagramLink{e, Peer{Transport: UDP, Addr: advertised}}
}

// via returns the Via of a request that leaves on l.
func (e *Endpoint) via(l link, branch string) string {
	sentBy := e.local
	params := ";rport"
	if l.peer().channel != nil { // TS 24.229 5.1.2A.1.1
		sentBy, params = e.protected.server, ""
	} else if s, ok := l.(*stream); ok {
		params = ";rport;alias"
		if e.listener == nil || (s.remote.Transport == TLS && e.cfg.UpgradeTLS != nil) {
			sentBy = s.local
			e.dialledFrom[sentBy.Addr().WithZone("")] = true
		}
	}
	sentBy = netip.AddrPortFrom(sentBy.Addr().WithZone(""), sentBy.Port())
	return "SIP/2.0/" + string(l.peer().Transport) + " " + sentBy.String() + ";branch=" + branch + params
}

// isOurVia reports whether a Via has a sent-by that this endpoint writes. A response under any other is
// meant for someone else, and is discarded (RFC 3261 18.1.2).
func (e *Endpoint) isOurVia(via message.Via) bool {
	host, err := netip.ParseAddr(strings.Trim(via.Host, "[]"))
	if err != nil {
		return false
	}
	if e.dialledFrom[host] {
		return true // the port is that of a connection, which may have closed since
	}
	port := cmp.Or(via.Port, 5060)
	return host == e.local.Addr().WithZone("") && (port == e.local.Port() || port == e.protected.server.Port())
}
