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
	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/sip/secagree"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
)

const (
	// responseTimeout is how long a response is waited for where there is a better course than SIP's 32 seconds, such
	// as another address of the server.
	responseTimeout = 8 * time.Second

	// The back-off between attempts doubles up to shortBackoff. After shortBackoffFor offline it may reach
	// longBackoff, which spares the battery, unless a call or an alert is waiting.
	firstBackoff    = 500 * time.Millisecond
	shortBackoff    = 3 * time.Second
	shortBackoffFor = 2 * time.Minute
	longBackoff     = 30 * time.Second
	maxRetryAfter   = 10 * time.Minute // bounds Retry-After
	// maxDrops is how often in a row the network may turn us away as soon as we are online, before that is a long outage.
	maxDrops = 10

	// discardPort stands in our Contact while we listen on no port, until the registrar says where it sees us.
	discardPort = 9

	maxStreams      = 32
	maxTransactions = 4096
)

// connection is the agent's flow to the server, and its attempts to have one.
type connection struct {
	targets     []netip.AddrPort
	current     int // in targets
	absences    absences
	server      transport.Peer
	contactAddr netip.AddrPort // our address as the server sees it

	started  bool
	online   bool
	leaving  bool      // the agent is logging off, or closed
	attempt  int       // counts up, which voids the callbacks of earlier attempts
	failures int       // in a row
	drops    int       // how often in a row the network has turned it away within shortBackoff of coming online
	since    time.Time // when it last came online, or went offline
	retry    *loop.Timer
	waiters  []*waiter
	pathMTU  pathMTU

	responseTime responseTime
}

// waiter is a request that waits for the agent to come online.
type waiter struct {
	then  func(online bool)
	limit *loop.Timer
}

// NetworkChanged starts over at once, on whatever interface now reaches the server.
func (a *Agent) NetworkChanged() {
	if !a.started {
		return
	}
	a.failures = 0
	a.drops = 0
	a.pathMTU.useTCP = false
	a.absences = nil
	a.losePatience()
	a.registration.plainProxy = netip.AddrPort{}
	a.reconnect(errors.New("the network changed"), 0, 0)
}

// connect makes one attempt: find the server, listen, register, authorise.
func (a *Agent) connect() {
	a.attempt++
	attempt, known, current := a.attempt, a.targets, a.current
	a.workers.GoThen(responseTimeout, func(ctx context.Context) func() {
		targets, local, err := a.cfg.route(ctx, known, current)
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
		a.server = transport.Peer{Transport: a.nextTransport(), Addr: a.targets[a.current]}
		err = a.listen(local)
	}
	if err == nil {
		err = a.beginAgreement()
	}
	switch {
	case err != nil:
		a.failOver(err)
	case a.cfg.Register:
		a.findOwnAddress(a.logOn)
	default:
		a.goOnline()
	}
}

func (a *Agent) listen(local netip.Addr) error {
	if a.endpoint != nil && !a.endpoint.Closed() && a.endpoint.Local().Addr() == local {
		return nil
	}
	cfg := transport.Config{
		Loop: a.loop, Network: a.cfg.Network, Logger: a.log, Tap: a.cfg.tap(),
		Local:      netip.AddrPortFrom(local, a.cfg.Listen.Port()),
		MaxStreams: maxStreams, MaxTransactions: maxTransactions, SmallSegments: true,
		OnRequest: a.onRequest, OnStrayAnswer: a.onStrayAnswer, OnStreamLost: a.onStreamLost,
		OnSocketLost: a.SocketLost, Stamp: a.stampResponse,
	}
	if a.cfg.OneSocket {
		cfg.Only = transport.Transport(a.cfg.Transport)
	}
	if !a.cfg.AcceptAnySource {
		cfg.Trusts = a.IsServer
	}
	if a.cfg.Clock != nil {
		cfg.CertificateTime = a.cfg.Clock.CertificateTime
	}
	if a.cfg.Transport == TLS {
		cfg.DialTLS = a.cfg.dialTLS()
	} else if a.agrees(secagree.TLS) {
		cfg.UpgradeTLS = a.cfg.dialTLS()
	}
	cfg.ProtectedOnly = a.cfg.agreesInClear()
	endpoint, err := transport.Listen(cfg)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrListen, err)
	}
	moved := a.endpoint != nil
	if moved {
		a.closeEndpoint()
	}
	a.endpoint = endpoint
	a.contactAddr = netip.AddrPortFrom(local, cmp.Or(endpoint.Local().Port(), discardPort))
	endpoint.Serve()
	if moved {
		for _, s := range a.allSessions() {
			s.move()
		}
		a.cfg.Handler.OnAddressChange()
	}
	return nil
}

func (cfg *Config) dialTLS() *tls.Config {
	config := cmp.Or(cfg.TLS.Clone(), &tls.Config{MinVersion: tls.VersionTLS12})
	config.ServerName = cmp.Or(config.ServerName, cfg.serverHost())
	return config
}

func (a *Agent) closeEndpoint() {
	a.dropAssociations()
	a.endpoint.Close()
	closed := a.endpoint
	a.workers.Go(func(context.Context) { closed.Wait() })
}

func (a *Agent) goOnline() {
	a.online = true
	a.since = time.Now()
	a.startKeepAlive()
	a.resumeAffiliation()
	a.aliases.subscription.start()
	a.documents.start()
	a.watches.resume()
	a.publishAnswerMode()
	a.watchRegistration()
	for _, s := range a.allSessions() {
		s.restore()
	}
	waiters := a.waiters
	a.waiters = nil
	for _, w := range waiters {
		w.limit.Stop()
		w.then(true)
	}
	serverLostState := a.authorisation.lost
	a.authorisation.lost = false
	a.cfg.Handler.OnOnline(serverLostState)
}

