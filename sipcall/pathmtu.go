package sipcall

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
)

const (
	// pathCheckInterval is how often an agent that is online over UDP checks the path again (RFC 8899 5.1.1).
	pathCheckInterval = 10 * time.Minute
	// firstPathRetry follows a check that has shown nothing, as on a lossy link. It doubles up to pathCheckInterval.
	firstPathRetry = 5 * time.Second
	// longestCheckableDelay is the server's delay past which a check would run out of time, or take a connection that
	// overtakes the queue of datagrams for the better path.
	longestCheckableDelay = 3 * time.Second
)

// pathMTU moves an agent from UDP to TCP where large datagrams are silently dropped. Sending its own requests by
// TCP would not do: the server goes on sending by the transport that we have registered.
type pathMTU struct {
	check   *transport.PathCheck
	recheck *loop.Timer
	retry   time.Duration // the last pause after a check that has shown nothing, or 0
	waiting func()        // what waits for the check
	useTCP  bool          // until the network changes, or an attempt to connect fails
}

func (p *pathMTU) stop() {
	p.check.Stop()
	p.recheck.Stop()
	p.retry = 0
	p.waiting = nil
}

// nextTransport returns the transport for an attempt to connect.
func (a *Agent) nextTransport() transport.Transport {
	if a.agreement.tlsVerify != nil {
		return transport.TLS
	}
	if a.pathMTU.useTCP {
		return transport.TCP
	}
	return transport.Transport(a.cfg.Transport)
}

// watchPath checks the path now and at intervals, since we would never see that a request to us is lost.
func (a *Agent) watchPath() {
	if a.canCheckPath() {
		a.recheckPathAfter(pathCheckInterval)
		a.checkPath(false)
	}
}

func (a *Agent) recheckPathAfter(pause time.Duration) {
	a.pathMTU.recheck.Stop()
	a.pathMTU.recheck = a.loop.After(pause, a.watchPath)
}

func (a *Agent) canCheckPath() bool {
	return a.server.Transport == transport.UDP && a.cfg.Register && !a.leaving && !a.pathMTU.useTCP && !a.awaitsAgreement()
}

// checkPath starts a check, unless one is under way. unanswered says that a request has had no response.
func (a *Agent) checkPath(unanswered bool) {
	p := &a.pathMTU
	if !a.canCheckPath() || p.check.Running() {
		return
	}
	if a.queueingDelay() > longestCheckableDelay {
		a.retryPathCheck()
		return
	}
	newProbe := func() *message.Message {
		probe, _ := a.secure(a.newProbe())
		return probe
	}
	p.check = a.endpoint.CheckPath(a.server, unanswered, newProbe, a.onPathChecked)
}

func (a *Agent) onPathChecked(useTCP bool) {
	p := &a.pathMTU
	waiting := p.waiting
	p.waiting = nil
	if useTCP || p.check.Passed() {
		p.retry = 0
	} else {
		a.retryPathCheck()
	}
	switch {
	case useTCP:
		p.useTCP = true
		a.reconnect(transport.ErrPathMTU, a.current, 0)
		a.endpoint.FailDatagramRequests(transport.ErrPathMTU)
	case waiting != nil:
		waiting()
	}
}

func (a *Agent) retryPathCheck() {
	p := &a.pathMTU
	p.retry = min(max(2*p.retry, firstPathRetry), pathCheckInterval)
	a.recheckPathAfter(p.retry)
}

// goOnlineAfterPathCheck holds back the affiliations while the path is in doubt. The server answers them with the
// outstanding alerts (TS 24.281 11.2.1.3), which must not be lost.
func (a *Agent) goOnlineAfterPathCheck() {
	if a.pathMTU.check.Running() {
		a.pathMTU.waiting = a.goOnline
		return
	}
	a.goOnline()
}
