package call

import (
	"fmt"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/call/callerr"
	"github.com/mcvideo/mcvideo/internal/call/keypolicy"
	"github.com/mcvideo/mcvideo/internal/sip/callkind"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
	"github.com/mcvideo/mcvideo/sipcall"
	"github.com/mcvideo/mcvideo/xmlbody"
)

const (
	// UrgentReserve is how many emergency and imminent-peril calls are taken beyond Config.MaxCalls before
	// a call of lower priority has to give way.
	UrgentReserve = 16
	// maxKeyWork bounds the invitations whose keys are being got. Urgent ones have as many places again.
	maxKeyWork = 16
	// slowKeys is how long an invitation's emergency may go untold while its group's key is fetched.
	slowKeys = 2 * time.Second
)

// admission is an invitation on its way to becoming a call. Its steps stand below in their order: consent, room,
// keys and media. Each may refuse it, and the first three may have it wait.
type admission struct {
	sipcall.Invitation
	manager *Manager
	session *sipcall.Session
	// waiting reports whether the invitation is still there to take.
	waiting func() bool

	kind     callkind.Kind
	group    string
	target   emergency.Target
	priority emergency.Priority
	// preconfigured is the group whose document and keys hold for a regroup or an ad hoc group, or "".
	preconfigured string
}

func (m *Manager) newAdmission(invitation sipcall.Invitation) *admission {
	a := &admission{
		Invitation: invitation,
		manager:    m,
		kind:       callkind.OfSession(invitation.Type, invitation.Info.AmbientViewingType),
		priority:   priorityIn(invitation.Info, emergency.Normal),
	}
	if a.kind.OnGroup() {
		a.group = invitation.Group
		a.preconfigured = m.preconfiguredFor(a.group)
	}
	if a.kind.Target == callkind.Chosen { // TS 24.281 22.2.2.1.2
		a.preconfigured = preconfiguredIn(invitation.Info)
	}
	if a.findsEmergency() {
		a.priority = emergency.Emergency
	}
	a.target = targetOf(a.kind, a.group, invitation.From, 0)
	return a
}

// findsEmergency reports a normal call on a group that is in an emergency, which only its Resource-Priority shows
// (TS 24.281 9.2.1.4.1.1 step 6).
func (a *admission) findsEmergency() bool {
	priority, known := a.manager.priorityOf(a.ResourcePriority)
	isNormal := a.Info.Emergency == xmlbody.Absent && a.Info.ImminentPeril != xmlbody.True
	return a.kind.OnGroup() && isNormal && known && priority == emergency.Emergency
}

func (m *Manager) onInvite(session *sipcall.Session, invitation sipcall.Invitation) {
	a := m.newAdmission(invitation)
	a.session = session
	a.waiting = session.Hold()
	a.askConsent()
}

// onMissedInvite tells the user of an emergency even though its call was not taken.
func (m *Manager) onMissedInvite(invitation sipcall.Invitation) {
	a := m.newAdmission(invitation)
	m.applyEmergency(m.emergency.Invited(a.target, a.indications()), &a.Content)
	m.leaveTarget(a.target, nil)
}

func (a *admission) indications() emergency.Indications {
	indications := indicationsOf(a.Content)
	indications.User = message.Canonical(a.From)
	return indications
}

// askConsent lets the app refuse a call that would start the camera (TS 24.281 12.2.2.2, 15.2.1.2).
func (a *admission) askConsent() {
	if !a.kind.WeTransmit(true) {
		a.findRoom()
		return
	}
	a.manager.listener.AskPull(a.kind, a.From, func(allowed bool) {
		if allowed && a.waiting() {
			a.findRoom()
		} else {
			a.session.Decline(a.manager.hidesRefusalReason(a.target))
		}
	})
}

// findRoom goes on if the limit on calls allows, or once another call has given way.
func (a *admission) findRoom() {
	m := a.manager
	switch {
	case m.hasRoom(a.target):
		a.onRoom(true)
	case a.priority != emergency.Normal || a.Info.Alert == xmlbody.True:
		a.findRoomInReserve()
	default:
		m.listener.OnCallLimit(a.kind, a.group, a.From, func() { a.onRoom(a.waiting() && m.hasRoom(a.target)) })
	}
}

