package floor

import (
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
)

// Establish starts transmission control, when the 200 to the INVITE is received or sent (6.2.4.2.2, 6.2.4.2.3).
// It then handles the messages that overtook the 200, of which the last 32 are kept. A second call does nothing.
func (m *Machine) Establish(now time.Time, negotiated Negotiated) Output {
	if m.released || !m.fire(established) {
		return Output{}
	}
	m.negotiated = negotiated
	m.call.Establish(negotiated.MaxPriority)

	withdrawn := m.unsettled && !m.asking
	if m.asking || negotiated.ImplicitRequest {
		m.asking = !withdrawn
		m.fire(userRequests)
		m.startT100(now)
	}
	if withdrawn && m.fire(userEnds) {
		m.sendEnd(now)
	} else if negotiated.Granted {
		m.onGranted(now, tcmsg.Message{})
	}

	for _, msg := range m.early {
		m.handle(now, msg)
	}
	m.early = nil

	if m.state == PendingRequest && !negotiated.ImplicitRequest {
		m.send(m.request())
	}
	return m.flush()
}

// Release is step 1 of the call's release (6.2.4.7.2): media and messages stop, and all that is open gets its
// last notice.
func (m *Machine) Release() Output {
	from := m.state
	if m.released || !m.fire(releaseStep1) {
		return Output{}
	}
	m.released, m.early = true, nil
	if from == HasPermission {
		m.stop(CallReleased, tcmsg.Cause{})
	}
	m.ended(true)
	m.answer(Notice{Kind: Withdrawn, Reason: CallReleased})
	m.answerRemote(Notice{Kind: RemoteRejected, Reason: CallReleased})
	return m.flush()
}

// Close is step 2 (6.2.4.8.2), and does step 1 if that was skipped. The machine takes no input afterwards.
func (m *Machine) Close() Output {
	out := m.Release()
	m.fire(releaseStep2)
	m.viewers = nil
	return out
}
