package groupcall

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
)

// maxKept bounds the declarations that are kept for the next run. The parts of a split group may each have another.
const maxKept = 8

// Declaration is an emergency or an imminent peril that the user has declared on this device.
type Declaration struct {
	Priority Priority
	At       int64 // the change's time, as the messages have it
	Ended    bool
}

// StandDown ends the priority that the user has begun, even in a call that the user has left. If another user has
// declared it since, it stands as that user's. With no call stored, as after a restart, the group is probed for one.
func (m *Machine) StandDown(now time.Time) Output {
	m.withdraw()
	if m.isInUsersName() {
		m.downgrade(now)
	}
	if m.typeState == noCall {
		m.start(now, standDownTFG1, m.cfg.TFG1)
		m.probe(now, standDownTFG3)
	}
	return m.finish()
}

// StandingDown reports that a stand-down waits for the answer to its probe.
func (m *Machine) StandingDown() bool { return !m.timers[standDownTFG1].IsZero() }

// onAnswerToStandDown has a stand-down cover an announced declaration in the user's name, unless the user has made
// it since. Its END is repeated as any other (9.3.3.4.8.2, 9.3.3.4.8.5).
func (m *Machine) onAnswerToStandDown(now time.Time, msg monp.Message, manual bool) {
	priority, _ := PriorityOf(msg.CallType)
	announced := change{priority: priority, at: stampOf(msg.ChangeTime), by: msg.ChangedBy}
	if priority != Basic && announced.by == m.cfg.User && !m.history.has(announced) {
		m.history.end(announced, m.cfg.User)
	}
	m.onAnnouncement(now, msg, manual)
	if priority != Basic && m.change == announced.ending(m.cfg.User) {
		m.awaitRepetition(now, endMessage(m.call, priority, m.change), priority)
	}
}

// Declarations returns what the next run needs in order to end the user's declarations and no others, oldest first.
func (m *Machine) Declarations() (own []Declaration) {
	for _, d := range m.history {
		if d.isOwn {
			own = append(own, Declaration{Priority: d.priority, At: int64(d.at), Ended: d.endedBy != ""})
		}
	}
	return own[max(0, len(own)-maxKept):]
}

// Restore takes up an earlier run's declarations. One that has ended is ended in any call that is heard to have it.
func (m *Machine) Restore(now time.Time, earlier []Declaration) Output {
	for i := len(earlier) - 1; i >= 0; i-- {
		d := earlier[i]
		c := change{priority: d.Priority, at: stamp(d.At), by: m.cfg.User}
		if !m.history.has(c) && len(m.history) < maxHistory {
			m.history = append(history{{change: c}}, m.history...) // it is older than any of this run
		}
		wasOwn := m.history.markOwn(c)
		if wasOwn || !d.Ended {
			continue
		}
		m.history.end(c, m.cfg.User)
		if m.change == c {
			m.downgrade(now)
		}
	}
	return m.finish()
}
