package transport

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mcvideo/mcvideo/internal/sip/message"
)

const (
	// largeRequest is the size past which a request leaves UDP for TCP (RFC 3261 18.1.1), less its Via.
	largeRequest = 1300 - 100
	// tcpPatience is how long such a request waits for its connection before it takes UDP after all.
	tcpPatience = 300 * time.Millisecond
	// borrowedPatience is how long it then waits for a sign of life on that connection.
	borrowedPatience = 3 * T1
	// noTCPMemory spares later requests that wait.
	noTCPMemory = time.Minute
	// borrowedFor is how long such a connection is kept unused. It has no keep-alive, so a NAT would
	// forget it in silence, and the next large request, perhaps an emergency call, would vanish in it.
	borrowedFor = Timeout
)

// link is a way to one peer. write never blocks, and may be called from any goroutine.
type link interface {
	peer() Peer
	write(data []byte)
}

// withLink calls use, now or later, with a link on which a request of that size can go.
func (e *Endpoint) withLink(to Peer, size int, use func(link, error)) {
	secure := e.cfg.DialTLS != nil || e.cfg.ListenTLS != nil
	switch {
	case e.closed():
		use(nil, ErrClosed)
	case secure != (to.Transport == TLS):
		use(nil, fmt.Errorf("this endpoint does not speak %s", to.Transport))
	case to.Transport != UDP:
		s := e.streamTo(to)
		s.whenOpen(func(err error) { use(s, err) })
	case size <= largeRequest || e.cfg.Only == UDP || time.Now().Before(e.noTCP[to.Addr]):
		use(datagramLink{e, to.Addr}, nil)
	default:
		e.preferTCP(to.Addr, use)
	}
}

func (e *Endpoint) preferTCP(to netip.AddrPort, use func(link, error)) {
	_, existed := e.streams[Peer{TCP, to}]
	s := e.streamTo(Peer{TCP, to})
	if !existed {
		s.idle = e.cfg.Loop.Timer(s.closeIfIdle)
	}
	if s.idle != nil {
		s.idle.Reset(borrowedFor)
	}
	if s.open {
		use(s, nil)
		return
	}
	fallBack := func() {
		if len(e.noTCP) >= e.cfg.MaxStreams {
			clear(e.noTCP)
		}
		e.noTCP[to] = time.Now().Add(noTCPMemory)
		e.withLink(Peer{UDP, to}, 0, use)
	}
	patience := e.cfg.Loop.After(tcpPatience, fallBack)
	s.whenOpen(func(err error) {
		if !patience.Running() {
			return
		}
		if patience.Stop(); err != nil {
			fallBack()
		} else {
			use(s, nil)
		}
	})
}

func (s *stream) closeIfIdle() {
	busy := time.Since(s.heard) < borrowedFor
	for _, tx := range s.e.clients {
		busy = busy || tx.link == link(s) && tx.onResponse != nil
	}
	for _, tx := range s.e.servers {
		busy = busy || tx.From == s.remote && !tx.Answered()
	}
	if busy {
		s.idle.Reset(borrowedFor / 2)
	} else {
		s.close(errors.New("the connection was idle"))
	}
}

// returnLink is the way back for the responses to req (RFC 3261 18.2.2, RFC 3581 4).
func (e *Endpoint) returnLink(req *message.Message, from Peer) link {
	if s := e.streams[from]; s != nil {
		return s
	}
	via := req.Via()
	advertised := netip.AddrPortFrom(from.Addr.Addr(), cmp.Or(via.Port, 5060))
	if from.Transport != UDP {
		return e.streamTo(Peer{from.Transport, advertised})
	}
	if _, symmetric := via.Params.Get("rport"); symmetric {
		return datagramLink{e, from.Addr}
	}
	return datagramLink{e, advertised}
}

// via returns the Via of a request that leaves on l.
func (e *Endpoint) via(l link, branch string) string {
	sentBy, params := e.local, ";rport"
	if s, ok := l.(*stream); ok {
		params = ";rport;alias"
		if e.listener == nil {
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
	return host == e.local.Addr().WithZone("") && cmp.Or(via.Port, 5060) == e.local.Port()
}

// machineConn is what sipgo's transaction machines write to. They run on stand-ins for our messages and
// decide when to send; the bytes are ours, since sipgo would rewrite headers and refuse large datagrams.
type machineConn func(standIn sip.Message)

func (c machineConn) WriteMsg(standIn sip.Message) error { c(standIn); return nil }
func (machineConn) LocalAddr() net.Addr                  { return nil }
func (machineConn) Ref(int) int                          { return 1 }
func (machineConn) TryClose() (int, error)               { return 1, nil }
func (machineConn) Close() error                         { return nil }

func standInRequest(method string, transport Transport) *sip.Request {
	req := &sip.Request{Method: sip.RequestMethod(method)}
	req.SetTransport(string(transport))
	req.AppendHeader(&sip.CSeqHeader{MethodName: req.Method})
	return req
}

func standInResponse(status int) *sip.Response { return &sip.Response{StatusCode: status} }
