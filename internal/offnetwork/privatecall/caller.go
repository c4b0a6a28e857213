package privatecall

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
)

// Call sends a set-up request, which has its identifier, parties, mode, call type and offer (10.3.2.4.2.1).
func (m *Machine) Call(now time.Time, request monp.Message) Output {
	if !m.fire(userCalls) {
		return Output{}
	}
	m.identify(request)
	request.Type = monp.PrivateCallSetupRequest
	return m.sendFirst(now, request, m.cfg.TFP1)
}

// onTFP1 is 10.3.2.4.2.2, 10.3.2.4.2.4 and 10.3.2.4.2.5. A peer that rings has chosen manual commencement, whatever
// we have asked for.
func (m *Machine) onTFP1(now time.Time) Output {
	if m.copies < m.cfg.CFP1 {
		return m.sendAgain(now, m.cfg.TFP1)
	}
	if m.last.Manual || m.state == requestingRung {
		m.fire(userMayReply)
		m.timer = now.Add(m.cfg.TFP2)
		return Output{}
	}
	m.fire(lastExpiry)
	return m.giveUp(now, Unreachable)
}

// onRinging is 10.3.2.4.2.3.
func (m *Machine) onRinging() Output {
	if !m.fire(gotRinging) {
		return Output{}
	}
	return Output{Notice: Rung}
}

// onNoResponse is 10.3.2.4.2.6.
func (m *Machine) onNoResponse(now time.Time) Output {
	cause := Unreachable
	if m.state == waitingRung {
		cause = Unanswered
	}
	m.fire(tfp2Expires)
	return m.giveUp(now, cause)
}

// onReject is 10.3.2.4.2.7.
func (m *Machine) onReject(now time.Time, reject monp.Message) Output {
	if !m.fire(gotReject) {
		return Output{}
	}
	out := m.end(now, Rejected)
	out.Reason = reject.Reason
	return out
}

// onAccept begins 10.3.2.4.2.8. A copy is acknowledged too, or one lost acknowledgement would fail the call.
func (m *Machine) onAccept(accept monp.Message) Output {
	if m.fire(gotAccept) {
		m.timer = time.Time{}
		return Output{Notice: Answered, SDP: accept.SDP}
	}
	if m.fire(gotAcceptAgain) {
		return send(m.message(monp.PrivateCallAcceptAck))
	}
	return Output{}
}

// Confirm completes 10.3.2.4.2.8, once the answer has proved usable. So no camera starts for a call that then fails.
func (m *Machine) Confirm(now time.Time) Output {
	if !m.fire(answerTaken) {
		return Output{}
	}
	return m.establish(now, m.message(monp.PrivateCallAcceptAck))
}
