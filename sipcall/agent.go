package sipcall

import (
	crand "crypto/rand"
	"encoding/binary"
	"errors"
	"log/slog"
	"maps"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/logqueue"
	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
)

// Agent is one user's SIP user agent. Call its methods on its loop, except [Agent.Wait].
type Agent struct {
	cfg     Config
	loop    *loop.Loop
	log     *slog.Logger
	workers *loop.Workers
	random  *rand.Rand // for jitter: a source of the agent's own lets a seeded simulation repeat

	finishLog func()

	endpoint *transport.Endpoint // nil until there is a network
	connection
	auth           authenticator
	agreement      agreement
	registration   registration
	regEvent       *subscription
	authorisation  authorisation
	protection     protection
	profile        selectedProfile
	affiliation    affiliation
	aliases        aliases
	documents      documentSubscriptions
	keepAlive      keepAlive
	locationServer string // who takes our location reports, if not the PSI

	sessions      map[string]*Session      // by our tag
	subscriptions map[string]*subscription // likewise
	watches       watches
	unwanted      unwantedDialogs

	answerMode       answerMode
	mandatoryChanges []*mandatoryChange // oldest first

	// rateClock is the rate limiter's clock, which each admitted request moves on.
	rateClock time.Time
	// alertRecoveries counts the failed alerts in a row that have made us connect or register again.
	alertRecoveries int
}

// New returns an agent that does nothing until [Agent.Start]. It may be called from any goroutine.
func New(cfg Config) *Agent {
	cfg.fillDefaults()
	a := &Agent{
		cfg: cfg, loop: (*loop.Loop)(cfg.Loop),
		sessions: map[string]*Session{}, subscriptions: map[string]*subscription{},
	}
	a.log, a.finishLog = logqueue.Wrap(cfg.Logger)
	a.workers = a.loop.NewWorkers()
	var seed [16]byte
	_, _ = crand.Read(seed[:]) // never fails
	a.random = rand.New(rand.NewPCG(binary.LittleEndian.Uint64(seed[:]), binary.LittleEndian.Uint64(seed[8:])))
	a.retry = a.loop.Timer(a.connect)
	a.registration = registration{callID: message.NewID(), tag: message.NewID(), expires: wantedRegistration}
	return a
}

// Start connects, and keeps the agent connected. The error names a wrong field of the [Config];
// how connecting goes is told to [Handler.OnOnline] and [Handler.OnOffline]. A second call does nothing.
func (a *Agent) Start() error {
	if err := a.cfg.check(); err != nil {
		return err
	}
	if a.leaving {
		return errors.New("an agent that has logged off or is closed cannot be started again")
	}
	if !a.started {
		a.started = true
		a.connect()
	}
	return nil
}

// LocalAddr returns the address of the SIP port, or the zero value while there is no network.
func (a *Agent) LocalAddr() netip.AddrPort {
	if a.endpoint == nil {
		return netip.AddrPort{}
	}
	return a.endpoint.Local()
}

// Online reports whether the agent is registered and authorised.
func (a *Agent) Online() bool { return a.online }

// IsServer reports whether addr is one of the server's.
func (a *Agent) IsServer(addr netip.Addr) bool {
	for _, target := range a.targets {
		if target.Addr().WithZone("") == addr.WithZone("") {
			return true
		}
	}
	return false
}

// LogOff withdraws the authorisation and the registration, and calls done when the server has answered.
func (a *Agent) LogOff(done func()) {
	doNothingIfNil(&done)
	wasOnline := a.online
	a.leaving = true
	a.suspend()
	if !wasOnline || !a.cfg.Register {
		done()
		return
	}
	a.withdrawAuthorisation(func() { a.unregister(done) })
}

// Close ends every session without a word to the server, and shuts the sockets.
func (a *Agent) Close() {
	a.leaving = true
	a.suspend()
	a.workers.Stop()
	for _, s := range a.allSessions() {
		s.end(HungUp, nil)
	}
	for len(a.affiliation.changes) > 0 {
		a.affiliation.settle(a.affiliation.changes[0], ErrOffline)
	}
	for len(a.mandatoryChanges) > 0 {
		a.mandatoryChanges[0].finish(ErrOffline)
	}
	a.watches.close()
	a.answerMode.close()
	a.aliases.close()
	if a.endpoint != nil {
		a.closeEndpoint()
	}
}

// Wait returns when the goroutines of a closed agent have ended, and its last log records are written or have
// had half a second. Call it off the loop.
func (a *Agent) Wait() {
	a.workers.Wait()
	a.finishLog()
}

// allSessions returns a copy in a fixed order, so that a seeded simulation repeats.
func (a *Agent) allSessions() []*Session {
	return slices.SortedFunc(maps.Values(a.sessions), func(x, y *Session) int { return strings.Compare(x.dialog.localTag, y.dialog.localTag) })
}

func (a *Agent) jitter(upTo time.Duration) time.Duration {
	return time.Duration(a.random.Int64N(int64(upTo)))
}
