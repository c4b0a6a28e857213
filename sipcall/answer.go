package sipcall

import (
	"errors"
	"time"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
	"github.com/mcvideo/mcvideo/xmlbody"
)

const declined = "110 user declined the call invitation"

// Refuse turns an invitation down before Bind.
func (s *Session) Refuse(status int) { s.refuse(status, "") }

func (s *Session) refuse(status int, warning string) {
	if s.incoming == nil {
		return
	}
	s.agent.refuse(s.incoming.tx, status, warning)
	s.agent.missed(s.incoming.invitation)
}

// Hold keeps an invitation waiting before Bind, and returns a test of whether it is still there to take.
func (s *Session) Hold() (open func() bool) {
	if s.incoming == nil {
		return func() bool { return false }
	}
	a, tx := s.agent, s.incoming.tx
	endpoint := a.endpoint
	return func() bool { return !tx.Answered() && a.endpoint == endpoint && !a.workers.Stopped() }
}

// RefuseAsDeclined turns an invitation down before Bind, as the user would (TS 24.281 6.2.3.2.2).
func (s *Session) RefuseAsDeclined() { s.refuse(480, declined) }

// RefuseMedia turns an invitation down before Bind, because its offer is malformed or has nothing in common.
func (s *Session) RefuseMedia(err error) {
	if s.incoming == nil {
		return
	}
	s.agent.refuseFor(s.incoming.tx, err)
	s.agent.missed(s.incoming.invitation)
}

// Bind takes an invitation on, and answers its offer, which is [Invitation.SDP]. After an error the invitation
// has been refused, and the handler is not called.
func (s *Session) Bind(handler SessionHandler, media Media, offer []byte) error {
	in := s.incoming
	if in == nil || s.media != nil {
		return errors.New("the session is not an invitation that waits for Bind")
	}
	if in.tx.Answered() { // the caller has given up while it was held
		return ErrEnded
	}
	if media == nil {
		s.Refuse(500)
		return errNoMedia
	}
	in.invitation = Invitation{} // the handler has it from here on, so a refusal is no missed invitation
	handler.fillDefaults()
	s.handler = handler
	s.media = media
	if offer == nil { // the offer is then ours to make (RFC 3261 13.2.1)
		s.offered = true
		in.sdp = media.Offer()
	} else {
		answer, err := media.Answer(offer)
		if err != nil {
			s.RefuseMedia(err)
			return err
		}
		in.sdp = answer
	}
	s.agent.addSession(s)
	in.tx.OnCancel = func() { s.end(Cancelled, nil) }
	return nil
}

// awaitsUser reports an invitation that has been bound, and not yet accepted or refused.
func (s *Session) awaitsUser() bool { return s.stage == ringing && s.media != nil }

// Ring starts manual commencement (TS 24.281 6.2.3.2). A group call gets its answer in a 183 first,
// so that reception control can run, and the user can look before answering.
func (s *Session) Ring() {
	if !s.awaitsUser() {
		return
	}
	in := s.incoming
	limit := ringingLimit
	if seconds, ok := in.tx.Request.Number("Expires"); ok {
		limit = min(limit, time.Duration(seconds)*time.Second)
	}
	s.limitStage(func() {
		in.tx.Reply(480)
		s.end(Failed, errors.New("nobody answered the call"))
	}, limit)
	if s.kind().OnGroup() && !s.offered {
		s.provisional(183)
	}
	s.afterPrack(func() { s.provisional(180) })
}

// Decline refuses a ringing call, saying why unless the user hides the reason (TS 24.281 6.2.3.2.2,
// 9.2.1.2.1.2). It reports false if the call is not ringing.
func (s *Session) Decline(hideReason bool) bool {
	if s.stage != ringing {
		return false
	}
	warning := declined
	if hideReason {
		warning = ""
	}
	s.agent.refuse(s.incoming.tx, 480, warning)
	s.end(Declined, nil)
	return true
}

// Accept answers an invitation after Bind, whether it rings or not (TS 24.281 6.2.3.1, 9.2.2.2.1.6).
func (s *Session) Accept() {
	if s.awaitsUser() {
		s.afterPrack(s.sendAnswer) // a 2xx must not overtake a reliable answer (RFC 3262 3)
	}
}

func (s *Session) sendAnswer() {
	in := s.incoming
	s.incoming = nil
	s.stage = answered
	s.stageTimer.Stop()
	s.sendOK(in.tx, in.sdp)
	s.handler.OnAnswered()
}

// sendOK accepts an INVITE or a re-INVITE, and waits for the ACK.
func (s *Session) sendOK(tx *transport.ServerTx, sdp []byte) {
	res := tx.Response(200)
	s.addCapabilities(res)
	s.grantSessionTimer(tx.Request, res)
	s.agent.setBody(res, sdpPart(sdp), infoPart(xmlbody.Info{SessionType: s.sessionInfo.SessionType}))
	s.unacknowledged = tx
	tx.OnAck = func(ack *message.Message) {
		if s.unacknowledged == tx {
			s.onAck(ack)
		}
	}
	tx.Respond(res)
}

// onAck takes the ACK of our 200, or nil if none came in time (RFC 3261 13.3.1.4).
func (s *Session) onAck(ack *message.Message) {
	carriesAnswer := s.offered
	first := s.stage == answered
	s.offered = false
	s.unacknowledged = nil
	switch s.stage {
	case ended:
		return
	case leaving:
		s.sendBye()
		return
	}
	s.stage = confirmed
	if ack == nil {
		s.leave(Lost, errors.Join(errors.New("our 200 got no ACK"), ErrTimeout))
		return
	}
	if carriesAnswer {
		content, _ := s.agent.readContent(ack)
		if err := s.media.TakeAnswer(content.SDP); err != nil {
			s.leave(Failed, errors.Join(errors.New("the ACK has no usable answer to our offer"), err))
			return
		}
	}
	if first {
		s.establish()
	} else {
		s.nextModification()
	}
}
