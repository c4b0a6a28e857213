package sipcall

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// SessionHandler hears what happens in one session. Releasing and then Ended always come, once each.
type SessionHandler interface {
	// Negotiated gives the outcome of each offer and answer.
	Negotiated(sdp.Agreement)
	// Ringing says that the called user is being alerted.
	Ringing()
	// Replied gives the outcome of our INVITE, once, also after a hang-up.
	Replied(Reply)
	// Answered says that the 200 was sent or received, so that the user plane starts (TS 24.581 6.2.5.2).
	Answered()
	// Established says that the 200 has its ACK.
	Established()
	// Modified gives what a re-INVITE says, and Corrected what an INFO says.
	Modified(Content)
	Corrected(Content)
	// Interrupted says that the agent is offline, and Resumed that the server still knows the session.
	Interrupted()
	Resumed()
	// Releasing is step 1 of the release and Ended step 2 (TS 24.581 6.2.2).
	Releasing(Ending)
	Ended(Ending, error)
}

// Ending says how a session ended.
type Ending int

// The endings.
const (
	HungUp    Ending = iota // by our user
	Released                // by the other side
	Declined                // by our user
	Cancelled               // by the caller
	Rejected                // by the other side
	Failed
	Lost // the server no longer knows the session, so a group call can be rejoined
)

type stage int

const (
	calling   stage = iota // our INVITE awaits its final response
	ringing                // theirs awaits ours
	answered               // our 200 awaits its ACK
	confirmed              // the call is up
	leaving                // our BYE or CANCEL awaits its outcome
	ended
)

// Session is one call's INVITE dialog.
type Session struct {
	agent   *Agent
	handler SessionHandler
	media   *sdp.Session
	dialog  dialog
	stage   stage
	// subject is the session type and the target, which our requests repeat.
	subject xmlbody.Info
	// limit bounds the present stage.
	limit *loop.Timer
	// offered is set while an offer in a response of ours awaits its answer.
	offered bool
	// unacknowledged is the INVITE whose 2xx awaits its ACK.
	unacknowledged *transport.ServerTx
	ack            *message.Message // of the last 2xx that we received

	outgoing      *outgoing // while our INVITE is under way
	incoming      *incoming // while theirs is
	originator    bool
	asked         Urgency // by our INVITE
	modifications modifications
	timer         sessionTimer
	departure     departure
	interruption  *loop.Timer
	conference    *subscription
}

// Identity returns the MCVideo session identity, by which a group call is rejoined.
func (s *Session) Identity() string { return s.dialog.target }

// CallID returns the SIP Call-ID.
func (s *Session) CallID() string { return s.dialog.callID }

func (s *Session) limitStage(f func(), limit time.Duration) {
	s.limit.Stop()
	s.limit = s.agent.loop.After(limit, f)
}

// onRequest handles a request in the dialog.
func (s *Session) onRequest(tx *transport.ServerTx) {
	switch method := tx.Request.Method; {
	case method == "PRACK": // numbered with the rest, but bound to its response by RAck
		s.onPrack(tx)
	case !s.dialog.inOrder(tx.Request):
		tx.Reply(500)
	case method == "BYE":
		s.onBye(tx)
	case s.stage == leaving:
		tx.Reply(481)
	case method == "INVITE", method == "UPDATE":
		s.onModification(tx)
	case method == "INFO":
		s.onInfo(tx)
	case method == "MESSAGE":
		s.agent.onMessage(tx)
	default:
		s.agent.onOptions(tx)
	}
}

// onInfo takes the server's correction of our emergency states (TS 24.281 6.2.8.1.13, RFC 6086).
func (s *Session) onInfo(tx *transport.ServerTx) {
	if s.stage == calling {
		tx.Respond(retryLater(tx, 500)) // it overtook the 200 that it corrects
		return
	}
	content, err := s.agent.readContent(tx.Request)
	switch name, _ := message.Split(tx.Request.Get("Info-Package")); {
	case !content.hasInfo && name != "" && name != infoPackage:
		res := tx.Response(469)
		res.Add("Recv-Info", infoPackage)
		tx.Respond(res)
	case err != nil:
		s.agent.refuseFor(tx, err)
	default:
		if tx.Reply(200); content.hasInfo {
			s.handler.Corrected(content)
		}
	}
}

// send starts a request in the dialog.
func (s *Session) send(req *message.Message, onFinal func(*message.Message, error)) *request {
	return s.agent.send(&request{msg: req, sequence: &s.dialog.localSequence, onFinal: onFinal})
}

// describe adds what we can do to an INVITE or to its 2xx.
func (s *Session) describe(m *message.Message) {
	m.Add("Contact", s.agent.contact())
	m.Add("Allow", allowed)
	m.Add("Supported", supported)
	m.Add("Recv-Info", infoPackage)
}

// takeAnswer completes an offer of ours.
func (s *Session) takeAnswer(answer []byte) error {
	agreement, err := s.media.TakeAnswer(answer)
	if err == nil {
		s.handler.Negotiated(agreement)
	}
	return err
}

// answerOffer completes an offer of theirs.
func (s *Session) answerOffer(offer []byte) ([]byte, error) {
	answer, agreement, err := s.media.Answer(offer)
	if err == nil {
		s.handler.Negotiated(agreement)
	}
	return answer, err
}
