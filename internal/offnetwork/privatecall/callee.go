package privatecall

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
)

// onRequest starts TFP2 in either mode, so that it also bounds the checks and the making of the answer.
func (m *Machine) onRequest(now time.Time, request monp.Message) Output {
	m.identify(request)
	m.last = m.message(monp.PrivateCallRinging)
	m.timer = now.Add(m.cfg.TFP2)
	return Output{Notice: Invited}
}

// onRequestAgain repeats a rejection, and until there is a response it rings. That keeps a caller waiting while the
// app's consent or the keys take longer than its requests do.
func (m *Machine) onRequestAgain() Output {
	if !m.fire(gotRequestAgain) {
		return Output{}
	}
	return send(m.last)
}

// Ring says that the user is being alerted (10.3.2.4.4.1).
func (m *Machine) Ring() Output {
	if !m.fire(userAlerted) {
		return Output{}
	}
	return send(m.last)
}

// Accept reports whether the call could still be accepted. [Machine.Answer] or [Machine.Reject] must then follow.
func (m *Machine) Accept() bool { return m.fire(userAccepts) }

// Answer sends the accept, with our SDP answer (10.3.2.4.3.2, 10.3.2.4.4.3).
func (m *Machine) Answer(now time.Time, sdp []byte) Output {
	if !m.fire(answerMade) {
		return Output{}
	}
	accept := m.message(monp.PrivateCallAccept)
	accept.SDP = sdp
	return m.sendFirst(now, accept, m.cfg.TFP4)
}

// CanReject reports a call that we have not sent an accept for. Any other is left by [Machine.Release].
func (m *Machine) CanReject() bool { return table.Allows(m.state, userRejects) }

// Reject refuses the call (10.3.2.4.3.1, 10.3.2.4.4.7).
func (m *Machine) Reject(now time.Time, reason monp.Reason) Output {
	if !m.fire(userRejects) {
		return Output{}
	}
	return m.refuse(now, reason, Left)
}

// onNoAnswer is 10.3.2.4.4.2.
func (m *Machine) onNoAnswer(now time.Time) Output {
	m.fire(tfp2Expires)
	return m.refuse(now, monp.Failure, Unanswered)
}

func (m *Machine) refuse(now time.Time, reason monp.Reason, cause Notice) Output {
	m.last = m.message(monp.PrivateCallReject)
	m.last.Reason = reason
	return m.end(now, cause, m.last)
}

// onTFP4 is 10.3.2.4.3.3 and 10.3.2.4.3.5, which 10.3.2.4.4.4 and 10.3.2.4.4.6 repeat.
func (m *Machine) onTFP4(now time.Time) Output {
	if m.copies < m.cfg.CFP4 {
		return m.sendAgain(now, m.cfg.TFP4)
	}
	m.fire(lastExpiry)
	return m.giveUp(now, Unconfirmed)
}

// onAcceptAck is 10.3.2.4.3.4 and 10.3.2.4.4.5.
func (m *Machine) onAcceptAck(now time.Time) Output {
	if !m.fire(gotAcceptAck) {
		return Output{}
	}
	return m.establish(now)
}
