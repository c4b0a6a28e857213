package alert

import (
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/deadline"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
)

const (
	// firstCancelPause is the pause before a cancellation is first repeated. It doubles up to TFE2.
	firstCancelPause = 250 * time.Millisecond
	// cancelWait is how long the user waits for a cancellation's acknowledgement. There may be nobody to give one.
	cancelWait = 1500 * time.Millisecond
	// minPause is the least time to a repetition that is brought forward, so that no other device can drive ours.
	minPause = time.Second
)

// ownAlert is the user's alert to one group.
type ownAlert struct {
	group string
	state state

	sentAt    time.Time
	pause     time.Duration // from then to the next repetition
	repeatAt  time.Time     // in E2, this is TFE2
	waitUntil time.Time     // when the input waitOver comes, or zero
}

func (a *ownAlert) stands() bool { return a.state == unacknowledged || a.state == acknowledged }

// Standing lists the groups that are in E2.
func (m *Machine) Standing() (groups []string) {
	for _, a := range m.own {
		if a.stands() {
			groups = append(groups, a.group)
		}
	}
	return groups
}

// Acknowledged reports whether a device has acknowledged the user's alert to a group within the last TFE1.
func (m *Machine) Acknowledged(group string) bool { return m.find(group).state == acknowledged }

// Cancelling lists the groups whose cancellation waits for an acknowledgement.
func (m *Machine) Cancelling() (groups []string) {
	for _, a := range m.own {
		if a.state == cancelling {
			groups = append(groups, a.group)
		}
	}
	return groups
}

// find returns the alert to a group. An unused one is not on the list until it is kept.
func (m *Machine) find(group string) *ownAlert {
	for _, a := range m.own {
		if a.group == group {
			return a
		}
	}
	return &ownAlert{group: group, state: unused}
}

// move takes an input, and reports whether the table allows it.
func (m *Machine) move(a *ownAlert, in input) bool {
	moved := table.Fire(&a.state, in)
	if moved && !slices.Contains(m.own, a) {
		m.own = append(m.own, a)
	}
	return moved
}

// Raise sends the user's alert to a group (TS 24.281 11.3.3.1). One that stands is sent now, and must be
// acknowledged anew.
func (m *Machine) Raise(now time.Time, group string) Output {
	a := m.find(group)
	m.move(a, raise)
	a.waitUntil = time.Time{}
	m.transmit(now, a, m.cfg.TFE2)
	m.tell(Pending, a, "")
	return m.finish()
}

// Cancel ends the user's alert to a group (TS 24.281 11.3.3.5), or one that an earlier run may have raised there.
// After that it does nothing until the next alert.
func (m *Machine) Cancel(now time.Time, group string) Output {
	a := m.find(group)
	if !m.move(a, cancel) {
		return Output{}
	}
	a.waitUntil = now.Add(cancelWait)
	m.transmit(now, a, firstCancelPause)
	m.tell(Cancelling, a, "")
	return m.finish()
}

// Dismiss stops repeating the user's alert to a group, and tells the other devices nothing.
func (m *Machine) Dismiss(group string) Output {
	a := m.find(group)
	if !m.move(a, dismiss) {
		return Output{}
	}
	a.stopTimers()
	m.tell(Over, a, "")
	return m.finish()
}

// Hasten brings each repetition forward. Call it when the link has come up.
func (m *Machine) Hasten() {
	for _, a := range m.own {
		a.hasten()
	}
}

func (a *ownAlert) hasten() {
	if !a.repeatAt.IsZero() {
		a.repeatAt = deadline.Earlier(a.repeatAt, a.sentAt.Add(minPause))
	}
}

func (a *ownAlert) stopTimers() {
	a.repeatAt = time.Time{}
	a.waitUntil = time.Time{}
}

// transmit sends the alert or its cancellation, and times the next repetition.
func (m *Machine) transmit(now time.Time, a *ownAlert, pause time.Duration) {
	a.sentAt = now
	a.pause = min(pause, m.cfg.TFE2)
	a.repeatAt = now.Add(a.pause)
	if !a.stands() {
		m.send(monp.Message{Type: monp.GroupEmergencyAlertCancel, Group: a.group, Originator: m.cfg.User, Sender: m.cfg.User})
		return
	}
	organization, fix := m.cfg.Details()
	m.send(monp.Message{
		Type: monp.GroupEmergencyAlert, Group: a.group, Originator: m.cfg.User,
		Organization: organization, Location: marshalLocation(fix),
	})
}

func (m *Machine) wakeOwn(now time.Time, a *ownAlert) {
	if deadline.Reached(a.waitUntil, now) {
		m.endWait(now, a)
	}
	if deadline.Reached(a.repeatAt, now) && m.move(a, repeat) { // TS 24.281 11.3.3.2
		m.transmit(now, a, 2*a.pause)
	}
}

func (m *Machine) endWait(now time.Time, a *ownAlert) {
	a.waitUntil = time.Time{}
	m.move(a, waitOver)
	switch a.state {
	case unacknowledged:
		m.tell(Pending, a, "")
	case cancelled:
		m.concludeCancel(now, a, "")
	case over:
		a.stopTimers()
	}
}

// concludeCancel tells the user that the alert is over. A device that has missed that keeps the alert for TFE1, so
// the cancellation is repeated for as long.
func (m *Machine) concludeCancel(now time.Time, a *ownAlert, by string) {
	a.waitUntil = now.Add(m.cfg.TFE1)
	m.tell(Over, a, by)
}

// receiveAboutOwn takes a message that names the user as the originator. None of them ends the alert.
func (m *Machine) receiveAboutOwn(now time.Time, message monp.Message) {
	a := m.find(message.Group)
	byAnother := message.Sender != m.cfg.User
	switch {
	case message.Type == monp.GroupEmergencyAlertAck && byAnother:
		m.receiveAlertAck(now, a, message.Sender)
	case message.Type == monp.GroupEmergencyAlertCancelAck && byAnother:
		if m.move(a, cancelAck) {
			m.concludeCancel(now, a, message.Sender)
		}
	case message.Type == monp.GroupEmergencyAlertCancel && a.stands():
		a.hasten() // the other devices have just dropped the alert
	}
}

func (m *Machine) receiveAlertAck(now time.Time, a *ownAlert, by string) {
	isNews := a.state == unacknowledged
	if !m.move(a, alertAck) {
		return
	}
	a.waitUntil = now.Add(m.cfg.TFE1)
	if isNews {
		m.tell(Acknowledged, a, by)
	}
}

func (m *Machine) tell(kind Kind, a *ownAlert, by string) { m.notify(kind, Alert{Group: a.group}, by) }
