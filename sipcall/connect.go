package sipcall

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
)

const (
	// patience is how long a silent server is waited for, where something better can be done than to wait.
	patience = 8 * time.Second

	// The pause between attempts doubles up to eagerPause. After eagerFor it may reach restingPause, which
	// spares the battery, unless a call or an alert is waiting.
	firstPause   = 500 * time.Millisecond
	eagerPause   = 3 * time.Second
	eagerFor     = 2 * time.Minute
	restingPause = 30 * time.Second
	longestPause = 10 * time.Minute // bounds Retry-After

	// discardPort stands in our Contact while we listen on no port, until the registrar says where it sees us.
	discardPort = 9

	maxStreams      = 32
	maxTransactions = 4096
)

// connection is the agent's way to the server, and its efforts to have one.
type connection struct {
	targets   []netip.AddrPort
	current   int // in targets
	server    transport.Peer
	reachedAt netip.AddrPort // our address as the server sees it

	online   bool
	leaving  bool
	attempt  int // counts up, which voids the callbacks of earlier attempts
	failures int
	since    time.Time // when it last came online, or went offline
	retry    *loop.Timer
	waiters  []*waiter
}

type waiter struct {
	then  func(online bool)
	limit *loop.Timer
}

// NetworkChanged starts over at once, on whatever interface now reaches the server.
func (a *Agent) NetworkChanged() {
	a.failures = 0
	a.reconnect(errors.New("the network changed"), 0, 0)
}

// connect makes one attempt: find the server, listen, register, authorise.
func (a *Agent) connect() {
	a.attempt++
	attempt, known, current := a.attempt, a.targets, a.current
	a.offLoop(patience, func(ctx context.Context) func() {
		var local netip.Addr
		targets, err := known, error(nil)
		if current == 0 {
			if targets, err = a.cfg.resolve(ctx); err != nil && known != nil {
				targets, err = known, nil // a name server that is down must not keep us from a server that is up
			}
		}
		if err == nil {
			local, err = a.cfg.localAddr(ctx, targets[current])
		}
		return func() {
			if a.attempt == attempt {
				a.targets = targets
				a.onRoute(local, err)
			}
		}
	})
}

func (a *Agent) onRoute(local netip.Addr, err error) {
	if err == nil {
		a.server = transport.Peer{Transport: a.cfg.Transport, Addr: a.targets[a.current]}
		err = a.listen(local)
	}
	switch {
	case err != nil:
		a.failOver(err)
	case a.cfg.Register:
		a.findOwnAddress(func() {
			a.register(func() { a.newServerKey(func() { a.authorise(a.goOnline) }) })
		})
	default:
		a.goOnline()
	}
}

func (a *Agent) listen(local netip.Addr) error {
	if a.endpoint != nil && a.endpoint.Local().Addr() == local {
		return nil
	}
	cfg := transport.Config{
		Loop: a.loop, Network: a.cfg.Network, Logger: a.log, Tap: a.cfg.Tap,
		Local:      netip.AddrPortFrom(local, a.cfg.Listen.Port()),
		MaxStreams: maxStreams, MaxTransactions: maxTransactions,
		OnRequest: a.onRequest, OnStrayAnswer: a.onStrayAnswer, OnStreamLost: a.onStreamLost,
	}
	if a.cfg.OneSocket {
		cfg.Only = a.cfg.Transport
	}
	if !a.cfg.AcceptAnySource {
		cfg.Trusts = a.IsServer
	}
	if a.cfg.Transport == transport.TLS {
		cfg.DialTLS = cmp.Or(a.cfg.TLS.Clone(), &tls.Config{MinVersion: tls.VersionTLS12})
		cfg.DialTLS.ServerName = cmp.Or(cfg.DialTLS.ServerName, a.cfg.serverHost())
	}
	endpoint, err := transport.Listen(cfg)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrListen, err)
	}
	moved := a.endpoint != nil
	if moved {
		a.closeEndpoint()
	}
	a.endpoint, a.reachedAt = endpoint, netip.AddrPortFrom(local, cmp.Or(endpoint.Local().Port(), discardPort))
	if endpoint.Serve(); moved {
		for _, s := range a.allSessions() {
			s.move()
		}
		a.cfg.Handler.Moved()
	}
	return nil
}

