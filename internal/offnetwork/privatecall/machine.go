// Package privatecall is the control of one off-network private call (TS 24.281 10.3.2), which a video pull (12.3)
// and a video push (13.3.2.1) are too.
//
// The clause has a machine for each peer, which a new call takes over in P1. Here each call has its own, so that
// the late messages of an old call are still told from a new one's. It is pure: see package floor.
package privatecall

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/base/deadline"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
)

// Notice is what a step has done to the call.
type Notice int

// The notices. Those from Left on say that the call has ended, and why. A call has one of them, once.
const (
	Nothing Notice = iota
	// Invited is a new call, for [Machine.Ring], [Machine.Accept] or [Machine.Reject].
	Invited
	Rung
	// Answered is the peer's SDP answer, for [Machine.Confirm] or [Machine.Release].
	Answered
	Established

	Left        // after Reject or Release
	Released    // by the peer
	Cancelled   // by the caller, before we had accepted
	Rejected    // by the peer, with a reason
	Unreachable // our request had no response
	Unanswered  // the called user has let it ring
	Unconfirmed // our accept had no acknowledgement
	TimeUp      // TFP5
	PeerSilent  // for MaxSilence
)

// Output is what a step sends to the peer, and then tells.
type Output struct {
	Send   []monp.Message
	Notice Notice
	SDP    []byte      // with Answered
	Reason monp.Reason // with Rejected
}

// Machine is one call.
type Machine struct {
	cfg   Config
	state State
	call  monp.Message // the identifier and the parties, which every message has

	// last is the message that may have to be sent again, and copies is CFP1, CFP3 or CFP4.
	last   monp.Message
	copies int
	// timer is the one that the state runs. silence runs beside it in P4.
	timer, silence time.Time
}

// New returns a machine in P0.
func New(cfg Config) *Machine { return &Machine{cfg: cfg.WithDefaults(), state: StartStop} }

// State returns the state of 10.3.2.3.
func (m *Machine) State() State { return m.state.inClause() }

// Owns reports whether a message is of this call.
func (m *Machine) Owns(msg monp.Message) bool {
	return m.state != StartStop && msg.CallID == m.call.CallID && msg.Caller == m.call.Caller && msg.Callee == m.call.Callee
}

// Receive takes a message from the peer.
func (m *Machine) Receive(now time.Time, msg monp.Message) Output {
	if msg.Type == monp.PrivateCallSetupRequest && m.fire(gotRequest) {
		return m.onRequest(now, msg)
	}
	if !m.Owns(msg) {
		return Output{}
	}
	switch msg.Type {
	case monp.PrivateCallSetupRequest:
		return m.onRequestAgain()
	case monp.PrivateCallRinging:
		return m.onRinging()
	case monp.PrivateCallAccept:
		return m.onAccept(msg)
	case monp.PrivateCallAcceptAck:
		return m.onAcceptAck(now)
	case monp.PrivateCallReject:
		return m.onReject(now, msg)
	case monp.PrivateCallRelease:
		return m.onRelease(now)
	case monp.PrivateCallReleaseAck:
		return m.onReleaseAck(now)
	}
	return Output{}
}

// Deadline returns when Wake is next due, or the zero time.
func (m *Machine) Deadline() time.Time { return deadline.Earlier(m.timer, m.silence) }

// Wake runs the timer that is due.
func (m *Machine) Wake(now time.Time) Output {
	if deadline.Reached(m.silence, now) && m.fire(peerSilent) {
		return m.giveUp(now, PeerSilent)
	}
	if !deadline.Reached(m.timer, now) {
		return Output{}
	}
	switch m.state {
	case requesting, requestingRung:
		return m.onTFP1(now)
	case waiting, waitingRung:
		return m.onNoResponse(now)
	case screening, ringing, answering:
		return m.onNoAnswer(now)
	case accepted:
		return m.onTFP4(now)
	case Ongoing:
		m.fire(tfp5Expires)
		return m.giveUp(now, TimeUp)
	case Releasing:
		return m.onTFP3(now)
	}
	m.fire(tfp7Expires)
	m.timer = time.Time{}
	return Output{}
}

func (m *Machine) fire(on input) bool { return table.Fire(&m.state, on) }

func (m *Machine) identify(request monp.Message) {
	m.call = monp.Message{CallID: request.CallID, Caller: request.Caller, Callee: request.Callee}
}

// message returns a message of this call that has no other element.
func (m *Machine) message(kind monp.Type) monp.Message {
	msg := m.call
	msg.Type = kind
	return msg
}

func send(msg monp.Message) Output { return Output{Send: []monp.Message{msg}} }

// sendFirst sends a message that is repeated until it is answered.
func (m *Machine) sendFirst(now time.Time, msg monp.Message, spacing time.Duration) Output {
	m.last = msg
	m.copies = 1
	m.timer = now.Add(spacing)
	return send(msg)
}

func (m *Machine) sendAgain(now time.Time, spacing time.Duration) Output {
	m.fire(repeatDue)
	m.copies++
	m.timer = now.Add(spacing)
	return send(m.last)
}
