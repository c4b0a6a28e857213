package sipcall

import (
	"errors"
	"fmt"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
)

// Keep-alive intervals. The first two are those of RFC 5626 4.4; in a call or during an alert, a lost
// server must show sooner.
const (
	datagramKeepAlive = 28 * time.Second
	streamKeepAlive   = 110 * time.Second
	callKeepAlive     = 6 * time.Second
	pongWait          = 2 * time.Second
	probeWait         = 3800 * time.Millisecond             // four sends over UDP
	probeOverdue      = transport.T1 + 200*time.Millisecond // one lost datagram does not explain it
	// idleProbeWait is longer: no call depends on it, and a process that was only slow must not start over.
	idleProbeWait = 16 * time.Second
)

// keepAlive holds NAT bindings open, and finds out when the server is gone or has forgotten us.
type keepAlive struct {
	timer *loop.Timer
	probe *request
	// refusesProbes is set for a server that refuses OPTIONS from a user whom it knows.
	refusesProbes bool
	justRefused   bool // the last probe got a 403
	alertStands   bool
}

func (k *keepAlive) stop() {
	k.timer.Stop()
	k.probe.abandon()
	k.probe = nil
}

// startKeepAlive schedules the next keep-alive, unless one is due sooner.
func (a *Agent) startKeepAlive() {
	k := &a.keepAlive
	if !a.online || !a.cfg.Register || k.probe != nil {
		return
	}
	interval := datagramKeepAlive
	switch {
	case a.isBusy():
		interval = callKeepAlive
	case a.registration.flowTimer > 0:
		interval = a.registration.flowTimer
	case a.cfg.Transport != UDP:
		interval = streamKeepAlive
	}
	if !k.timer.Running() || time.Until(k.timer.Due()) > interval {
		k.timer.Stop()
		k.timer = a.loop.After(interval-a.jitter(interval/5), a.ping)
	}
}

// isBusy reports whether a call or an alert depends on the server.
func (a *Agent) isBusy() bool { return len(a.sessions) > 0 || a.keepAlive.alertStands }

// ping sends a CRLF keep-alive on a connection (RFC 5626 4.4.1). Over UDP, or without a pong, it probes.
func (a *Agent) ping() {
	wait := probeWait
	if !a.isBusy() {
		wait = idleProbeWait
	}
	if a.keepAlive.alertStands {
		a.authorisation.confirm() // a proxy answers the keep-alive itself, and hides a restart of the server behind it
	}
	if a.cfg.Transport == UDP {
		a.probe(wait)
		return
	}
	sent := time.Now()
	a.endpoint.Ping(a.server)
	a.keepAlive.timer = a.loop.After(pongWait, func() {
		if a.endpoint.Heard(a.server).Before(sent) {
			a.probe(wait)
		} else {
			a.losePatience()
			a.startKeepAlive()
		}
	})
}

// probe sends OPTIONS, which every server answers in some way, in place of the STUN of RFC 5626 4.4.2.
func (a *Agent) probe(wait time.Duration) {
	k := &a.keepAlive
	if !a.online || !a.cfg.Register {
		return
	}
	if k.probe != nil && k.probe.timeout <= wait {
		return // the one under way will tell soon enough
	}
	k.stop()
	sent, expected := time.Now(), slowResponse+a.patience()
	k.probe = a.send(&request{msg: a.newProbe(), timeout: wait, unrouted: true, onFinal: func(res *message.Message, err error) {
		a.onProbeAnswer(res, err)
		if a.online && time.Since(sent) > expected {
			a.reregister() // the server may have been away for long enough to restart
		}
	}})
	k.timer = a.loop.After(probeOverdue, func() { a.cfg.Handler.OnProbeOverdue(sent) })
}

func (a *Agent) newProbe() *message.Message {
	return message.NewRequest("OPTIONS", a.proxyURI(), "<"+a.identity()+">;tag="+message.NewID(), "<"+a.proxyURI()+">", message.NewID(), 1)
}

func (a *Agent) onProbeAnswer(res *message.Message, err error) {
	k := &a.keepAlive
	k.stop()
	if err != nil {
		a.failOver(fmt.Errorf("keep-alive: %w", err))
		return
	}
	refused := res.Status == 403
	k.refusesProbes = refused && (k.refusesProbes || k.justRefused)
	k.justRefused = refused
	switch seen, ok := res.Via().Seen(); {
	case refused && !k.refusesProbes:
		a.reconnect(failure(res, nil), a.current, 0)
	case ok && a.registration.seen.IsValid() && seen != a.registration.seen:
		a.reconnect(errors.New("a NAT has given us another address"), a.current, 0)
	default:
		a.startKeepAlive()
	}
}
