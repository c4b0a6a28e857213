package call

import (
	"fmt"
	"log/slog"
	"slices"
	"sync/atomic"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/call/callerr"
	"github.com/mcvideo/mcvideo/internal/call/userplane"
	"github.com/mcvideo/mcvideo/internal/sip/callkind"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/sipcall"
)

// Stage is how far a call has come.
type Stage int

// The stages. An incoming call starts at Ringing, and ours at Calling. Established and Interrupted may alternate.
const (
	Ringing Stage = iota // waiting for our user's answer
	Calling              // being set up
	Established
	Interrupted // the way to the server is lost, or the session is, and the call is being restored
	Ended       // or only waiting for the server to agree
)

// Description is what never changes of a call, so that any goroutine may read it.
type Description struct {
	ID       int // from 1
	Kind     callkind.Kind
	Incoming bool
	Logger   *slog.Logger
}

// Call is one call, as the user sees it. If it is rejoined, it gets a new session and a new user plane.
type Call struct {
	Description
	Parties
	parties atomic.Pointer[Parties] // the same, for other goroutines
	// asked is the group that the user has called, for which a regroup may stand.
	asked string
	// preconfigured is the group whose document and keys hold for a regroup or an ad hoc group, or "".
	preconfigured string

	manager   *Manager
	listener  Listener
	target    emergency.Target
	options   Options // zero for an incoming call
	broadcast atomic.Bool

	stage   Stage
	session *sipcall.Session // nil between attempts to rejoin
	plane   *userplane.Plane
	rejoin  rejoin

	established time.Time
	affiliates  bool // the user was not affiliated to the group, and is by this call

	priority emergency.Priority
	// wanted is the priority that our user has asked for, which a rejoin asks for again.
	wanted       emergency.Priority
	downgrades   []*downgrade // that wait for the call to be rejoined
	identity     string
	participants participants
}

// newCall adds a call, which still lacks its listener and its user plane.
func (m *Manager) newCall(kind callkind.Kind, parties Parties) *Call {
	m.lastCallID++
	c := &Call{
		Description: Description{ID: m.lastCallID, Kind: kind, Logger: m.log.With("call", m.lastCallID)},
		manager:     m,
		target:      targetOf(kind, parties.Group, parties.Peer, m.lastCallID),
	}
	c.setParties(parties)
	c.participants.watched = m.policy.WatchParticipants
	m.calls = append(m.calls, c)
	return c
}

// targetOf returns whose emergency states a call has: its group's, or else states of its own.
func targetOf(kind callkind.Kind, group, peer string, callID int) emergency.Target {
	if kind.Target == callkind.Chosen && group == "" {
		return emergency.Group(fmt.Sprint("ad hoc call ", callID)) // until the server names the group
	}
	if kind.OnGroup() {
		return GroupTarget(group)
	}
	return emergency.Target{ID: message.Canonical(peer), Private: true, Call: callID}
}

// Listener returns what [ManagerListener.OnIncomingCall] or [ManagerListener.OnOutgoingCall] gave.
func (c *Call) Listener() Listener { return c.listener }

// Stage returns how far the call has come.
func (c *Call) Stage() Stage { return c.stage }

// Plane returns the user plane of the call's present session.
func (c *Call) Plane() *userplane.Plane { return c.plane }

// Priority returns the call's present priority.
func (c *Call) Priority() emergency.Priority { return c.priority }

// Broadcast reports a broadcast group call. It may be called from any goroutine.
func (c *Call) Broadcast() bool { return c.broadcast.Load() }

// SessionIdentity returns the MCVideo session identity of an established call.
func (c *Call) SessionIdentity() string { return c.identity }

// SIPCallID returns the Call-ID of an established call.
func (c *Call) SIPCallID() string { return c.session.CallID() }

// Accept answers the call, if it is ringing.
func (c *Call) Accept() {
	if c.stage == Ringing {
		c.stage = Calling
		c.session.Accept()
	}
}

// Decline refuses a ringing call.
func (c *Call) Decline() error {
	if c.stage != Ringing {
		return callerr.ErrCallState
	}
	c.Hangup(nil)
	return nil
}

// Release is the user's request to leave the call. A viewed user who may not (TS 24.281 15.2.1.3) stays in it, but
// the camera stops all the same.
func (c *Call) Release() error {
	if c.stage == Ended || !c.barsRelease() {
		c.Hangup(nil)
		return nil
	}
	c.plane.EndPull()
	return fmt.Errorf("%w: the video has stopped, but only the viewer may end ambient viewing", callerr.ErrCallState)
}

// Hangup leaves the call at whatever stage it is, as a failure if there is a cause.
func (c *Call) Hangup(cause error) {
	if c.stage == Ended {
		return
	}
	c.stage = Ended
	if c.session == nil {
		c.finish(sipcall.HungUp, nil)
		return
	}
	if c.manager.hidesRefusalReason(c.target) {
		c.session.Decline(true) // it does nothing unless the session rings
	}
	c.session.Hangup(cause)
}

// hidesRefusalReason reports that the user wants to refuse calls without saying why, and may (TS 24.281 10.2.2.2.2).
func (m *Manager) hidesRefusalReason(target emergency.Target) bool {
	return m.policy.HideRefusalReason && m.permissions(target).Check(emergency.HideFailureReason, target) == nil
}

func (c *Call) permissions() emergency.Permissions { return c.manager.permissions(c.target) }

// finish removes the call, and tells its end.
func (c *Call) finish(ending sipcall.Ending, err error) {
	m := c.manager
	c.stage = Ended
	c.rejoin.timer.Stop()
	c.rejoin.leaveOldSession()
	c.plane.Close(callerr.ErrCallEnded)
	c.dropDowngrades(callerr.ErrCallEnded)
	m.calls = slices.DeleteFunc(m.calls, func(other *Call) bool { return other == c })
	m.leaveTarget(c.target, c)
	c.listener.OnEnded(ending, err)
	m.finishWaits()
	m.logOffIfQuiet()
}

// leaveTarget ends what the emergency states hold for a call, unless another is on its group or with its peer.
func (m *Manager) leaveTarget(target emergency.Target, leaving *Call) {
	inUse := slices.ContainsFunc(m.calls, func(c *Call) bool { return c != leaving && c.target == target })
	if !inUse {
		m.alerts.others.endWithCall(target)
		m.applyEmergency(m.emergency.CallEnded(time.Now(), target), nil)
	}
}

// liveCalls leaves out the calls that only wait for the response to their BYE.
func (m *Manager) liveCalls() []*Call {
	return slices.DeleteFunc(m.Calls(), func(c *Call) bool { return c.stage == Ended })
}
