// Package call is one user's calls and alerts. It joins the procedures of SIP (package sipcall) to the emergency
// states, the documents, the keys and each call's user plane, and decides what none of them can alone: which
// calls are admitted, when one is rejoined, and what is saved and reported.
//
// It lives on the loop. Only the methods that say so may be called from other goroutines.
package call

import (
	"log/slog"
	"net/netip"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/call/keypolicy"
	"github.com/mcvideo/mcvideo/internal/call/userplane"
	"github.com/mcvideo/mcvideo/internal/provision/documents"
	"github.com/mcvideo/mcvideo/internal/provision/httpclient"
	"github.com/mcvideo/mcvideo/internal/provision/store"
	"github.com/mcvideo/mcvideo/internal/provision/token"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/sipcall"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// Manager is one user's calls and alerts.
type Manager struct {
	user     string
	policy   Policy
	media    userplane.Settings
	tokens   *token.Source
	resolver *familyResolver
	http     *httpclient.Client

	listener ManagerListener
	loop     *loop.Loop
	workers  *loop.Workers
	log      *slog.Logger

	hasServer    bool
	agent        *sipcall.Agent
	offNetwork   OffNetwork
	emergency    *emergency.State
	documents    *documents.Cache
	keys         *keypolicy.Policy
	state        *stateWriter
	alerts       alerts
	declarations declarations
	locator      locator
	selection    selection
	waits        []*wait
	sent         sentRequests
	overdueProbe time.Time // when the last such probe was sent
	reached      time.Time // when the latest request was sent that has had a response
	endHold      endHold

	calls      []*Call // oldest first
	lastCallID int
	keyWork    int      // the invitations whose keys are being got
	affiliated []string // as the server has last listed them

	usedAlias   string // the functional alias that the user has chosen, or ""
	aliasRules  aliasRules
	regroups    regroups
	adHocGroups []adHocGroup // the latest last

	affiliationRules affiliationRules
	proposals        []proposal // the first has been put to the user
	directory        directoryNews
	watches          map[Subject]*sipcall.Watch
	devices          []xmlbody.ClientSettings

	outage   outage
	started  bool
	shutdown *shutdown // nil until Leave
}

// New reads the store, and returns a manager that does nothing yet. Call it before the loop runs, and then
// [Manager.Resume] on the loop.
func New(cfg Config) *Manager {
	m := &Manager{
		user: cfg.SIP.User, policy: cfg.Policy, media: cfg.Media, tokens: cfg.Tokens, http: cfg.HTTP,
		listener: cfg.Listener, loop: cfg.Loop, workers: cfg.Loop.NewWorkers(), log: cfg.SIP.Logger,
		emergency: emergency.New(message.Canonical(cfg.SIP.User)),
		hasServer: cfg.SIP.Server != "",
	}
	storeDeadline := time.Now().Add(store.Patience)
	m.state = openState(m, &cfg, storeDeadline)
	m.documents = m.newDocumentCache(&cfg, storeDeadline)
	m.keys = m.newKeyPolicy(cfg.Keys)
	m.provisionSIP(&cfg)
	m.agent = m.newAgent(cfg.SIP)
	m.declarations.unheard = map[string]bool{}
	m.offNetwork = m.attach(&cfg)
	m.alerts.nearby = m.offNetwork.Alerts()
	m.emergency.KeepRefusedAlerts(m.alerts.nearby.Reaches)
	m.applyProfile()
	m.alerts.lastErr = map[emergency.Target]error{}
	m.alerts.timer = m.loop.Timer(func() { m.applyEmergency(m.emergency.Wake(time.Now()), nil) })
	m.locator.timer = m.loop.Timer(func() { m.reportLocation(m.locator.Wake(time.Now())) })
	m.initEndHold()
	m.initDirectory()
	return m
}

// Resume reports what was wrong with the store and the documents, and takes up the alerts of an earlier run.
func (m *Manager) Resume() {
	m.state.resume()
	m.documents.ReportFaults()
	m.tellLocationNeeds() // of the documents that were given or stored
}

// Start connects, and keeps the user connected.
func (m *Manager) Start() error {
	m.started = true
	m.offNetwork.Start()
	if !m.hasServer {
		return nil
	}
	m.keys.Prefetch()
	return m.agent.Start()
}

// HasServer reports whether the app has named a server. It may be called from any goroutine.
func (m *Manager) HasServer() bool { return m.hasServer }

// Started reports whether Start has been called.
func (m *Manager) Started() bool { return m.started }

// ClientID returns the MCVideo client ID. It may be called from any goroutine.
func (m *Manager) ClientID() string { return m.state.clientID }

// Online reports whether the user is registered and authorised.
func (m *Manager) Online() bool { return m.agent.Online() }

// LocalAddr returns the local SIP address, or the zero value while there is no network.
func (m *Manager) LocalAddr() netip.AddrPort { return m.agent.LocalAddr() }

// NetworkChanged connects again at once. The calls then move, or are rejoined.
func (m *Manager) NetworkChanged() {
	m.offNetwork.Refresh()
	m.agent.NetworkChanged()
}

// Calls lists the calls through the server that have not ended, oldest first.
func (m *Manager) Calls() []*Call { return slices.Clone(m.calls) }

// AllCalls has those off the network too.
func (m *Manager) AllCalls() []*Core {
	all := m.offNetwork.Calls()
	for _, c := range m.calls {
		all = append(all, &c.Core)
	}
	slices.SortFunc(all, func(a, b *Core) int { return a.ID - b.ID })
	return all
}

// report tells of a fault that the client works around. It may be called from any goroutine.
func (m *Manager) report(err error) { m.listener.OnError(err) }
