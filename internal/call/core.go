package call

import (
	"log/slog"
	"sync/atomic"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/call/callerr"
	"github.com/mcvideo/mcvideo/internal/call/userplane"
	"github.com/mcvideo/mcvideo/internal/sip/callkind"
)

// Stage is how far a call has come.
type Stage int

// The stages. An incoming call starts at Ringing, and ours at Calling. Established and Interrupted may alternate.
const (
	Ringing Stage = iota // waiting for our user's answer
	Calling              // being set up
	Established
	Interrupted // the way to the server is lost, or the session is, and the call is being restored
	Ended       // or only waiting for the other side to agree
)

// Control is the call control of one call: by SIP, as [Call] has it, or off the network.
type Control interface {
	// Accept answers the call, if it is ringing.
	Accept()
	// Release is the user's request to leave the call, and Hangup the client's own, as a failure if there is a cause.
	Release() error
	Hangup(cause error)
	// Upgrade and Downgrade change the priority. Unless there is an error, done gets the outcome.
	Upgrade(options Options, done func(error)) error
	Downgrade(priority emergency.Priority, withAlert bool, alertOf string, done func(error)) error
}

// Description is what never changes of a call, so that any goroutine may read it.
type Description struct {
	ID       int // from 1
	Kind     callkind.Kind
	Incoming bool
	Logger   *slog.Logger
	Control  Control
}

// Core is what the app sees of every call, whatever its call control.
type Core struct {
	Description
	Parties
	parties atomic.Pointer[Parties] // the same, for other goroutines

	listener  Listener
	stage     Stage
	priority  emergency.Priority
	broadcast atomic.Bool
	plane     *userplane.Plane
}

// describe numbers a new call.
func (m *Manager) describe(c *Core, kind callkind.Kind, parties Parties, control Control) {
	m.lastCallID++
	c.Description = Description{ID: m.lastCallID, Kind: kind, Logger: m.log.With("call", m.lastCallID), Control: control}
	c.setParties(parties)
}

// Listener returns what [ManagerListener.OnIncomingCall] or [ManagerListener.OnOutgoingCall] gave.
func (c *Core) Listener() Listener { return c.listener }

// Stage returns how far the call has come.
func (c *Core) Stage() Stage { return c.stage }

// Plane returns the user plane of the call's present session.
func (c *Core) Plane() *userplane.Plane { return c.plane }

// Priority returns the call's present priority.
func (c *Core) Priority() emergency.Priority { return c.priority }

// Broadcast reports a broadcast group call. It may be called from any goroutine.
func (c *Core) Broadcast() bool { return c.broadcast.Load() }

// Decline refuses a ringing call.
func (c *Core) Decline() error {
	if c.stage != Ringing {
		return callerr.ErrCallState
	}
	c.Control.Hangup(nil)
	return nil
}

// RequestTransmission asks to transmit, or returns the transmission that is asked for or granted already.
func (c *Core) RequestTransmission(priority uint8) (*userplane.Transmission, error) {
	if c.stage == Ringing {
		return nil, callerr.ErrCallState
	}
	return c.plane.RequestTransmission(priority)
}

// The methods below are for a call control outside this package.

// SetListener gives the call its listener, before anything is told of it.
func (c *Core) SetListener(listener Listener) { c.listener = listener }

// SetPlane gives the call its user plane.
func (c *Core) SetPlane(plane *userplane.Plane) { c.plane = plane }

// SetStage says how far the call has come.
func (c *Core) SetStage(stage Stage) { c.stage = stage }

// SetBroadcast marks the call as a broadcast.
func (c *Core) SetBroadcast() { c.broadcast.Store(true) }

// SetPriority takes the priority that the call now has, which its control messages show from then on.
func (c *Core) SetPriority(priority emergency.Priority) {
	changed := priority != c.priority
	c.priority = priority
	if c.plane == nil {
		return
	}
	c.plane.SetIndicator(priority, c.Broadcast())
	if changed {
		c.plane.RankStreamsAgain()
	}
}
