package call

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/call/callerr"
	"github.com/mcvideo/mcvideo/internal/call/keypolicy"
	"github.com/mcvideo/mcvideo/internal/call/userplane"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/sip/callkind"
	"github.com/mcvideo/mcvideo/sipcall"
)

// Commencement is how a caller wants a call answered (RFC 5373).
type Commencement int

// The commencement modes.
const (
	CalledChooses Commencement = iota
	Automatic
	Manual
	Forced // automatic, whatever the called user's setting
)

// Options shape a call of ours. Package client documents them, and has checked that they fit the kind of call.
type Options struct {
	Priority        emergency.Priority
	Alert           bool
	Transmit        bool
	Broadcast       bool
	NoControl       bool
	Commencement    Commencement
	Rejoin          string
	Video           []mediaplan.Codec
	ToAlias         bool
	Users, Criteria []string
	OffNetwork      bool
	// RemoteStart says that the call is for a transmission which another user has asked for, and the app has allowed.
	RemoteStart bool
}

// Place starts a call, or reuses the one that the user has on that group. In that case, unless there is an error,
// upgraded gets the outcome of the upgrade that this takes, or nil.
func (m *Manager) Place(kind callkind.Kind, to string, options Options, upgraded func(error)) (c *Core, reused bool, err error) {
	if options.OffNetwork || !m.hasServer {
		return m.offNetwork.Place(kind, to, options, upgraded)
	}
	if existing := m.existing(kind, to); existing != nil {
		return &existing.Core, true, existing.reuse(options, upgraded)
	}
	started, err := m.originate(kind, to, options)
	if err != nil {
		return nil, false, err
	}
	return &started.Core, false, nil
}

// existing returns the call that a request for a new one must reuse, or nil. A user has one call on a group.
func (m *Manager) existing(kind callkind.Kind, to string) *Call {
	if !kind.OnGroup() {
		return nil
	}
	return cmp.Or(m.callOn(GroupTarget(to)), m.callOn(GroupTarget(m.route(to))))
}

func (m *Manager) callOn(group emergency.Target) *Call {
	for _, c := range m.calls {
		if c.target == group && c.stage != Ended {
			return c
		}
	}
	return nil
}

// reuse makes an existing call what a request for a new one asks for, so that a pressed button is never wasted.
// Unless there is an error, done gets the outcome of the upgrade that this takes, or nil.
func (c *Call) reuse(options Options, done func(error)) error {
	urgent := options.Alert || options.Priority != emergency.Normal
	ownBroadcast := c.Broadcast() && !c.Incoming
	if options.Broadcast && !ownBroadcast && !urgent {
		return fmt.Errorf("%w: the group's call must end before a broadcast can start", callerr.ErrCallState)
	}
	if urgent && !c.Kind.CanBeUrgent {
		return fmt.Errorf("%w: an ad hoc group call cannot be made urgent", callerr.ErrCallState)
	}
	if c.Kind.CanBeUrgent && c.lacksUsersEmergency() {
		options.Priority = emergency.Emergency
	}
	c.Accept()
	if options.Alert || options.Priority == emergency.Emergency || options.Priority > c.priority {
		return c.Upgrade(options, done)
	}
	done(nil)
	if !options.Transmit {
		return nil
	}
	_, err := c.plane.RequestTransmission(0)
	return err
}

// lacksUsersEmergency reports whether MVES would make a new call an emergency call, and this is none of the
// user's (TS 24.281 4.6.3).
func (c *Call) lacksUsersEmergency() bool {
	states := c.manager.emergency
	return states.InEmergency() && !states.Declared(c.target) && c.permissions().Check(emergency.EmergencyCall, c.target) == nil
}

