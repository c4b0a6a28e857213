// Package groupcall is the call control of one group's off-network call (TS 24.281 9.3): basic call control, call type
// control, and the merging of calls. It is pure: each method takes the time, and returns what to send and to tell.
//
// Nothing on the link is authenticated, and the devices' clocks may disagree. So the machine keeps to four rules that
// go beyond the text:
//
//   - A time in a message orders changes of priority, and never ends one.
//   - A priority falls only when that very declaration is ended. Whoever has seen it end tells those who have not.
//   - No message ends the emergency that the user has declared: the machine declares it again.
//   - A new emergency or imminent peril reaches a user who has left the call or has not answered it.
package groupcall

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/base/deadline"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
)

// Kind is what a notice tells.
type Kind int

// The kinds of notice.
const (
	// Ringing says that a basic call waits for the user's answer.
	Ringing Kind = iota + 1
	// Originated and Joined say that the user is now in a call, new or not, whose media is to be set up.
	Originated
	Joined
	// Merged says that the call that the user is in has given way to another, to whose media it is to move.
	Merged
	// PriorityChanged says that the call that the user is in has another priority, or that a further user has declared
	// the one it has.
	PriorityChanged
	// Missed says that the call has stopped ringing, and Expired that it has reached its maximum duration.
	Missed
	Expired
)

// Notice is something to tell or to do, with the call as it then was.
type Notice struct {
	Kind       Kind
	Originator string
	SDP        []byte
	Priority   Priority
	// By is who has given the call its priority, or "" if the one before has timed out.
	By string
}

// Output is what a step asks for. The messages go to the group.
type Output struct {
	Send    []monp.Message
	Notices []Notice
}

// Machine is one group's call control. It is not safe for concurrent use.
type Machine struct {
	cfg              Config
	state, typeState State

	call call
	met  met
	// change is the last change of the call's type. While probing, it is what the user has asked for.
	change  change
	history history

	timers         [timerCount]time.Time
	repeated       repetition
	nextCorrection time.Time

	out Output
}

// New returns a machine in start-stop.
func New(cfg Config) *Machine {
	return &Machine{cfg: cfg.withDefaults(), state: startStop, typeState: noCall}
}

// Configure changes the settings. A timer that runs keeps its deadline.
func (m *Machine) Configure(cfg Config) { m.cfg = cfg.withDefaults() }

// Receive takes a message of the group. manual says that a basic call rings.
func (m *Machine) Receive(now time.Time, msg monp.Message, manual bool) Output {
	if msg.Group != m.cfg.Group {
		return Output{}
	}
	switch msg.Type {
	case monp.GroupCallProbe:
		m.answerSoon(now, gotProbe)
	case monp.GroupCallAnnouncement:
		if m.StandingDown() {
			m.onAnswerToStandDown(now, msg, manual)
		} else {
			m.onAnnouncement(now, msg, manual)
		}
	case monp.GroupCallEmergencyEnd:
		m.onEnd(now, msg, Emergency)
	case monp.GroupCallImminentPerilEnd:
		m.onEnd(now, msg, Peril)
	}
	return m.finish()
}

// timer is one of the machine's. Of those that expire at once, the first here is served first.
type timer int

const (
	tfg1 timer = iota
	tfg2
	tfg3
	tfg4
	tfg5
	tfg6
	tfg11Or12
	tfg13Or14
	// A stand-down's probe has timers of its own, since it makes no call and runs beside any that the user makes.
	standDownTFG1
	standDownTFG3
	timerCount
)

// Deadline returns when Wake is next due, and false if it is not.
func (m *Machine) Deadline() (at time.Time, set bool) {
	for _, due := range m.timers {
		at = deadline.Earlier(at, due)
	}
	return at, !at.IsZero()
}

// Wake serves the timers that have expired.
func (m *Machine) Wake(now time.Time) Output {
	for t := range timerCount {
		if deadline.Reached(m.timers[t], now) {
			m.stop(t)
			m.onExpiry(now, t)
		}
	}
	return m.finish()
}

func (m *Machine) onExpiry(now time.Time, t timer) {
	switch t {
	case tfg1:
		m.onNoAnnouncement(now)
	case tfg2:
		m.announcePeriodically(now)
	case tfg3:
		m.fire(tfg3Expires)
		m.probe(now, tfg3)
	case tfg4:
		m.notify(Missed)
		m.leave(now, tfg4Expires)
	case tfg5:
		m.fire(tfg5Expires)
		m.forget()
	case tfg6:
		m.notify(Expired)
		m.leave(now, tfg6Expires)
	case tfg11Or12:
		m.repeat(now)
	case tfg13Or14:
		m.onTimeout(now)
	case standDownTFG1:
		m.stop(standDownTFG3)
	case standDownTFG3:
		m.probe(now, standDownTFG3)
	}
}

// start starts a timer, or stops it if its value is zero.
func (m *Machine) start(now time.Time, t timer, value time.Duration) {
	m.stop(t)
	if value > 0 {
		m.timers[t] = now.Add(value)
	}
}

func (m *Machine) stop(timers ...timer) {
	for _, t := range timers {
		m.timers[t] = time.Time{}
	}
}

func (m *Machine) fire(in input) bool { return callTable.Fire(&m.state, in) }
func (m *Machine) fireType(in input)  { typeTable.Fire(&m.typeState, in) }

func (m *Machine) isInCall() bool { return m.state == inCall || m.state == owingAnswer }

func (m *Machine) send(msg monp.Message) {
	msg.Group = m.cfg.Group
	m.out.Send = append(m.out.Send, msg)
}

func (m *Machine) notify(kind Kind) { m.notifyBy(kind, m.change.by) }

func (m *Machine) notifyBy(kind Kind, by string) {
	notice := Notice{Kind: kind, Originator: m.call.originator, SDP: m.call.sdp, Priority: m.change.priority, By: by}
	m.out.Notices = append(m.out.Notices, notice)
}

func (m *Machine) finish() Output {
	out := m.out
	m.out = Output{}
	return out
}
