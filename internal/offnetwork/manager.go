// Package offnetwork is MCVideo between devices, with no server (TS 24.281 9.3, 9.4, 10.3, 11.3, 12.3, 13.3 and 17;
// TS 24.581 7). It joins the pure machines of the packages below it to MONP's sockets, to the user plane, and to the
// calls and alerts that the app sees.
//
// It lives on the loop. Anyone on the link can send here, so all that it keeps of others has a limit.
package offnetwork

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/call"
	"github.com/mcvideo/mcvideo/internal/call/keypolicy"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
	"github.com/mcvideo/mcvideo/internal/sip/callkind"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// procedure drives the machines of one clause.
type procedure interface {
	// receive is given every message, and takes its own. A message's group, if it has one, is one of the user's.
	receive(message monp.Message, from netip.Addr)
	// idle reports that nothing is left to tell the other devices before the client closes.
	idle() bool
	// close stops the timers, and finishes the calls that are left without a word.
	close()
}

// placer is a procedure that starts calls.
type placer interface {
	places(kind callkind.Kind, options call.Options) bool
	// place is as [call.Manager.Place], with a canonical target.
	place(kind callkind.Kind, to string, options call.Options, upgraded func(error)) (c *Call, reused bool, err error)
}

// Manager is one user's off-network calls and alerts. It is a [call.OffNetwork].
type Manager struct {
	host     call.Host
	user     string // canonical
	settings Settings
	inForce  inForce
	keys     *keypolicy.Nearby

	endpoint   endpoint
	heard      map[string]netip.Addr // by user
	procedures []procedure
	alerts     *alerts
	groupCalls *groupCalls
	calls      []*Call // oldest first

	pushRequests *pushRequests
	questions    int // put to the app, and not yet answered

	// toldUnusable is when the app was last told of a call that we cannot join, for each priority.
	toldUnusable [emergency.Emergency + 1]time.Time

	started, leaving bool
}

// New returns a manager that has no socket yet.
func New(host call.Host, settings Settings) *Manager {
	m := &Manager{host: host, user: message.Canonical(host.User), settings: settings, heard: map[string]netip.Addr{}}
	m.endpoint.joined = map[netip.Addr]*socket{}
	m.endpoint.link.Sockets = settings.Sockets
	m.endpoint.retry = host.Loop.Timer(m.openSockets)
	m.endpoint.watch = host.Loop.Timer(m.watchInterface)
	m.keys = host.Keys.Nearby(m.followGroupKeys)
	m.pushRequests = &pushRequests{manager: m}
	m.configure()
	m.alerts = newAlerts(m)
	m.groupCalls = &groupCalls{manager: m}
	m.procedures = []procedure{
		&privateCalls{manager: m}, m.pushRequests, &pushResponses{manager: m},
		m.alerts, m.groupCalls, &broadcasts{manager: m},
	}
	return m
}

// Start opens the sockets.
func (m *Manager) Start() {
	m.started = true
	m.openSockets()
	m.alerts.start()
}

// Refresh follows a change of the device's addresses or of the documents.
func (m *Manager) Refresh() {
	m.configure()
	if m.started {
		m.refreshSockets()
		m.alerts.Follow()
	}
}

// receive takes a message from the link.
func (m *Manager) receive(msg monp.Message, from netip.Addr) {
	if !m.started || !m.admits(msg.Type) {
		return
	}
	msg = msg.WithIDs(message.Canonical)
	if _, ours := m.group(msg.Group); msg.Group != "" && !ours {
		return
	}
	if sender := msg.SentBy(); sender != "" && sender != m.user {
		m.noteAddress(sender, from)
	}
	for _, p := range m.procedures {
		p.receive(msg, from)
	}
}

// admits turns away what would begin something while the app is too far behind, or a call that the profile forbids.
// It counts as lost, so an alert that the app is not told of is not acknowledged either. What is under way can always end.
func (m *Manager) admits(kind monp.Type) bool {
	switch kind {
	case monp.GroupEmergencyAlert:
		return !m.host.Listener.Congested()
	case monp.GroupCallAnnouncement, monp.GroupCallBroadcast, monp.PrivateCallSetupRequest,
		monp.PrivateRemoteVideoPushRequest, monp.GroupRemoteVideoPushRequest:
		return m.inForce.mayCall && !m.host.Listener.Congested()
	}
	return true
}

// Place starts a call, or reuses the one that the user has on that group.
func (m *Manager) Place(kind callkind.Kind, to string, options call.Options, upgraded func(error)) (*call.Core, bool, error) {
	if options.Alert && kind.OnGroup() {
		_ = m.alerts.raise(message.Canonical(to)) // first, so that no fault of the call holds it back
	}
	if !m.inForce.mayCall {
		return nil, false, offNetworkForbidden()
	}
	if options.Rejoin != "" || options.ToAlias {
		return nil, false, errors.New("an off-network call has no session identity to rejoin, and no alias to call")
	}
	for _, p := range m.procedures {
		starter, starts := p.(placer)
		if !starts || !starter.places(kind, options) {
			continue
		}
		c, reused, err := starter.place(kind, message.Canonical(to), options, upgraded)
		if c == nil {
			return nil, false, err
		}
		return c.Core, reused, err
	}
	return nil, false, fmt.Errorf("a call of the kind %q needs a server", kind.Name)
}

func offNetworkForbidden() error {
	return &emergency.PermissionError{Document: "user profile", Element: "allow-offnetwork"}
}

// Calls lists the calls that have not ended, oldest first.
func (m *Manager) Calls() (calls []*call.Core) {
	for _, c := range m.calls {
		calls = append(calls, c.Core)
	}
	return calls
}

// Leave hangs up every call, and takes no new one.
func (m *Manager) Leave() {
	m.leaving = true
	m.alerts.Follow()
	for _, c := range slices.Clone(m.calls) {
		c.Control.Hangup(nil)
	}
}

// Idle reports that the other devices have been told of all that has ended.
func (m *Manager) Idle() bool {
	busy := slices.ContainsFunc(m.procedures, func(p procedure) bool { return !p.idle() })
	return !busy || !m.hasLink()
}

// Close ends whatever is left after Leave, without a word to the other devices.
func (m *Manager) Close() {
	m.started = false
	for _, p := range m.procedures {
		p.close()
	}
	m.endpoint.retry.Stop()
	m.endpoint.close()
}

// report tells of a fault that the client works around.
func (m *Manager) report(err error) { m.host.Listener.OnError(err) }