// originate starts a call to a group, a user or a URL, as its kind says (TS 24.281 9.2, 10.2, 12.2, 13.2, 15.2).
func (m *Manager) originate(kind callkind.Kind, to string, options Options) (*Call, error) {
	var parties Parties
	var asked, preconfigured string
	switch kind.Target {
	case callkind.Group:
		asked = to
		m.noteCallFor(to)
		kind, parties.Group = m.routeCall(kind, to, options)
		preconfigured = m.preconfiguredFor(parties.Group)
	case callkind.Chosen:
		known := m.adHocGroupOf(options.Rejoin)
		parties.Group = cmp.Or(known.group, to)
		preconfigured = known.preconfigured
	default:
		parties.Peer = to
	}
	if options.ToAlias {
		parties.CalledAlias = to
	}
	target := targetOf(kind, parties.Group, parties.Peer, m.lastCallID+1)
	urgent := options.Priority != emergency.Normal || options.Alert || m.emergency.InEmergency()
	joinsUrgent := m.emergency.Priority(target) != emergency.Normal
	if !urgent && !joinsUrgent && !m.hasRoom(target) {
		return nil, callerr.ErrTooManyCalls
	}
	plan, out, err := m.planCall(kind, target, options)
	if options.Alert {
		m.raiseAlertIfCallIsForbidden(target, err)
	}
	if err != nil {
		return nil, err
	}

	c := m.newCall(kind, parties)
	c.stage = Calling
	c.options = options
	c.asked = asked
	c.preconfigured = preconfigured
	c.priority = plan.ResourcePriority
	c.broadcast.Store(options.Broadcast)
	c.listener = m.listener.OnOutgoingCall(&c.Core)
	c.newPlane()
	return c, c.start(plan, out)
}

// start sends the INVITE of a new call, and asks to transmit if that goes with it.
func (c *Call) start(plan emergency.Plan, out emergency.Output) (err error) {
	m, options := c.manager, c.options
	c.affiliates = !slices.Contains(m.Affiliated(), c.target.ID)
	c.wanted = options.Priority
	if plan.Indications.Emergency == emergency.True { // an alert or MVES makes it so too
		c.wanted = emergency.Emergency
	}
	c.setPriority(plan.ResourcePriority)
	c.invite(plan, options.Rejoin)
	m.applyEmergency(out, nil)
	startsBroadcast := options.Broadcast && options.Rejoin == "" // TS 24.581 6.2.4.2.2
	if options.Transmit || startsBroadcast || c.Kind.WeTransmit(false) {
		_, err = c.plane.RequestTransmission(0)
	}
	return err
}

// planCall checks that the user may make the call, and says how urgent it is.
func (m *Manager) planCall(kind callkind.Kind, target emergency.Target, options Options) (emergency.Plan, emergency.Output, error) {
	permissions := m.permissions(target)
	if options.ToAlias && permissions.Profile != nil {
		profile := *permissions.Profile
		profile.PrivateCallToAnyUser = true // only the server knows who holds the alias
		permissions.Profile = &profile
	}
	err := checkCommencement(options.Commencement, target, permissions)
	if err == nil && kind.OnGroup() {
		err = m.documents.MayCall(target.ID) // TS 24.281 9.2.1.2.1.1, 9.2.2.2.1.1
	}
	if err == nil && kind.Target == callkind.Chosen {
		err = m.documents.MayCallAdHoc()
	}
	if err == nil && kind.IsAmbient() {
		err = m.documents.MayView(kind.Sender == callkind.Called) // TS 24.281 15.2.1.1
	}
	if err != nil || !kind.CanBeUrgent {
		return emergency.Plan{}, emergency.Output{}, err
	}
	request := emergency.Request{Target: target, Priority: options.Priority, Alert: options.Alert}
	return m.emergency.StartCall(time.Now(), request, permissions)
}

// checkCommencement checks that the user may ask for a commencement mode (TS 24.281 10.2.2.2.1).
func checkCommencement(mode Commencement, target emergency.Target, permissions emergency.Permissions) error {
	switch mode {
	case Automatic:
		return permissions.Check(emergency.AskAutomaticAnswer, target)
	case Manual:
		return permissions.Check(emergency.AskManualAnswer, target)
	case Forced:
		return permissions.Check(emergency.ForceAutomaticAnswer, target)
	}
	return nil
}

