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
	if m.state.isReleased() {
		return Output{}, ErrReleased
	}
	if !m.allows(userRequests) {
		return Output{}, ErrBusy
	}
	m.fire(userRequests)
	m.priority = priority
	if m.state == PendingRequest {
		m.sendRequest(now)
	}
	return m.flush(), nil
}

func (m *Machine) sendRequest(now time.Time) {
	m.awaitAnswer(now)
	m.send(m.request())
}

// awaitAnswer starts T100. From now on a grant answers this request, and no earlier one.
func (m *Machine) awaitAnswer(now time.Time) {
	m.ending.Settle()
	m.retry = participant.Start(now, m.config.T100, m.config.C100)
}

func (m *Machine) request() tcmsg.Message {
	return tcmsg.Message{
		Type:            tcmsg.TransmissionRequest,
		Priority:        m.call.Priority(m.priority),
		Indicator:       m.call.RequestIndicator(),
		FunctionalAlias: m.alias,
	}
}

// onT100 repeats an unanswered request until C100 runs out (6.2.4.4.3, 6.2.4.4.4).
func (m *Machine) onT100(now time.Time) {
	if !m.retry.AtLimit() {
		m.fire(timerExpires)
		m.retry.Restart(now)
		m.send(m.request())
		return
	}
	m.fire(lastExpiry)
	if m.state == HasPermission { // a broadcast needs no grant
		m.retry = participant.Retry{}
		return
	}
	m.notify(Notice{Kind: TimedOut})
	m.giveUp(now)
}

// onRejected ends a request that the server refuses (6.2.4.4.2).
func (m *Machine) onRejected(now time.Time, msg tcmsg.Message) {
	m.settleWithdrawnRequest()
	if !m.allows(gotRejected) {
		return
	}
	from := m.fire(gotRejected)
	if from == unconfirmedPermission {
		m.notifyStopped(Refused, msg.Cause.Value)
		m.notifyEnded(Notice{})
	} else {
		m.notify(Notice{Kind: Rejected, Cause: msg.Cause.Value})
	}
	if from == InQueue {
		m.ending.Abandon() // the refusal may be of an earlier request, and ours still in the queue
	}
	m.afterEnd(now)
}
