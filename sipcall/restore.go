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
	s.handler.OnInterrupted()
	s.agent.loop.Post(s.dropWithdrawn)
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
	if s.stage == calling && s.outgoing.wentOnLostFlow() {
		s.outgoing.retried = true
		s.startOver()
		return
	}
	if s.stage != confirmed || !s.interruption.Running() {
		s.nextModification()
		return
	}
	if s.modifications.request != nil { // it went on the flow that was lost
		s.modifications.abandonRequest()
	}
	s.unacknowledged = nil
	s.offered = false
	s.confirm()
}

// wentOnLostFlow reports a first INVITE whose response, if there is one, can no longer reach us.
func (out *outgoing) wentOnLostFlow() bool {
	return out.request != nil && out.request.stale() && !out.rang && !out.retried
}

// confirm sends the re-INVITE that ends an interruption.
func (s *Session) confirm() {
	attempt := s.agent.attempt
	s.modify(&modification{done: func(reply Reply) {
		if s.stage != confirmed || attempt != s.agent.attempt {
			return
		}
		switch {
		case statusOf(reply.Err)/100 == 5: // the session is as it was (RFC 3261 14.1), and the server may soon be too
			s.modifications.timer = s.agent.loop.After(shortBackoff/2, s.nextModification)
			s.confirm()
		case reply.Err != nil:
			s.leave(Lost, reply.Err)
		default:
			s.interruption.Stop()
			s.handler.OnResumed()
		}
	}})
}
