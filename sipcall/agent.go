// Package sipcall is the SIP side of an MCVideo client (3GPP TS 24.281): registration, authorisation,
// affiliation, calls and alerts, a file for each procedure.
//
// It is a part of package client, which is what apps import: it cannot be set up from outside the module,
// and its API is no promise. An Agent lives on its owner's loop: every method is called there, and every
// handler is called back there.
package sipcall

import (
	"context"
	crand "crypto/rand"
	"crypto/tls"
	"encoding/binary"
	"log/slog"
	"maps"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/security/bodysec"
	"github.com/mcvideo/mcvideo/internal/security/keyring"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// Config describes an agent. The owner has checked it and filled in the defaults.
type Config struct {
	Loop     *loop.Loop
	Handler  Handler
	Logger   *slog.Logger
	Tap      network.Tap
	Network  network.Network
	Resolver network.Resolver

	Server          string // host:port, or a domain with SRV records
	Transport       transport.Transport
	Listen          netip.AddrPort // an unspecified address or port is chosen
	TLS             *tls.Config
	AcceptAnySource bool
	OneSocket       bool // keep to Transport, and take no connections

	User, Identity, PSI, ClientID string

	Register     bool
	ManualAnswer bool
	Credentials  Credentials
	// Keys, if set, protect XML as XMLPolicy says at the time.
	Keys      *keyring.Keyring
	XMLPolicy func() bodysec.Policy
	// PolicyComes says that XMLPolicy is a guess until [Agent.PolicySettled].
	PolicyComes bool
	// Token, if set, is called off the loop for the access token.
	Token func(context.Context) (token xmlbody.Token, expiry time.Time, err error)
}

// Handler hears what concerns the agent as a whole.
type Handler interface {
	// Online says that the agent is registered and authorised, and whether the server had lost what it knew of us.
	Online(forgotten bool)
	// Offline says why it is not. It tries again by itself.
	Offline(err error)
	// Moved says that the local address has changed, so that calls need new media sockets.
	Moved()
	// Invited offers a call. The handler must Refuse it, or Bind it and then Ring or Accept.
	Invited(*Session, Invitation)
	// Missed gives an invitation that was refused, if it tells of an emergency or an alert.
	Missed(Invitation)
	// Notified gets an emergency notification.
	Notified(Content)
	// Located gets a location configuration or request.
	Located(xmlbody.LocationMessage)
	// GroupChangeAsked gets another user's request, which needs an AnswerGroupChange, and
	// GroupChangeAnswered the outcome of ours.
	GroupChangeAsked(GroupChange)
	GroupChangeAnswered(change GroupChange, selected bool)
	// Congested reports that the user is too far behind to be told more, so that requests get a 503.
	Congested() bool
	// Affiliated lists the groups that the user is affiliated to, when they change.
	Affiliated(groups []string)
	// Troubled reports a failure that does not take the agent offline.
	Troubled(err error)
}

// Agent is one user's SIP user agent.
type Agent struct {
	cfg     Config
	loop    *loop.Loop
	log     *slog.Logger
	ctx     context.Context // ends with Close
	cancel  context.CancelFunc
	workers sync.WaitGroup
	random  *rand.Rand

	endpoint *transport.Endpoint // nil until there is a network
	connection
	auth           authenticator
	registration   registration
	authorisation  authorisation
	protection     protection
	affiliation    affiliation
	documents      *subscription
	keepAlive      keepAlive
	locationServer string // who takes our location reports, if not the PSI

	sessions        map[string]*Session      // by our tag
	subscriptions   map[string]*subscription // likewise
	strays          int                      // unwanted dialogs that are being ended
	endedDialogs    []uint64                 // the latest in which we have sent an ACK
	busyUntil       time.Time                // when the requests so far are paid for, at the rate that we take
	doubtedRefusals int                      // failed alerts in a row that made us register again
}

// New returns an agent that does nothing until Start.
func New(cfg Config) *Agent {
	a := &Agent{
		cfg: cfg, loop: cfg.Loop, log: cfg.Logger,
		sessions: map[string]*Session{}, subscriptions: map[string]*subscription{},
	}
	a.ctx, a.cancel = context.WithCancel(context.Background())
	var seed [16]byte
	_, _ = crand.Read(seed[:]) // never fails
	a.random = rand.New(rand.NewPCG(binary.LittleEndian.Uint64(seed[:]), binary.LittleEndian.Uint64(seed[8:])))
	a.retry = a.loop.Timer(a.connect)
	a.registration = registration{callID: message.NewID(), tag: message.NewID(), expires: wantedRegistration}
	return a
}

// Start connects, and keeps the agent connected.
func (a *Agent) Start() { a.connect() }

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
	wasOnline := a.online
	a.leaving = true
	if a.suspend(); !wasOnline || !a.cfg.Register {
		done()
		return
	}
	a.withdrawAuthorisation(func() { a.unregister(done) })
}

// Close ends every session without a word to the server, and shuts the sockets.
func (a *Agent) Close() {
	a.leaving = true
	a.suspend()
	a.cancel()
	for _, s := range a.allSessions() {
		s.end(HungUp, nil)
	}
	for f := &a.affiliation; len(f.changes) > 0; {
		f.settle(f.changes[0], ErrOffline)
	}
	if a.endpoint != nil {
		a.closeEndpoint()
	}
}

// Wait returns when the goroutines of a closed agent have ended. Call it off the loop.
func (a *Agent) Wait() { a.workers.Wait() }

// allSessions is a copy in a fixed order, and jitter has a source of its own, so that a seeded simulation repeats.
func (a *Agent) allSessions() []*Session {
	return slices.SortedFunc(maps.Values(a.sessions), func(x, y *Session) int { return strings.Compare(x.dialog.localTag, y.dialog.localTag) })
}

func (a *Agent) jitter(upTo time.Duration) time.Duration {
	return time.Duration(a.random.Int64N(int64(upTo)))
}

// offLoop runs work that may block, and then on the loop the function that it returns.
func (a *Agent) offLoop(limit time.Duration, work func(context.Context) func()) {
	a.workers.Go(func() {
		ctx, cancel := context.WithTimeout(a.ctx, limit)
		defer cancel()
		a.loop.Post(work(ctx))
	})
}
