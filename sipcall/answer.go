package sipcall

import (
	"errors"
	"time"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
	"github.com/mcvideo/mcvideo/xmlbody"
)

const declined = "110 user declined the call invitation"

// Refuse turns an invitation down with a status from 400 to 699. Any other counts as 500.
func (s *Session) Refuse(status int) {
	if status < 400 || status > 699 {
		status = 500
	}
	s.refuse(status, "")
}

func (s *Session) refuse(status int, warning string) {
	if s.stage == ringing {
		s.agent.refuse(s.incoming.tx, status, warning)
		s.onRefused()
	}
}

// onRefused ends an invitation that has had our refusal. If no handler has taken it on, it is a missed one.
func (s *Session) onRefused() {
	bound := s.media != nil
	s.end(Declined, nil)
	if !bound {
		s.agent.missed(s.incoming.invitation)
	}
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

// RefuseAsDeclined turns an invitation down as the user would (TS 24.281 6.2.3.2.2).
func (s *Session) RefuseAsDeclined() { s.refuse(480, declined) }

// RefuseMedia turns an invitation down because its offer is malformed or has nothing in common.
func (s *Session) RefuseMedia(err error) {
	if s.stage == ringing {
		s.agent.refuseFor(s.incoming.tx, err)
		s.onRefused()
	}
}

// Bind takes an invitation on, and has media answer its offer. After an error the invitation has been refused or
// has ended, and the handler is not called.
func (s *Session) Bind(handler SessionHandler, media Media) error {
	in := s.incoming
	if in == nil || s.media != nil {
		return errors.New("the session is not an invitation that waits for Bind")
	}
	if in.tx.Answered() { // it was refused, or the caller has given up while it was held
		return ErrEnded
	}
	if media == nil {
		s.Refuse(500)
		return errNoMedia
	}
	media = s.acceptPreconditions(media)
	if err := s.describe(media); err != nil {
		s.RefuseMedia(err)
		return err
	}
	if s.stage != ringing { // the Media has refused it
		return ErrEnded
	}
	if err := s.holdForPreconditions(); err != nil {
		return err
	}
	handler.fillDefaults()
	s.handler = handler
	s.media = media
	in.invitation = Invitation{} // its bodies are no longer needed
	in.tx.OnCancel = func() { s.end(Cancelled, nil) }
	s.agent.addSession(s)
	return nil
}

// describe gets the SDP for our responses: the answer, or our offer to an INVITE without one (RFC 3261 13.2.1).
func (s *Session) describe(media Media) (err error) {
	in := s.incoming
	if in.invitation.SDP == nil {
		s.offered = true
		in.sdp = media.Offer()
		return nil
	}
	in.sdp, err = media.Answer(in.invitation.SDP)
	return err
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
	s.refuse(480, warning)
	return true
}

// Accept answers an invitation, whether it rings or not (TS 24.281 6.2.3.1, 9.2.2.2.1.6). One that has not been
// bound has no media to answer with, and is refused.
func (s *Session) Accept() {
	if s.media == nil {
		s.Refuse(500)
	}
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
	s.requirePreconditions(tx.Request, res)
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
