package offnetwork

import (
	"cmp"
	"slices"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/call"
	"github.com/mcvideo/mcvideo/internal/call/callerr"
	"github.com/mcvideo/mcvideo/internal/sip/callkind"
	"github.com/mcvideo/mcvideo/sipcall"
)

// Call is an off-network call, as the app sees it. Its [call.Control] is the driver of its machine.
type Call struct {
	*call.Core
	manager *Manager
	options call.Options // zero for an incoming call
	media   callMedia
	arbiter *arbiter // nil until startControl, and in a call without transmission control
	// ownPriority is the priority that our user has given the call, for as long as the call keeps it.
	ownPriority emergency.Priority
	// onSettled is told once that the call is established, or why it has ended before that. It may be nil.
	onSettled func(error)
}

// hasRoom reports whether another call is within the app's limit, which counts those through the server too.
func (m *Manager) hasRoom(priority emergency.Priority) bool {
	limit := m.host.Policy.MaxCalls
	if priority != emergency.Normal {
		limit += call.UrgentReserve
	}
	live := slices.DeleteFunc(m.host.AllCalls(), func(c *call.Core) bool { return c.Stage() == call.Ended })
	return !m.leaving && len(live) < limit
}

// newOutgoingCall adds a call of ours, and tells the app of it.
func (m *Manager) newOutgoingCall(kind callkind.Kind, parties call.Parties, options call.Options, control call.Control) *Call {
	c := m.newCall(kind, parties, options, control)
	c.ownPriority = options.Priority
	c.SetStage(call.Calling)
	c.SetListener(m.host.Listener.OnOutgoingCall(c.Core))
	c.newPlane()
	if options.RemoteStart {
		c.Plane().TransmitForOther()
	}
	return c
}

// newIncomingCall adds a call that rings, and tells the app of it. Of the options it reads Priority and Broadcast.
func (m *Manager) newIncomingCall(kind callkind.Kind, parties call.Parties, options call.Options, auto bool, control call.Control) *Call {
	c := m.newCall(kind, parties, options, control)
	c.Incoming = true
	c.SetStage(call.Ringing)
	c.SetListener(m.host.Listener.OnIncomingCall(c.Core, auto))
	c.newPlane()
	return c
}

func (m *Manager) newCall(kind callkind.Kind, parties call.Parties, options call.Options, control call.Control) *Call {
	c := &Call{Core: m.host.NewCall(kind, parties, control), manager: m, options: options}
	c.SetPriority(options.Priority)
	if options.Broadcast {
		c.SetBroadcast()
	}
	m.calls = append(m.calls, c)
	return c
}

// establish tells the app that the call is up. Start transmission control after it, so that no grant comes first.
func (c *Call) establish() {
	c.SetStage(call.Established)
	c.Listener().OnEstablished()
	c.settle(nil)
}

// whenSettled calls then, now or later, with the outcome of the call's set-up.
func (c *Call) whenSettled(then func(error)) {
	c.onSettled = then
	if c.Stage() == call.Established {
		c.settle(nil)
	}
}

func (c *Call) settle(err error) {
	if then := c.onSettled; then != nil {
		c.onSettled = nil
		then(err)
	}
}

// target returns whose documents and keys hold for the call.
func (c *Call) target() emergency.Target {
	if c.Kind.OnGroup() {
		return emergency.Group(c.Group)
	}
	return emergency.Peer(c.Peer)
}

// endingFor says how a call ends that our side hangs up.
func (c *Call) endingFor(cause error) sipcall.Ending {
	switch {
	case cause != nil:
		return sipcall.Failed
	case c.Stage() == call.Ringing:
		return sipcall.Declined
	}
	return sipcall.HungUp
}

// finish stops the media, removes the call, and tells its end. A second call does nothing.
func (c *Call) finish(ending sipcall.Ending, err error) {
	m := c.manager
	if !slices.Contains(m.calls, c) {
		return
	}
	c.SetStage(call.Ended)
	c.closePlane()
	m.calls = slices.DeleteFunc(m.calls, func(other *Call) bool { return other == c })
	c.Listener().OnEnded(ending, err)
	c.settle(cmp.Or(err, callerr.ErrCallEnded))
	m.host.OnProgress()
}
