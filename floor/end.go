package floor

import (
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/participant"
)

// End ends our transmission (6.2.4.5.3), which gives Stopped now and Ended later, or withdraws our request
// (6.2.4.4.7, 6.2.4.9.4), which gives Withdrawn now.
func (m *Machine) End(now time.Time) (Output, error) {
	switch {
	case m.released:
		return Output{}, ErrReleased
	case m.state == HasPermission:
		m.stop(ByUser, tcmsg.Cause{})
	case !m.asking:
		return Output{}, ErrNothingToEnd
	case m.state == StartStop:
		m.unsettled = true // the INVITE may carry the request, which Establish will take back
	}
	m.answer(Notice{Kind: Withdrawn, Reason: ByUser})
	if from := m.state; m.fire(userEnds) {
		m.sendEnd(now)
		m.unsettled = from == PendingRequest // the End Request may overtake it
	}
	return m.flush(), nil
}

func (m *Machine) sendEnd(now time.Time) {
	m.unsettled = false
	m.retry = participant.Start(now, m.config.T101, m.config.C101)
	m.send(m.endRequest())
}

func (m *Machine) endRequest() tcmsg.Message {
	return tcmsg.Message{
		Type:             tcmsg.TransmissionEndRequest,
		TransmittingUser: m.config.User,
		AudioSSRC:        m.grant.AudioSSRC,
		VideoSSRC:        m.grant.VideoSSRC,
		Indicator:        m.call.EndIndicator(),
	}
}

// onT101 repeats an unanswered End Request until C101 runs out (6.2.4.6.2, 6.2.4.6.3).
func (m *Machine) onT101(now time.Time) {
	if m.retry.Again(now) && m.fire(timerExpires) {
		m.send(m.endRequest())
		return
	}
	m.fire(counterSpent)
	m.ended(true)
	m.rest(now, true)
}

// onEndResponse completes our end (6.2.4.6.4). Some servers answer with Transmission Idle.
func (m *Machine) onEndResponse(now time.Time) {
	if m.fire(gotEndResponse) {
		m.ended(false)
		m.rest(now, m.unsettled)
	}
}

// onAnswerToWithdrawn notes that a request which we are withdrawing has reached the server ahead of its end.
func (m *Machine) onAnswerToWithdrawn() { m.unsettled = m.unsettled && m.state != PendingEnd }

// onEndRequest obeys the server's end (6.2.4.5.7), and answers a repeated one again. It ends a request too:
// it may have overtaken the grant.
func (m *Machine) onEndRequest(now time.Time, msg tcmsg.Message) {
	from := m.state
	if !m.fire(gotEndRequest) {
		return
	}
	m.send(tcmsg.Message{
		Type:             tcmsg.TransmissionEndResponse,
		TransmittingUser: msg.Sender(),
		AudioSSRC:        msg.AudioSSRC,
		VideoSSRC:        msg.VideoSSRC,
	})
	switch from {
	case NoPermission:
		return
	case HasPermission:
		m.stop(ByServer, msg.Cause.Value)
	case PendingRequest, InQueue:
		m.answer(Notice{Kind: Rejected, Cause: msg.Cause.Value})
	}
	m.ended(false)
	m.rest(now, from == PendingRequest || from == InQueue)
}

func (m *Machine) stop(reason Reason, cause tcmsg.Cause) {
	m.stopping = true
	m.notify(Notice{Kind: Stopped, Reason: reason, Cause: cause})
}

// ended follows up a Stopped, if there was one.
func (m *Machine) ended(unconfirmed bool) {
	if m.stopping {
		m.stopping = false
		m.notify(Notice{Kind: Ended, Unconfirmed: unconfirmed})
	}
}
