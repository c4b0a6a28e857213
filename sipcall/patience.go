package sipcall

import (
	"net/netip"
	"time"

	"github.com/mcvideo/mcvideo/internal/sip/transport"
)

// This file tells a server that is slow from one that is gone. Silence is met with more requests: probes, and then a
// new registration. If clients meet slowness so, they make their server slower still, and never come back.

const (
	// slowResponse is the response time that one lost datagram does not explain.
	slowResponse = 2 * transport.T1
	// patienceStep is how much longer a request is given at a time, so that a wait ends soon after its reason has.
	patienceStep = transport.T1
	// stall is how late a timer must be to show that the process has not been running.
	stall = transport.T1
)

// responseTime is how long a server has last taken to respond.
type responseTime struct {
	server netip.AddrPort
	took   time.Duration
	// slowSince is when the first of the slow responses in a row came.
	slowSince time.Time
	// lasts says that a request sent after that was slow too. The end of an outage does not explain that.
	lasts bool
}

func (r *request) noteResponseTime() {
	last, took := &r.agent.responseTime, time.Since(r.sentAt)
	mayWaitForUser := r.msg.Method == "INVITE" || r.msg.Method == "MESSAGE"
	switch {
	case took <= slowResponse:
		r.agent.losePatience()
	case last.server == r.sentTo.Addr && !mayWaitForUser:
		last.took = took
		last.lasts = last.lasts || !r.sentAt.Before(last.slowSince)
	case r.isForFirstHop(): // another request may have been slow further on
		*last = responseTime{server: r.sentTo.Addr, took: took, slowSince: time.Now()}
	}
}

// isForFirstHop reports a request that the server answers by itself, or the registrar close behind it.
func (r *request) isForFirstHop() bool {
	return r.msg.Method == "OPTIONS" || r.msg.Method == "REGISTER"
}

// patience is how much longer than usual a response is waited for. Only a slow response earns any, and a prompt one
// ends it, so a server that falls silent is given up as soon as ever.
func (a *Agent) patience() time.Duration {
	if a.responseTime.server != a.server.Addr || a.keepAlive.alertStands {
		return 0
	}
	return 2 * a.responseTime.took
}

// queueingDelay is how long a request is taken to be in the server's queue, where a copy would only add to it.
func (a *Agent) queueingDelay() time.Duration {
	if !a.responseTime.lasts {
		return 0
	}
	return min(a.patience()*3/4, transport.Timeout/2)
}

// losePatience goes back to the usual waits, until the server next answers slowly.
func (a *Agent) losePatience() {
	if a.responseTime.lasts {
		a.endpoint.ExpectPromptResponses()
	}
	a.responseTime = responseTime{}
}

// afterSilence calls then unless the request's timer is stopped within the wait, and the agent's patience.
func (r *request) afterSilence(wait time.Duration, then func()) {
	due := time.Now().Add(wait)
	r.timer = r.agent.loop.After(wait, func() {
		// The monotonic clock stands still while a device sleeps, so only a process that was kept from running is late.
		late := time.Since(due)
		switch {
		case late > stall: // the response may lie unread in the socket
			r.afterSilence(min(late, probeAfter), then)
		case r.indulged < r.agent.patience():
			r.indulged += patienceStep
			r.afterSilence(patienceStep, then)
		default:
			then()
		}
	})
}

// listenOn keeps the transaction of a request that has timed out, without sending it again. Its response would show
// that the server is only slow.
func (r *request) listenOn() {
	if r.tx != nil && r.isForFirstHop() {
		r.tx.Cancel()
		r.tx = nil
	}
}
