package sipcall

import (
	"fmt"
	"time"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
)

// farewell is how long the user waits for the answer to a BYE or a CANCEL. They are repeated for longer.
const farewell = 4 * time.Second

// departure is why we are leaving a session.
type departure struct {
	ending  Ending
	err     error
	saidBye bool
}

// Hangup leaves the session at whatever stage it is (TS 24.281 6.2.4.1). A cause makes it a failure.
func (s *Session) Hangup(cause error) {
	switch {
	case s.Decline(cause != nil):
	case cause != nil:
		s.leave(Failed, cause)
	default:
		s.leave(HungUp, nil)
	}
}

func (s *Session) leave(ending Ending, err error) {
	from := s.stage
	if from >= leaving {
		return
	}
	if s.departure = (departure{ending: ending, err: err}); ending == Lost && s.agent.online {
		s.agent.reregister() // what lost the session may have lost more
	}
	s.release(ending)
	s.limitStage(func() { s.end(ending, err) }, farewell)
	switch {
	case from == calling && s.outgoing.request == nil:
		s.end(ending, err)
	case from == calling:
		s.outgoing.request.cancel()
	case from == answered: // the BYE waits for the ACK (RFC 3261 15)
	case ending == Lost && statusOf(err) == 481:
		s.end(ending, err)
	case ending == Lost:
		s.sendBye()
		s.end(ending, err) // the rejoin must not wait
	default:
		s.sendBye()
	}
}

// release is step 1 of the release: the user plane stops.
func (s *Session) release(ending Ending) {
	if s.stage >= leaving {
		return
	}
	s.stage = leaving
	s.timer.stop()
	s.interruption.Stop()
	s.conference.stop()
	if s.incoming != nil {
		s.incoming.repeat.Stop()
	}
	s.handler.Releasing(ending)
	s.dropModifications()
}

func (s *Session) sendBye() {
	if s.departure.saidBye {
		return
	}
	s.departure.saidBye = true
	s.send(s.dialog.request("BYE"), func(*message.Message, error) { s.end(s.departure.ending, s.departure.err) })
}

// onBye follows TS 24.281 6.2.6.
func (s *Session) onBye(tx *transport.ServerTx) {
	ending, err := Released, error(nil)
	switch s.stage {
	case leaving:
		ending, err = s.departure.ending, s.departure.err
	case ringing:
		s.incoming.tx.Reply(487)
		ending = Cancelled
	}
	if content, _ := s.agent.readContent(tx.Request); ending == Released && content.Info.ReleaseReason != "" {
		err = fmt.Errorf("released by the server: %.100q", content.Info.ReleaseReason)
	}
	s.release(ending)
	s.departure.saidBye = true
	tx.Reply(200)
	s.end(ending, err)
}

func (s *Session) end(ending Ending, err error) {
	if s.stage == ended {
		return
	}
	owesBye := s.stage == leaving && s.unacknowledged != nil && !s.departure.saidBye
	s.release(ending)
	if s.stage = ended; owesBye {
		s.sendBye() // the ACK is long overdue
	}
	s.limit.Stop()
	if delete(s.agent.sessions, s.dialog.localTag); s.ack != nil {
		s.agent.noteEnded(&s.dialog)
	}
	if out := s.outgoing; out != nil {
		if out.request != nil {
			out.request.cancel()
		}
		s.tellOutcome(Reply{Err: ErrEnded})
	}
	s.handler.Ended(ending, err)
}
