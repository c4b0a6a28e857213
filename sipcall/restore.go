package sipcall

import (
	"errors"
	"time"
)

// interruptionLimit is how long a call waits for the server to come back.
const interruptionLimit = 2 * time.Minute

// interrupt notes that the way to the server is lost. The media may well go on.
func (s *Session) interrupt() {
	if s.stage != confirmed || s.interruption.Running() {
		return
	}
	s.interruption = s.agent.loop.After(interruptionLimit, func() {
		s.leave(Failed, errors.Join(errors.New("the server did not come back"), ErrOffline))
	})
	s.handler.Interrupted()
}

// move ends a call whose answer was under way on sockets that are now closed.
func (s *Session) move() {
	if s.stage == ringing || s.stage == answered {
		s.end(Failed, errors.New("the network changed while the call was being answered"))
	}
}

// restore sends a re-INVITE, which gives the server our present addresses and shows whether it still
// knows the session. If it does not, the session ends as Lost.
func (s *Session) restore() {
	if out := s.outgoing; s.stage == calling && out.request != nil && !out.rang && out.request.outdated() && !out.retried {
		out.retried = true
		s.startOver() // its answer went with the old way, if it comes at all
		return
	}
	if s.stage != confirmed || !s.interruption.Running() {
		s.nextModification()
		return
	}
	ms := &s.modifications
	if ms.request != nil { // sent on the way that was lost
		ms.request.abandon()
		ms.request = nil
		ms.timer.Stop()
	}
	s.unacknowledged, s.offered = nil, false
	s.confirm()
}

func (s *Session) confirm() {
	attempt := s.agent.attempt
	s.modify(&modification{done: func(reply Reply) {
		switch {
		case s.stage != confirmed, attempt != s.agent.attempt:
		case statusOf(reply.Err)/100 == 5: // the session is as it was (RFC 3261 14.1), and the server may soon be too
			s.modifications.timer = s.agent.loop.After(eagerPause/2, s.nextModification)
			s.confirm()
		case reply.Err != nil:
			s.leave(Lost, reply.Err)
		default:
			s.interruption.Stop()
			s.handler.Resumed()
		}
	}})
}
