package call

import (
	"fmt"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/call/callerr"
	"github.com/mcvideo/mcvideo/internal/sip/callkind"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/sipcall"
)

// Call is one call through the server. If it is rejoined, it gets a new session and a new user plane.
type Call struct {
	Core
	// asked is the group that the user has called, for which a regroup may stand.
	asked string
	// preconfigured is the group whose document and keys hold for a regroup or an ad hoc group, or "".
	preconfigured string

	manager *Manager
	target  emergency.Target
	options Options // zero for an incoming call

	session *sipcall.Session // nil between attempts to rejoin
	rejoin  rejoin

	established time.Time
	affiliates  bool // the user was not affiliated to the group, and is by this call

	// wanted is the priority that our user has asked for, which a rejoin asks for again.
	wanted       emergency.Priority
	downgrades   []*downgrade // that wait for the call to be rejoined
	identity     string
	participants participants
}

// newCall adds a call, which still lacks its listener and its user plane.
func (m *Manager) newCall(kind callkind.Kind, parties Parties) *Call {
	c := &Call{manager: m}
	m.describe(&c.Core, kind, parties, c)
	c.target = targetOf(kind, parties.Group, parties.Peer, c.ID)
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
