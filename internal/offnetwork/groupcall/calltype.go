package groupcall

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
)

// Priority returns the call's priority, or while probing the one that the user has asked for.
func (m *Machine) Priority() Priority { return m.change.priority }

// Declared reports whether the user has declared an emergency, and is in its call or probing for it.
func (m *Machine) Declared() bool {
	return m.typeState == ownEmergency || (m.state == probing && m.change.priority == Emergency)
}

// Began reports whether the call's priority is the user's own, which the user needs no permission to end (9.3.3.4.8.1,
// 9.3.3.4.8.4).
func (m *Machine) Began() bool { return m.Declared() || m.isInUsersName() }

func (m *Machine) isInUsersName() bool {
	return m.change.priority != Basic && m.change.by == m.cfg.User
}

// Upgrade raises the priority of the call that is up (9.3.3.4.7.1), or of the one that is being probed for.
func (m *Machine) Upgrade(now time.Time, priority Priority) Output {
	if m.state == probing {
		m.change.priority = max(m.change.priority, priority)
	}
	if m.isInCall() {
		m.upgrade(now, priority)
	}
	return m.finish()
}

// upgrade declares an emergency even in one, since that tells of a further user in danger.
func (m *Machine) upgrade(now time.Time, priority Priority) {
	if priority != Emergency && priority <= m.change.priority {
		return
	}
	m.apply(now, m.ownChange(now, priority, m.change.at.next()), declaring(priority))
	m.publish(now, m.announcement(), priority)
}

// Downgrade makes the stored call a basic one (9.3.3.4.8.1, 9.3.3.4.8.4). The caller has checked the permission.
func (m *Machine) Downgrade(now time.Time) Output {
	m.withdraw()
	m.downgrade(now)
	return m.finish()
}

func (m *Machine) withdraw() {
	m.fireType(userWithdraws)
	m.history.withdraw(m.cfg.User)
}

func (m *Machine) downgrade(now time.Time) {
	ended := m.change.priority
	if m.typeState == noCall || ended == Basic {
		return
	}
	m.apply(now, m.ownChange(now, Basic, m.change.at.next()), toBasic)
	m.publish(now, endMessage(m.call, ended, m.change), ended)
}

// ownChange makes a change by our user. Its time is the clock's, unless that is before the earliest at which it
// follows the change before, or is that of a declaration which the others know already.
func (m *Machine) ownChange(now time.Time, priority Priority, earliest stamp) change {
	c := change{priority: priority, at: earliest, by: m.cfg.User}
	if stampOf(now).after(earliest) {
		c.at = stampOf(now)
	}
	for m.history.has(c) {
		c.at = c.at.next()
	}
	if priority != Basic {
		m.history.markOwn(c)
	}
	return c
}

// onChange takes the change that an announcement of the stored call shows (9.3.3.4.7.2).
func (m *Machine) onChange(now time.Time, theirs change) {
	if theirs.replaces(m.change) && !m.history.hasEnded(theirs) {
		m.follow(now, theirs)
	}
}

// onEnd is 9.3.3.4.8.3 and 9.3.3.4.8.6. An END is repeated, so it must not end another call's priority or a later one.
func (m *Machine) onEnd(now time.Time, msg monp.Message, ended Priority) {
	theirs := change{priority: Basic, at: stampOf(msg.ChangeTime), by: msg.ChangedBy}
	isOfCall := m.typeState != noCall && msg.CallID == m.call.id && msg.Originator == m.call.originator
	if isOfCall && m.change.priority == ended && !m.change.at.after(theirs.at) {
		m.follow(now, theirs)
	}
}

// follow takes another user's change, unless that would end our user's emergency, which is then declared again.
func (m *Machine) follow(now time.Time, theirs change) {
	if typeTable.Allows(m.typeState, theirs.priority.input()) {
		m.apply(now, theirs, theirs.priority.input())
		return
	}
	m.take(now, m.ownChange(now, Emergency, theirs.at.next()), userDeclares)
	m.answerSoon(now, gotOutdated)
	m.awaitRepetition(now, m.announcement(), Emergency)
}

// onTimeout is 9.3.3.4.8.7 and 9.3.3.4.8.8. The change is in the declarer's name, and follows the declaration at once:
// with the originator's name and the clock's time, it could end an emergency that the originator has declared meanwhile.
func (m *Machine) onTimeout(now time.Time) {
	m.apply(now, m.change.ending(m.change.by), timedOut)
}

// apply takes a change within the stored call, and tells it if the user is in the call.
func (m *Machine) apply(now time.Time, c change, in input) {
	before := m.change
	m.take(now, c, in)
	if c.priority < before.priority {
		m.history.end(before, c.by)
	}
	isNews := c.priority != before.priority || (c.priority != Basic && c.by != before.by)
	if !isNews || !m.isInCall() {
		return
	}
	if in == timedOut {
		m.notifyBy(PriorityChanged, "")
	} else {
		m.notify(PriorityChanged)
	}
}

// take stores a change, and runs the timers that go with its priority. TFG13 and TFG14 count from now, and not from the
// change's time (9.3.3.4.1), which is by another device's clock. TFG6 ends no urgent call.
func (m *Machine) take(now time.Time, c change, in input) {
	before := m.change
	m.fireType(in)
	m.change = c
	m.history.add(c)
	m.start(now, tfg13Or14, m.cfg.timeout(c.priority))
	if c.priority == before.priority {
		return
	}
	m.stop(tfg6, tfg11Or12)
	if c.priority == Basic && m.isInCall() {
		m.start(now, tfg6, m.cfg.MaxDuration)
	}
}

// correct returns the change to take an announcement for. If that would bring back a declaration which we have seen
// end, its sender has missed the END, and is sent another.
func (m *Machine) correct(now time.Time, heard call, announced change) change {
	endedBy := m.history.endedBy(announced)
	wouldRaise := m.typeState == noCall || announced.priority > m.change.priority
	if endedBy == "" || !wouldRaise {
		return announced
	}
	ending := announced.ending(endedBy)
	if !now.Before(m.nextCorrection) {
		m.nextCorrection = now.Add(correctionGap)
		m.send(endMessage(heard, announced.priority, ending))
	}
	return ending
}

func endMessage(c call, ended Priority, ending change) monp.Message {
	msg := monp.Message{
		Type: monp.GroupCallEmergencyEnd, CallID: c.id, Originator: c.originator, ChangeTime: ending.at.time(), ChangedBy: ending.by,
	}
	if ended == Peril {
		msg.Type = monp.GroupCallImminentPerilEnd
	}
	return msg
}
