package arbitration

import (
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/base/deadline"
)

// Machine is the transmission control of one call. It is not safe for concurrent use.
type Machine struct {
	config  Config
	urgency Urgency
	out     Output

	state State // only fire changes it
	timer retry // T201, T203, T205, T208 or T230, by the state
	list  list  // the others who transmit

	own        transmission // our latest request
	priority   uint8        // with which the user made it
	decideBy   time.Time    // after it, the pending request no longer waits for others
	announceAt time.Time
	joinedBy   time.Time // until then the members are joining a new or newly urgent call, and announcements follow T205
	stopAt     time.Time // when T207 expires
	crowdedAt  time.Time // since when too many of higher rank are listed

	requests retry // counts the others' requests until it is due

	successors []uint32 // the video SSRCs of those who may take our role over; the first is being asked
}

// retry is a timer, and how often it has been started for the same message.
type retry struct {
	due   time.Time
	count int
}

func (r *retry) start(now time.Time, wait time.Duration) { *r = retry{now.Add(wait), 1} }

// again restarts the timer, or stops it and returns false once the counter is at its limit.
func (r *retry) again(now time.Time, wait time.Duration, limit int) bool {
	if r.count >= limit {
		*r = retry{}
		return false
	}
	*r = retry{now.Add(wait), r.count + 1}
	return true
}

// New returns a machine whose call is not established yet.
func New(config Config) *Machine { return &Machine{config: config.withDefaults(), state: unstarted} }

// State returns the machine's state.
func (m *Machine) State() State { return m.state.inClause() }

// Permission reports whether media may be sent now, and on which SSRCs.
func (m *Machine) Permission() (Transmitter, bool) { return m.own.Transmitter, m.state.permitted() }

// Start follows the establishment of the call (7.2.1). The originator of a private call whose user has asked may
// transmit at once. On a group the originator asks like anyone else, which gives the members the time to join the media
// before its first picture. A second call does nothing.
func (m *Machine) Start(now time.Time, originating bool) Output {
	if m.state == unstartedRequested && originating {
		m.expectMembers(now)
	}
	switch {
	case m.state == unstartedRequested && originating && m.config.Private:
		m.fire(now, established)
		m.send(m.grantOf(m.own))
		m.permit(now, !m.config.SelfArbitration)
	case m.state == unstartedRequested:
		m.fire(now, established)
		m.startRequest(now)
	case !originating && (m.config.Private || m.config.Broadcast):
		m.fire(now, callerTransmits)
	default:
		m.fire(now, established)
	}
	return m.flush(now)
}

// Close is the release of the call (7.2.3.9.2). The machine takes no input afterwards.
func (m *Machine) Close(now time.Time) Output {
	switch {
	case m.state.requesting():
		m.notify(Withdrawn)
	case m.state.permitted():
		m.notify(Ended)
	}
	m.fire(now, released)
	m.list = list{}
	return m.flush(now)
}

// Receive takes a control message from another device.
func (m *Machine) Receive(now time.Time, msg tcmsg.Message) Output {
	if !m.state.inCall() || msg.SSRC == m.config.SSRC {
		return Output{}
	}
	switch msg.Type {
	case tcmsg.TransmissionRequest:
		m.onRequest(now, msg)
	case tcmsg.TransmissionGranted:
		m.onGranted(now, msg)
	case tcmsg.TransmissionRejected:
		m.onRejected(now, msg)
	case tcmsg.TransmissionArbitrationTaken, tcmsg.MediaTransmissionNotification:
		m.onAnnouncement(now, msg)
	case tcmsg.TransmissionRelease:
		m.list.removeNamed(now, msg)
	case tcmsg.TransmissionRevoked:
		m.onRevoked(now, msg)
	case tcmsg.TransmissionArbitrationRelease:
		m.onArbitrationRelease(now, msg)
	}
	return m.flush(now)
}

// Deadline returns when Wake is next due, or the zero time if it is not.
func (m *Machine) Deadline() time.Time {
	due := deadline.Earlier(m.timer.due, m.list.deadline())
	if m.state.permitted() {
		due = deadline.Earlier(due, deadline.Earlier(m.announceAt, m.stopAt))
	}
	return due
}

// Wake runs the timers that are due. Calling it early does nothing.
func (m *Machine) Wake(now time.Time) Output {
	m.list.expire(now)
	if m.state.permitted() && deadline.Reached(m.stopAt, now) {
		m.onT207(now)
	}
	if m.state.permitted() && deadline.Reached(m.announceAt, now) {
		m.announce(now)
	}
	m.repeatGrants(now)
	if deadline.Reached(m.timer.due, now) {
		m.onTimer(now)
	}
	return m.flush(now)
}

func (m *Machine) onTimer(now time.Time) {
	switch m.state {
	case PendingRequest:
		m.onT201(now)
	case delegatedByGrant, PendingDelegated:
		m.repeatDelegation(now)
	case awaitingCaller:
		m.fire(now, t203Expires)
	case Silence:
		m.fire(now, t230Expires)
		m.notify(Inactive)
	}
}

// fire follows the table, if that has a row for the input. No timer outlives its state.
func (m *Machine) fire(now time.Time, in input) {
	moved := table.Fire(&m.state, in)
	if !moved {
		return
	}
	m.timer = retry{}
	switch m.state {
	case Silence:
		m.timer.start(now, m.config.T230)
	case awaitingCaller:
		m.timer.start(now, m.config.T203)
	}
}

func (m *Machine) send(msg tcmsg.Message) {
	msg.SSRC = m.config.SSRC
	m.out.Send = append(m.out.Send, msg)
}

func (m *Machine) notify(kind Kind) { m.notifyWith(kind, tcmsg.Cause{}) }

func (m *Machine) notifyWith(kind Kind, cause tcmsg.Cause) {
	m.out.Notices = append(m.out.Notices, Notice{kind, cause})
}

// flush ends a step, with what follows from its changes to the transmitter list.
func (m *Machine) flush(now time.Time) Output {
	if m.state.delegating() && m.list.find(m.successors[0]) == nil {
		m.offerRole(now, m.successors[1:])
	}
	if len(m.list.entries) == 0 {
		m.fire(now, nobodyListed)
	} else {
		m.fire(now, someoneListed)
	}
	out := m.out
	m.out = Output{}
	return out
}
