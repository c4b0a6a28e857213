package reception

import (
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/participant"
)

// Request asks to receive a stream (6.2.5.3.3), at a priority that is capped at the negotiated one; zero is
// normal. While an earlier reception of the stream is ending, the request goes out once that is over.
func (m *Machine) Request(now time.Time, id StreamID, priority uint8) (Output, error) {
	s := m.byID(id)
	switch {
	case m.released:
		return Output{}, ErrReleased
	case s == nil || !generalTable.Fire(&m.state, userRequests):
		return Output{}, ErrNoSuchStream
	case s.asking || !m.fire(s, userRequests):
		return Output{}, ErrBusy
	}
	s.asking, s.priority = true, priority
	if s.state == PendingRequest {
		m.sendRequest(now, s)
	}
	return m.flush(), nil
}

// sendRequest sends the first request and starts T103 (6.2.5.4.1).
func (m *Machine) sendRequest(now time.Time, s *stream) {
	s.retry, s.gaveUp = participant.Start(now, m.config.T103, m.config.C103), false
	m.send(m.request(s))
}

func (m *Machine) request(s *stream) tcmsg.Message {
	msg := s.message(tcmsg.ReceiveMediaRequest)
	msg.ReceptionPriority = m.call.Priority(s.priority)
	msg.Indicator = m.call.Indicator.Special()
	return msg
}

// onT103 repeats an unanswered request until C103 runs out (6.2.5.4.3, 6.2.5.4.4).
func (m *Machine) onT103(now time.Time, s *stream) {
	if s.retry.Again(now) && m.fire(s, timerExpires) {
		m.send(m.request(s))
		return
	}
	m.fire(s, counterSpent)
	m.answer(s, Notice{Kind: TimedOut})
	s.gaveUp = true
	m.terminate(now, s)
}

// onResponse takes the server's no (6.2.5.4.2) or yes (6.2.5.4.5).
func (m *Machine) onResponse(now time.Time, msg tcmsg.Message) {
	s := m.find(msg, inState(PendingRequest))
	switch {
	case s == nil:
	case !msg.Granted():
		if m.fire(s, gotRejection) {
			m.answer(s, Notice{Kind: Rejected, Cause: msg.Cause.Value, Indicator: msg.Indicator})
			m.terminate(now, s)
		}
	case s.gaveUp && m.fire(s, gotLateGrant): // or the server would send what nobody watches
		s.gaveUp = false
		m.sendEnd(now, s)
	case s.state == PendingRequest:
		if !s.ssrcs.contradicts(ssrcsOf(msg)) {
			m.update(s, &stream{ssrcs: ssrcsOf(msg)}) // the notification may have had none
		}
		m.grant(s, gotGrant, msg.Indicator)
	}
}

func (m *Machine) grant(s *stream, by input, indicator tcmsg.Indicator) {
	if m.fire(s, by) {
		m.notify(s, Notice{Kind: Granted, Automatic: !s.asking, Indicator: indicator})
		s.asking, s.gaveUp = false, false
	}
}

// answer gives the open request for s, if there is one, its outcome.
func (m *Machine) answer(s *stream, outcome Notice) {
	if s.asking {
		s.asking = false
		m.notify(s, outcome)
	}
}

// terminate follows the end of a basic machine (6.2.5.8.1), and starts the next if a request waits.
func (m *Machine) terminate(now time.Time, s *stream) {
	m.terminated = true
	if m.broadcast {
		m.answer(s, Notice{Kind: Withdrawn, Reason: CallReleased})
	} else if s.asking && m.fire(s, userRequests) {
		m.sendRequest(now, s)
	}
}
