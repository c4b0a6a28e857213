package groupcall

import (
	"cmp"
	"time"

	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
)

func (m *Machine) announcement() monp.Message {
	return monp.Message{
		Type: monp.GroupCallAnnouncement, CallID: m.call.id, Originator: m.call.originator, StartTime: m.call.start.time(),
		RefreshInterval: m.call.refresh, SDP: m.call.sdp,
		CallType: m.change.priority.callType(), ChangeTime: m.change.at.time(), ChangedBy: m.change.by,
	}
}

// announcePeriodically is 9.3.2.4.4.1.
func (m *Machine) announcePeriodically(now time.Time) {
	msg := m.announcement()
	msg.ProbeResponse = m.state == owingAnswer
	m.fire(tfg2Expires)
	m.send(msg)
	m.awaitNextAnnouncement(now)
}

// awaitNextAnnouncement starts TFG2 as in 9.3.2.4.1.1.1.
func (m *Machine) awaitNextAnnouncement(now time.Time) {
	m.start(now, tfg2, time.Duration(float64(m.call.refresh)*(2+2*m.cfg.Random())/3))
}

// answerSoon starts TFG2 as in 9.3.2.4.1.1.2, unless an answer is owed already. The first member to answer silences
// the others.
func (m *Machine) answerSoon(now time.Time, in input) {
	if m.fire(in) {
		m.timers[tfg2] = now.Add(time.Duration(float64(maxProbeDelay) * m.cfg.Random()))
	}
}

func (m *Machine) onAnnouncement(now time.Time, msg monp.Message, manual bool) {
	priority, isGroupCall := PriorityOf(msg.CallType)
	if !isGroupCall {
		return
	}
	heard := callIn(msg)
	if m.state == ignoring && !m.met.has(heard) {
		m.fire(gotNewCall)
		m.forget()
	}
	m.met.add(heard)
	announced := change{priority: priority, at: stampOf(msg.ChangeTime), by: msg.ChangedBy}
	theirs := m.correct(now, heard, announced)
	isNew := theirs.priority != Basic && !m.history.has(theirs)
	m.history.add(theirs)

	switch m.state {
	case startStop:
		m.store(now, heard, theirs)
		m.present(now, manual && theirs.priority == Basic, msg.ConfirmMode)
	case probing: // 9.3.2.4.3.2, 9.3.3.4.3
		wanted := m.change.priority
		m.store(now, heard, theirs)
		m.answer(now, gotAnnouncement, false)
		m.upgrade(now, wanted)
	case ignoring, probeReleased:
		m.ignore(now, heard, theirs)
	default:
		m.reconcile(now, heard, theirs)
		// A correction is an answer already, and the other device would only announce its priority again at another.
		if theirs == announced {
			m.pace(now, heard, theirs, msg.ProbeResponse)
		}
	}
	isRingingUrgent := m.change.priority != Basic && (m.state == ringing || m.state == ringingConfirm)
	if isRingingUrgent || (isNew && theirs.priority == m.change.priority) {
		m.answer(now, gotNewUrgency, msg.ConfirmMode)
	}
}

// store takes another's call for ours.
func (m *Machine) store(now time.Time, heard call, theirs change) {
	m.call = heard
	m.take(now, theirs, theirs.priority.input())
}

// present is 9.3.2.4.3.3.
func (m *Machine) present(now time.Time, rings, confirm bool) {
	if !rings {
		m.answer(now, gotAnnouncement, confirm)
		return
	}
	in := gotRinging
	if confirm {
		in = gotRingingConfirm
	}
	m.fire(in)
	m.start(now, tfg4, m.cfg.TFG4)
	m.notify(Ringing)
}

// ignore keeps up with a call that the user has left (9.3.2.4.5.2, 9.3.2.4.5.7).
func (m *Machine) ignore(now time.Time, heard call, theirs change) {
	if m.state == ignoring && heard.compare(m.call) == 0 {
		m.onChange(now, theirs)
	} else {
		m.store(now, heard, theirs)
	}
	m.fire(gotAnnouncement)
	m.stop(tfg1)
	m.start(now, tfg5, m.cfg.TFG5)
}

// reconcile takes what is newer in an announcement of the call that rings or is up, or merges with another call that
// wins (9.3.2.4.6.1, 9.3.3.4.9).
func (m *Machine) reconcile(now time.Time, heard call, theirs change) {
	order := heard.compare(m.call)
	if order == 0 {
		m.onChange(now, theirs)
		return
	}
	before := m.change
	if cmp.Or(cmp.Compare(before.priority, theirs.priority), order) > 0 {
		return
	}
	if m.history.hasEnded(theirs) {
		theirs = before
	}
	m.store(now, heard, theirs)
	if theirs.priority != before.priority && m.isInCall() {
		m.notify(PriorityChanged)
	}
	if m.fire(gotWinner) {
		m.join(now, Merged)
	}
}

// pace puts off our announcement if another member has made it (9.3.2.4.4.2), and brings it forward if that member is
// behind, which would else take a refresh interval to mend.
func (m *Machine) pace(now time.Time, heard call, theirs change, isAnswer bool) {
	if heard.compare(m.call) != 0 || theirs.priority != m.change.priority {
		m.answerSoon(now, gotOutdated)
		return
	}
	in := gotOurs
	if isAnswer {
		in = gotOursAsAnswer
	}
	if theirs == m.change && m.fire(in) {
		m.awaitNextAnnouncement(now)
	}
}