func (a *Agent) closeEndpoint() {
	a.endpoint.Close()
	a.workers.Go(a.endpoint.Wait)
}

func (a *Agent) goOnline() {
	a.online, a.since = true, time.Now()
	a.startKeepAlive()
	a.resumeAffiliation()
	a.documents.start()
	for _, s := range a.allSessions() {
		s.restore()
	}
	waiters := a.waiters
	a.waiters = nil
	for _, w := range waiters {
		w.limit.Stop()
		w.then(true)
	}
	forgotten := a.authorisation.lost
	a.authorisation.lost = false
	a.cfg.Handler.Online(forgotten)
}

func (a *Agent) onStreamLost(peer transport.Peer, err error) {
	if peer == a.server && a.online && a.cfg.Register {
		a.reconnect(err, a.current, a.pause(err))
	}
}

// failOver tries the server's next address at once, and after the last one pauses before the first.
func (a *Agent) failOver(err error) {
	if next := a.current + 1; next < len(a.targets) {
		a.reconnect(err, next, 0)
	} else {
		a.reconnect(err, 0, a.pause(err))
	}
}

// pause is the jittered back-off before the next attempt (RFC 5626 4.5).
func (a *Agent) pause(err error) time.Duration {
	if a.online && time.Since(a.since) > restingPause {
		a.failures = 0 // a connection that keeps dropping goes on backing off
	}
	a.failures++
	limit := eagerPause
	status := statusOf(err)
	forbidden := status == 401 || status == 403 || status == 407
	if a.failures > 3 && forbidden || !a.online && a.failures > 1 && time.Since(a.since) > eagerFor && len(a.sessions) == 0 {
		limit = restingPause
	}
	pause := min(firstPause<<min(a.failures-1, 8), limit)
	pause -= a.jitter(pause / 2)
	if refusal, ok := errors.AsType[*StatusError](err); ok {
		pause += min(refusal.RetryAfter, longestPause)
	}
	return pause
}

func (a *Agent) reconnect(err error, target int, pause time.Duration) {
	if a.leaving {
		return
	}
	if a.online || a.since.IsZero() {
		a.since = time.Now()
	}
	a.log.Info("offline", "error", err, "retry_in", pause)
	a.suspend()
	if a.endpoint != nil && statusOf(err) == 0 {
		a.endpoint.Disconnect()
	}
	a.current = target
	a.retry.Reset(pause)
	for _, s := range a.allSessions() {
		s.interrupt()
	}
	if target == 0 || a.failures == 0 {
		a.cfg.Handler.Offline(err)
	}
}

// suspend stops everything that keeps up a connection.
func (a *Agent) suspend() {
	a.online = false
	a.attempt++
	a.retry.Stop()
	a.keepAlive.stop()
	a.registration.stop()
	a.authorisation.stop()
	a.affiliation.publication.stop()
	a.affiliation.subscription.stop()
	a.documents.stop()
}

// whenOnline calls then as soon as the agent is online, or with false after limit. Someone is waiting,
// so a long pause before the next attempt is cut short.
func (a *Agent) whenOnline(limit time.Duration, then func(online bool)) {
	if a.online {
		then(true)
		return
	}
	a.hurry()
	w := &waiter{then: then}
	w.limit = a.loop.After(limit, func() {
		a.waiters = slices.DeleteFunc(a.waiters, func(other *waiter) bool { return other == w })
		then(false)
	})
	a.waiters = append(a.waiters, w)
}

func (a *Agent) hurry() {
	if a.retry.Running() && time.Until(a.retry.Due()) > eagerPause {
		a.retry.Reset(0)
	}
}