// invite starts a session for the call. identity is that of a session to rejoin, or "".
func (c *Call) invite(plan emergency.Plan, identity string) {
	m, plane := c.manager, c.plane
	origin := sipcall.Origin{
		Type: c.Kind.SessionType, AmbientType: c.Kind.AmbientType, Target: c.Peer, Identity: identity,
		Broadcast: c.options.Broadcast && identity == "",
		Urgency:   c.urgency(plan),
		Alias:     c.alias(), ToAlias: c.options.ToAlias,
		AssociatedGroup: c.associatedGroup(), AdHoc: c.adHoc(identity),
	}
	plane.SetInvite(userplane.Invite{Broadcast: origin.Broadcast, Rejoin: identity != ""})
	if c.Kind.OnGroup() {
		origin.Target = c.Group
	}
	origin.AnswerMode, origin.Forced = c.answerMode()
	if plan.ResourcePriority != emergency.Normal {
		origin.ResourcePriority = m.resourcePriority(plan.ResourcePriority)
	}
	origin.Prepare = func(done func(error)) {
		c.findKeys(func(keys *keypolicy.Keys, err error) {
			if err == nil {
				plane.UseKeys(keys)
			}
			done(err)
		})
	}
	origin.Media = func() (sipcall.Media, error) {
		if err := plane.Open(m.media.OfferNeeds(!c.options.NoControl)); err != nil {
			return nil, errors.Join(errors.New("open the call's media ports"), err)
		}
		return plane, nil
	}

	handler := c.sessionHandler()
	handler.OnRinging = c.listener.OnRinging
	handler.OnAliasHolder = c.onAliasHolder
	handler.OnEstablished = c.establishWithKeys
	handler.OnReply = func(reply sipcall.Reply) {
		c.rejoin.verdict = reply.Verdict
		c.noteMisrouting(reply)
		if c.isAdHoc() && reply.Err == nil {
			c.takeAdHocGroup(reply.Content.Info)
		}
		if identity != "" && reply.Err == nil && plan.Indications != (emergency.Indications{}) {
			c.onUrgentRejoin(plan, reply)
			return
		}
		if reply.JoinedCall { // it is another's, so the user has begun no broadcast
			plane.SetInvite(userplane.Invite{Rejoin: identity != ""})
			c.options.Broadcast = false
			c.broadcast.Store(false) // if that call is one, its control messages will say so
		}
		c.onReply(plan.Ticket, reply)
		if reply.Err != nil {
			return
		}
		granted := plan.ResourcePriority
		if plan.Indications == (emergency.Indications{}) {
			granted = c.priority // the group's, of which we may have heard since the INVITE left
		}
		c.setPriority(priorityIn(reply.Content.Info, granted))
	}
	c.session = m.agent.Originate(origin, handler)
}

// answerMode returns the Answer-Mode to ask for, if any, and whether it is a command.
func (c *Call) answerMode() (mode string, forced bool) {
	switch asked := c.options.Commencement; {
	case asked == Forced, c.Kind.Answer == callkind.AutoForced:
		return "Auto", true
	case asked == Automatic, c.Kind.Answer == callkind.AutoAsked:
		return "Auto", false
	case asked == Manual:
		return "Manual", false
	}
	return "", false
}

// findKeys gets the keys for an INVITE of ours, and gives them to then, now or later.
func (c *Call) findKeys(then func(*keypolicy.Keys, error)) {
	if c.isAdHoc() && c.preconfigured == "" {
		c.manager.keys.ForAdHoc(then)
		return
	}
	c.manager.keys.ForOutgoing(c.configuredBy(), c.keyRecipient(), then)
}

// keyRecipient returns whom a private call's key is sealed to: the called user, or "" for the server.
func (c *Call) keyRecipient() string {
	if c.Kind.Target == callkind.User {
		return c.Peer
	}
	return ""
}
