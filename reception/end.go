package reception

import (
	"cmp"
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/participant"
)

// End ends a stream's reception (6.2.5.5.3), which gives Stopped now and Ended later, or cancels the request
// for it (6.2.5.4.6), which gives Withdrawn now. The stream can be asked for again.
func (m *Machine) End(now time.Time, id StreamID) (Output, error) {
	s := m.byID(id)
	switch {
	case m.released:
		return Output{}, ErrReleased
	case s == nil:
		return Output{}, ErrNoSuchStream
	case s.state == HasPermission:
		m.stop(s, Notice{Reason: ByUser})
	case !s.asking:
		return Output{}, ErrNothingToEnd
	case s.state == PendingRequest:
		s.gaveUp = true
	}
	m.answer(s, Notice{Kind: Withdrawn, Reason: ByUser})
	if m.fire(s, userEnds) {
		m.sendEnd(now, s)
	}
	return m.flush(), nil
}

// sendEnd sends the first End Request and starts T104 (6.2.5.6.1).
func (m *Machine) sendEnd(now time.Time, s *stream) {
	s.retry = participant.Start(now, m.config.T104, m.config.C104)
	m.send(m.endRequest(s))
}

func (m *Machine) endRequest(s *stream) tcmsg.Message {
	msg := s.message(tcmsg.MediaReceptionEndRequest)
	msg.Indicator = m.call.EndIndicator()
	return msg
}

// onOverride ends a reception that must make way for another (6.2.5.5.4).
func (m *Machine) onOverride(now time.Time, msg tcmsg.Message) {
	msg.TransmittingUser = cmp.Or(msg.OverriddenUser, msg.TransmittingUser)
	if s := m.find(msg, inState(HasPermission)); s != nil && m.fire(s, gotOverride) {
		m.stop(s, Notice{Reason: Overridden, Overrider: msg.OverridingUser, Cause: msg.Cause.Value})
		m.sendEnd(now, s)
	}
}

// onEndRequest obeys the server's end (6.2.5.5.5). It ends a request too: it may have overtaken the grant.
// One that fits no reception is answered all the same, because our first response may have been lost.
func (m *Machine) onEndRequest(now time.Time, msg tcmsg.Message) {
	s := m.find(msg, func(s *stream) bool { return s.state != Terminated })
	if s == nil {
		s = &stream{user: msg.Sender(), ssrcs: ssrcsOf(msg), state: Terminated}
	}
	from := s.state
	if !m.fire(s, gotEndRequest) {
		return
	}
	m.send(s.message(tcmsg.MediaReceptionEndResponse))
	switch from {
	case Terminated:
		return
	case HasPermission:
		m.stop(s, Notice{Reason: ByServer, Cause: msg.Cause.Value, Indicator: msg.Indicator})
	case PendingRequest:
		m.answer(s, Notice{Kind: Rejected, Cause: msg.Cause.Value, Indicator: msg.Indicator})
		s.gaveUp = true
	}
	m.ended(s, Notice{Indicator: msg.Indicator})
	m.terminate(now, s)
}

// onT104 repeats an unanswered End Request until C104 runs out (6.2.5.6.2, 6.2.5.6.3).
func (m *Machine) onT104(now time.Time, s *stream) {
	if s.retry.Again(now) && m.fire(s, timerExpires) {
		m.send(m.endRequest(s))
		return
	}
	m.fire(s, counterSpent)
	m.ended(s, Notice{Unconfirmed: true})
	m.terminate(now, s)
}

// onEndResponse completes our end (6.2.5.6.4).
func (m *Machine) onEndResponse(now time.Time, msg tcmsg.Message) {
	if s := m.find(msg, inState(PendingRelease)); s != nil && m.fire(s, gotEndResponse) {
		m.ended(s, Notice{Indicator: msg.Indicator})
		m.terminate(now, s)
	}
}

func (m *Machine) stop(s *stream, n Notice) {
	s.stopping, n.Kind = true, Stopped
	m.notify(s, n)
}

// ended follows up a Stopped, if there was one.
func (m *Machine) ended(s *stream, n Notice) {
	if s.stopping {
		s.stopping, n.Kind = false, Ended
		m.notify(s, n)
	}
}
