// Package broadcast is the call control of one user's off-network broadcasts to one group (TS 24.281 9.4), at either
// end. It is pure: each method takes the time, and returns what to send and to tell.
package broadcast

import (
	"cmp"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/deadline"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
)

// maxSilence bounds TFB1 for another's broadcast, whose END is sent only once. It outlasts three repetitions at the
// greatest TFB2.
const maxSilence = 35 * time.Second

// firstRepetition is TFB2 after the first message, so that one lost datagram keeps no member from the first picture.
const firstRepetition = 40 * time.Millisecond

// Config is a machine's settings. A timer that is zero takes the default of TS 24.281 B.3.3.
type Config struct {
	Originator, Group string

	// TFB1 is how long a broadcast of ours lasts. Default: 300 s, and at most 600 s.
	TFB1 time.Duration
	// TFB2 is the time between its messages. Default: 3 s, and at most 10 s.
	TFB2 time.Duration
	// TFB3 is how long another's rings. Default: 30 s, and at most 60 s.
	TFB3 time.Duration
}

// Kind is what a notice tells.
type Kind int

// The kinds of notice.
const (
	// Ringing says that a broadcast waits for the user's answer.
	Ringing Kind = iota + 1
	// Started says that the user is now in a broadcast, whose media is to be set up.
	Started
	// Missed says that it has stopped ringing, and Ended that it is over by its originator's word or by TFB1.
	Missed
	Ended
)

// Notice is something to tell or to do.
type Notice struct {
	Kind Kind
	SDP  []byte
}

// Output is what a step asks for. The messages go to the group.
type Output struct {
	Send    []monp.Message
	Notices []Notice
}

// Machine is not safe for concurrent use.
type Machine struct {
	cfg   Config
	state State

	id               uint16
	sdp              []byte
	tfb1, tfb2, tfb3 time.Time

	out Output
}

// New returns a machine in start-stop.
func New(cfg Config) *Machine {
	cfg.TFB1 = min(cmp.Or(cfg.TFB1, 300*time.Second), 600*time.Second)
	cfg.TFB2 = min(cmp.Or(cfg.TFB2, 3*time.Second), 10*time.Second)
	cfg.TFB3 = min(cmp.Or(cfg.TFB3, 30*time.Second), 60*time.Second)
	return &Machine{cfg: cfg, state: startStop}
}

// Idle reports that the machine is in start-stop, and so holds nothing.
func (m *Machine) Idle() bool { return m.state == startStop }

// Start begins a broadcast of ours, whose identifier the caller has drawn at random.
func (m *Machine) Start(now time.Time, id uint16, sdp []byte) Output {
	if m.step(now, userBroadcasts) {
		m.id = id
		m.sdp = sdp
		m.announce(now, firstRepetition)
		m.notify(Started)
	}
	return m.finish()
}

// Accept answers the broadcast that rings.
func (m *Machine) Accept(now time.Time) Output {
	if m.step(now, userAccepts) {
		m.notify(Started)
	}
	return m.finish()
}

// Release ends our broadcast, or leaves or rejects another's.
func (m *Machine) Release(now time.Time) Output {
	m.step(now, userReleases)
	return m.finish()
}

// Receive takes a message of the originator's. manual says that a broadcast rings.
func (m *Machine) Receive(now time.Time, msg monp.Message, manual bool) Output {
	if msg.Group != m.cfg.Group || msg.Originator != m.cfg.Originator {
		return Output{}
	}
	isBroadcast := msg.Type == monp.GroupCallBroadcast && msg.CallType == monp.BroadcastGroupCall
	isStored := !m.Idle() && msg.CallID == m.id
	switch {
	case isBroadcast && isStored:
		m.step(now, gotRepeated)
	case isBroadcast:
		m.end(now, gotEnd) // the END of the one before was lost
		m.present(now, msg, manual)
	case msg.Type == monp.GroupCallBroadcastEnd && isStored:
		m.end(now, gotEnd)
	}
	return m.finish()
}

func (m *Machine) present(now time.Time, msg monp.Message, manual bool) {
	in, kind := gotBroadcast, Started
	if manual {
		in, kind = gotRinging, Ringing
	}
	if m.step(now, in) {
		m.id = msg.CallID
		m.sdp = msg.SDP
		m.notify(kind)
	}
}

// end takes an input that the user has not given, and tells it if it ends a broadcast that the user knows of.
func (m *Machine) end(now time.Time, in input) {
	before := m.state
	if !m.step(now, in) || before == ignoring {
		return
	}
	if before == ringing {
		m.notify(Missed)
	} else {
		m.notify(Ended)
	}
}

// Deadline returns when Wake is next due, and false if it is not.
func (m *Machine) Deadline() (at time.Time, set bool) {
	at = deadline.Earlier(m.tfb1, deadline.Earlier(m.tfb2, m.tfb3))
	return at, !at.IsZero()
}

// Wake serves a timer that has expired.
func (m *Machine) Wake(now time.Time) Output {
	switch {
	case deadline.Reached(m.tfb1, now):
		m.end(now, tfb1Expires)
	case deadline.Reached(m.tfb2, now):
		table.Fire(&m.state, tfb2Expires)
		m.announce(now, m.cfg.TFB2)
	case deadline.Reached(m.tfb3, now):
		m.end(now, tfb3Expires)
	}
	return m.finish()
}

// step takes an input, if the table has it, and starts the timers of the state that it leads to. However a broadcast
// of ours ends, the group is told.
func (m *Machine) step(now time.Time, in input) bool {
	before := m.state
	if !table.Fire(&m.state, in) {
		return false
	}
	m.tfb1, m.tfb2, m.tfb3 = time.Time{}, time.Time{}, time.Time{}
	switch m.state {
	case originating:
		m.tfb1 = now.Add(m.cfg.TFB1)
	case terminating, ignoring:
		m.tfb1 = now.Add(min(m.cfg.TFB1, maxSilence))
	case ringing:
		m.tfb3 = now.Add(m.cfg.TFB3)
	}
	if before == originating {
		m.send(monp.Message{Type: monp.GroupCallBroadcastEnd})
	}
	return true
}

func (m *Machine) announce(now time.Time, next time.Duration) {
	m.send(monp.Message{Type: monp.GroupCallBroadcast, CallType: monp.BroadcastGroupCall, SDP: m.sdp})
	m.tfb2 = now.Add(next)
}

func (m *Machine) send(msg monp.Message) {
	msg.CallID = m.id
	msg.Group = m.cfg.Group
	msg.Originator = m.cfg.Originator
	m.out.Send = append(m.out.Send, msg)
}

func (m *Machine) notify(kind Kind) {
	m.out.Notices = append(m.out.Notices, Notice{Kind: kind, SDP: m.sdp})
}

func (m *Machine) finish() Output {
	out := m.out
	m.out = Output{}
	return out
}