// findRoomInReserve lets an urgent call pass the limit. Beyond the reserve, the oldest call of a lower priority
// gives way.
func (a *admission) findRoomInReserve() {
	live := a.manager.liveCalls()
	if len(live) < a.manager.policy.MaxCalls+UrgentReserve {
		a.onRoom(true)
		return
	}
	lower := slices.IndexFunc(live, func(c *Call) bool { return c.priority < a.priority })
	if lower >= 0 {
		live[lower].Hangup(callerr.ErrTooManyCalls)
	}
	a.onRoom(lower >= 0)
}

func (a *admission) onRoom(found bool) {
	switch {
	case a.manager.Leaving():
		a.session.Refuse(480)
	case !found && a.manager.hidesRefusalReason(a.target):
		a.session.Refuse(480)
	case !found:
		a.session.Refuse(486) // TS 24.281 10.2.2.2.2
	default:
		a.findKeys()
	}
}

// findKeys goes on once the call can be protected as the documents ask.
func (a *admission) findKeys() {
	m := a.manager
	if a.kind.Target == callkind.Chosen && a.preconfigured == "" && m.keys.HasKeys() {
		a.onKeys(nil, errNoPreconfiguredGroup)
		return
	}
	limit := maxKeyWork
	if a.priority != emergency.Normal {
		limit = 2 * maxKeyWork
	}
	if m.keyWork >= limit {
		a.session.Refuse(503)
		return
	}
	m.keyWork++
	slow := m.loop.After(slowKeys, a.tellEmergencyEarly)
	m.keys.ForIncoming(configuredBy(a.target, a.preconfigured), a.From, a.SDP, func(keys *keypolicy.Keys, err error) {
		slow.Stop()
		m.keyWork--
		a.onKeys(keys, err)
	})
}

func (a *admission) tellEmergencyEarly() {
	if m := a.manager; a.kind.OnGroup() {
		m.applyEmergency(m.emergency.Notified(a.target, a.indications()), &a.Content)
	}
}

func (a *admission) onKeys(keys *keypolicy.Keys, err error) {
	m := a.manager
	switch {
	case !a.waiting() || m.Leaving():
		a.session.Refuse(480)
	case err != nil:
		a.reportRefusal(err)
		forItsKey := m.keys.HasKeys() && !a.kind.OnGroup()
		a.session.RefuseUnprotected(forItsKey)
	default:
		a.checkMedia(keys)
	}
}

// checkMedia refuses an offer that we could not answer, before the user has heard of the call.
func (a *admission) checkMedia(keys *keypolicy.Keys) {
	m := a.manager
	needs, err := m.media.AnswerNeeds(a.SDP, m.LocalAddr().Addr(), keys.Media != nil)
	if err != nil {
		a.reportRefusal(err)
		a.session.RefuseMedia(err)
		return
	}
	a.take(keys, needs)
}

func (a *admission) reportRefusal(err error) {
	a.manager.report(fmt.Errorf("refused a call from %q: %w", a.From, err))
}

// take makes the call, and answers it or lets it ring (TS 24.281 6.2.3).
func (a *admission) take(keys *keypolicy.Keys, needs sdp.Needs) {
	m := a.manager
	c := m.newCall(a.kind, Parties{
		Group: a.group, Peer: a.From, CallerAlias: uriOrNone(a.Info.Alias), CalledAlias: uriOrNone(a.Info.CalledAlias),
	})
	c.preconfigured = a.preconfigured
	c.Incoming = true
	c.stage = Ringing
	c.session = a.session
	c.priority = a.priority
	c.broadcast.Store(a.Info.Broadcast == xmlbody.True)
	c.listener = m.listener.OnIncomingCall(&c.Core, a.Auto)
	c.newPlane()
	c.plane.UseKeys(keys)
	if err := a.bind(c, needs); err != nil {
		c.finish(sipcall.Failed, err)
		return
	}

	m.applyEmergency(m.emergency.Invited(c.target, a.indications()), &a.Content)
	if a.findsEmergency() {
		m.applyEmergency(m.emergency.Corrected(c.target, emergency.Emergency), nil)
	}
	c.setPriority(a.priority) // the invitation knows best, whatever we had believed of the group
	if a.Auto {
		c.Accept()
		return
	}
	a.session.Ring()
	c.plane.Preview()
}

// bind opens the call's sockets, and answers the offer. After an error the invitation has been refused,
// and onMissedInvite has told of its emergency.
func (a *admission) bind(c *Call, needs sdp.Needs) error {
	if err := c.plane.Open(needs); err != nil {
		a.session.Refuse(500)
		return err
	}
	handler := c.sessionHandler()
	handler.OnAnswered = c.plane.Start // TS 24.581 6.2.5.2
	return a.session.Bind(handler, c.plane)
}
