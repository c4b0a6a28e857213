package floor

import (
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/participant"
)

// Request asks to transmit (6.2.4.3.2), at a priority that is capped at the negotiated one; zero is normal.
//
// Before Establish it is the call's implicit request, and is sent explicitly if the answer does not take it up.
// While an end is pending, it goes out once that is over.
func (m *Machine) Request(now time.Time, priority uint8) (Output, error) {
	if m.released {
		return Output{}, ErrReleased
	}
	if m.asking || !m.fire(userRequests) {
		return Output{}, ErrBusy
	}
	m.asking, m.priority = true, priority
	if m.state == PendingRequest {
		m.sendRequest(now)
	}
	return m.flush(), nil
}

func (m *Machine) sendRequest(now time.Time) {
	m.startT100(now)
	m.send(m.request())
}

func (m *Machine) startT100(now time.Time) {
	m.retry = participant.Start(now, m.config.T100, m.config.C100)
}

func (m *Machine) request() tcmsg.Message {
	return tcmsg.Message{
		Type:      tcmsg.TransmissionRequest,
		Priority:  m.call.Priority(m.priority),
		Indicator: m.call.Indicator.Special(),
	}
}

// onT100 repeats an unanswered request until C100 runs out (6.2.4.4.3, 6.2.4.4.4).
func (m *Machine) onT100(now time.Time) {
	if m.retry.Again(now) && m.fire(timerExpires) {
		m.send(m.request())
		return
	}
	m.fire(counterSpent)
	m.answer(Notice{Kind: TimedOut})
	m.rest(now, true)
}

// onRejected ends a request that the server refuses (6.2.4.4.2).
func (m *Machine) onRejected(now time.Time, msg tcmsg.Message) {
	m.onAnswerToWithdrawn()
	queued := m.state == InQueue // the refusal may be of an earlier request, and ours still in the queue
	if m.fire(gotRejected) {
		m.answer(Notice{Kind: Rejected, Cause: msg.Cause.Value})
		m.rest(now, queued)
	}
}

// answer gives the open request, if there is one, its outcome.
func (m *Machine) answer(outcome Notice) {
	if m.asking {
		m.asking = false
		m.notify(outcome)
	}
}

// rest follows every return to no permission. Unsettled says that the server may yet act on what we asked.
func (m *Machine) rest(now time.Time, unsettled bool) {
	m.unsettled, m.waryUntil = unsettled, now.Add(m.config.LateGrantWindow)
	m.grant = tcmsg.Message{}
	if m.asking && m.fire(userRequests) {
		m.sendRequest(now)
	}
}
