package call

import (
	"errors"
	"log/slog"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/call/keypolicy"
	"github.com/mcvideo/mcvideo/internal/call/userplane"
	"github.com/mcvideo/mcvideo/internal/provision/documents"
	"github.com/mcvideo/mcvideo/internal/sip/callkind"
)

// OffNetwork is operation without a server. Another package implements it, so that only an app which turns it on
// links it.
type OffNetwork interface {
	Start()
	// Refresh follows a change of the device's addresses or of the documents.
	Refresh()
	// Place is as [Manager.Place].
	Place(kind callkind.Kind, to string, options Options, upgraded func(error)) (c *Core, reused bool, err error)
	// Calls lists the calls that have not ended.
	Calls() []*Core
	Alerts() NearbyAlerts
	// StandDown ends the emergencies and imminent perils that the user has begun in calls.
	StandDown()
	// StandingDown reports that it still waits to hear of a group's call.
	StandingDown() bool
	// RestoreDeclarations says that [Host.Declarations] now has those of an earlier run.
	RestoreDeclarations()
	// Leave hangs up every call and takes no new one. Idle reports that the other devices have been told.
	Leave()
	Idle() bool
	Close()
}

// NearbyRequest is a pull by a device nearby, or a push that it asks for. Nothing vouches for From.
type NearbyRequest struct {
	Push bool
	From string
	// Recipient, or else Group, is where a push goes.
	Recipient, Group string
}

// Attacher makes a manager's OffNetwork. A type of the API becomes one by embedding an [AttachFunc], which shows the
// app no method.
type Attacher interface {
	attach(Host) OffNetwork
}

// AttachFunc is a function as an [Attacher].
type AttachFunc func(Host) OffNetwork

func (f AttachFunc) attach(host Host) OffNetwork { return f(host) }

// Host is a manager, as its OffNetwork sees it.
type Host struct {
	User      string
	Loop      *loop.Loop
	Workers   *loop.Workers
	Logger    *slog.Logger
	Listener  ManagerListener
	Policy    *Policy
	Media     *userplane.Settings
	Documents *documents.Cache
	Keys      *keypolicy.Policy
	// Timing has the UE initial configuration's timers and counters, as text.
	Timing map[string]string

	manager *Manager
}

func (m *Manager) attach(cfg *Config) OffNetwork {
	if cfg.OffNetwork == nil {
		return noOffNetwork{}
	}
	return cfg.OffNetwork.attach(Host{
		User: m.user, Loop: m.loop, Workers: m.workers, Logger: m.log, Listener: m.listener,
		Policy: &m.policy, Media: &m.media, Documents: m.documents, Keys: m.keys, Timing: cfg.OffNetworkTiming,
		manager: m,
	})
}

// NewCall numbers a call, which still lacks its listener and its user plane.
func (h Host) NewCall(kind callkind.Kind, parties Parties, control Control) *Core {
	c := new(Core)
	h.manager.describe(c, kind, parties, control)
	return c
}

// AllCalls lists the user's calls, on the network and off it.
func (h Host) AllCalls() []*Core { return h.manager.AllCalls() }

// HidesRefusalReason reports that the user wants to refuse a target's calls without saying why, and may.
func (h Host) HidesRefusalReason(target emergency.Target) bool {
	return h.manager.hidesRefusalReason(target)
}

// ManualAnswer reports that the user wants calls to ring.
func (h Host) ManualAnswer() bool { return h.manager.ManualAnswer() }

// InEmergency reports the user's own emergency state.
func (h Host) InEmergency() bool { return h.manager.emergency.InEmergency() }

// OnProgress says that something has ended, for which a caller or a shutdown may wait.
func (h Host) OnProgress() {
	h.manager.finishWaits()
	h.manager.logOffIfQuiet()
}

// noOffNetwork is that of an app which has not turned it on.
type noOffNetwork struct{}

func (noOffNetwork) Start()         {}
func (noOffNetwork) Refresh()       {}
func (noOffNetwork) Calls() []*Core { return nil }
func (noOffNetwork) Leave()         {}
func (noOffNetwork) Idle() bool     { return true }
func (noOffNetwork) Close()         {}

func (noOffNetwork) Alerts() NearbyAlerts { return noNearbyAlerts{} }
func (noOffNetwork) StandDown()           {}
func (noOffNetwork) StandingDown() bool   { return false }
func (noOffNetwork) RestoreDeclarations() {}

func (noOffNetwork) Place(callkind.Kind, string, Options, func(error)) (*Core, bool, error) {
	return nil, false, errors.New("an off-network call needs Config.OffNetwork")
}