func (a *Agent) onStreamLost(peer transport.Peer, err error) {
	switch {
	case peer == a.server && network.IsReclaimed(err): // the calls' sockets have gone with it
		a.SocketLost(err)
	case peer == a.server && a.online && a.cfg.Register:
		a.reconnect(err, a.current, a.backoff(err))
	}
}

// SocketLost says that the system has closed a socket, such as one of a call's. It takes all of an app's at once, so
// the agent opens its port again, registers, and calls [Handler.OnAddressChange].
func (a *Agent) SocketLost(err error) {
	if a.endpoint == nil || a.endpoint.Closed() {
		return
	}
	err = fmt.Errorf("the system has closed our socket: %w", err)
	a.reconnect(err, a.current, a.backoff(err))
	a.endpoint.Close()
}

// failOver tries the server's next address at once, and after the last one pauses before the first.
func (a *Agent) failOver(err error) {
	if !a.online && statusOf(err) == 0 {
		a.pathMTU.useTCP = false
	}
	if a.current < len(a.targets) { // under a security agreement, a.server is another port of that address
		a.absences.note(a.targets[a.current], retryAfter(err))
	}
	if next, wait := a.absences.soonest(a.targets, a.current+1); next < len(a.targets) && wait == 0 {
		a.reconnect(err, next, 0)
		return
	}
	first, wait := a.absences.soonest(a.targets, 0)
	a.reconnect(err, first, wait+a.ownPause(err))
}

// backoff is the pause before the next attempt at the same address.
func (a *Agent) backoff(err error) time.Duration { return a.ownPause(err) + retryAfter(err) }

// ownPause counts a failure, and returns the jittered pause that follows it (RFC 5626 4.5).
func (a *Agent) ownPause(err error) time.Duration {
	if a.online && time.Since(a.since) > longBackoff {
		a.failures = 0 // a connection that keeps dropping goes on backing off
	}
	a.failures++
	limit := shortBackoff
	status := statusOf(err)
	forbidden := status == 401 || status == 403 || status == 407
	shutOut := forbidden && a.failures > 3
	longOffline := !a.online && a.failures > 1 && time.Since(a.since) > shortBackoffFor
	keepsDropping := a.drops >= maxDrops && a.failures > 1
	if shutOut || ((longOffline || keepsDropping) && !a.isBusy()) {
		limit = longBackoff
	}
	pause := min(retryPause(a.failures-1), limit)
	return pause - a.jitter(pause/2)
}

// reconnect takes the agent offline, and has it try the server address with that index after the pause.
func (a *Agent) reconnect(err error, target int, pause time.Duration) {
	if a.leaving {
		return
	}
	a.countDrop(err)
	if a.online || a.since.IsZero() {
		a.since = time.Now()
	}
	if a.cannotStayAway() {
		pause = min(pause, longBackoff)
	}
	wasOnline, endsRound := a.online, target <= a.current
	if !wasOnline {
		err = a.blameAttempt(err)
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
	if !wasOnline && (errors.Is(err, transport.ErrPathMTU) || errors.Is(err, errKeyRefused)) {
		return // the attempt goes on, by TCP or with another key
	}
	if wasOnline || endsRound || a.failures == 0 { // once a round of the server's addresses is enough
		a.cfg.Handler.OnOffline(err)
	}
}

// countDrop leaves out a connection that breaks, since each short time on a bad link may carry an alert.
func (a *Agent) countDrop(err error) {
	byNetworksWord := statusOf(err) != 0 || errors.Is(err, ErrOffline)
	switch {
	case a.online && byNetworksWord && time.Since(a.since) < shortBackoff:
		a.drops++
	case a.online:
		a.drops = 0
	}
}

// cannotStayAway reports what a long Retry-After would cost: a call ends after [interruptionLimit], and a server
// that restarts has lost the alert.
func (a *Agent) cannotStayAway() bool {
	return a.keepAlive.alertStands || slices.ContainsFunc(a.allSessions(), func(s *Session) bool { return s.stage == confirmed })
}

// suspend stops everything that keeps up a connection.
func (a *Agent) suspend() {
	a.online = false
	a.attempt++
	a.retry.Stop()
	a.keepAlive.stop()
	a.pathMTU.stop()
	a.registration.stop()
	a.abandonAssociations()
	a.regEvent.stop()
	a.authorisation.stop()
	a.affiliation.publication.stop()
	a.affiliation.subscription.stop()
	a.aliases.suspend()
	a.documents.stop()
	a.watches.suspend()
}

// whenOnline calls then as soon as the agent is online, or with false after limit. Someone is waiting,
// so a long back-off before the next attempt is cut short.
func (a *Agent) whenOnline(limit time.Duration, then func(online bool)) {
	if a.online {
		then(true)
		return
	}
	a.retrySoon()
	w := &waiter{then: then}
	w.limit = a.loop.After(limit, func() {
		a.waiters = slices.DeleteFunc(a.waiters, func(other *waiter) bool { return other == w })
		then(false)
	})
	a.waiters = append(a.waiters, w)
}

// retrySoon cuts a long back-off short, and a long wait for a slow server.
func (a *Agent) retrySoon() {
	a.losePatience()
	if a.retry.Running() && time.Until(a.retry.Due()) > shortBackoff {
		a.retry.Reset(0)
	}
}
