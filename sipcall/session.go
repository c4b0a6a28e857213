package sipcall

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// Ending says how a session ended.
type Ending int

// The endings.
const (
	HungUp    Ending = iota // by our user
	Released                // by the other side
	Declined                // by our user
	Cancelled               // by the caller
	Rejected                // by the other side
	Failed                  // for the reason that the error gives
	Lost                    // the server no longer knows the session, so a group call can be rejoined
)

func (e Ending) String() string {
	names := []string{"hung up", "released", "declined", "cancelled", "rejected", "failed", "lost"}
	if e < 0 || int(e) >= len(names) {
		return "unknown"
	}
	return names[e]
}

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
	media   Media // nil until the INVITE is written, or until Bind
	dialog  dialog
	stage   stage
	// sessionInfo is the session type and the target, which our requests repeat.
	sessionInfo xmlbody.Info
	// stageTimer bounds the present stage.
	stageTimer *loop.Timer
	// offered is set while an offer in a response of ours awaits its answer.
	offered bool
	// unacknowledged is the INVITE whose 2xx awaits its ACK.
	unacknowledged *transport.ServerTx
	ack            *message.Message // of the last 2xx that we received

	outgoing      *outgoing // while our INVITE is under way
	incoming      *incoming // while theirs is
	originator    bool
	releaseBarred bool    // see MayRelease
	asked         Urgency // by our INVITE
	modifications modifications
	preconditions preconditions
	timer         sessionTimer
	departure     departure
	interruption  *loop.Timer
	conference    *subscription

	participantAliases map[string]string // by user
}

// Identity returns the MCVideo session identity, by which a group call is rejoined.
func (s *Session) Identity() string { return s.dialog.target }

// CallID returns the SIP Call-ID.
func (s *Session) CallID() string { return s.dialog.callID }

func (s *Session) limitStage(f func(), limit time.Duration) {
	s.stageTimer.Stop()
	s.stageTimer = s.agent.loop.After(limit, f)
}

// onRequest handles a request in the dialog.
func (s *Session) onRequest(tx *transport.ServerTx) {
	d := s.dialogOf(tx.Request)
	switch method := tx.Request.Method; {
	case d == nil:
		tx.Reply(481)
	case method == "PRACK": // numbered with the rest, but bound to its response by RAck
		s.onPrack(tx)
	case !d.inOrder(tx.Request):
		tx.Reply(500)
	case method == "BYE":
		s.onBye(tx)
	case s.stage == leaving:
		tx.Reply(481)
	case method == "INVITE", method == "UPDATE":
		s.onModification(tx, d)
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
		tx.Reply(200)
		if content.hasInfo {
			s.handler.OnInfo(content)
		}
	}
}

// send starts a request in the dialog.
func (s *Session) send(req *message.Message, onFinal func(*message.Message, error)) *request {
	return s.agent.send(&request{msg: req, sequence: &s.dialog.localSequence, onFinal: onFinal})
}

// addCapabilities adds our contact and capabilities to an INVITE or to its 2xx.
func (s *Session) addCapabilities(m *message.Message) {
	m.Add("Contact", s.agent.contact())
	m.Add("Allow", allowed)
	m.Add("Supported", supported)
	m.Add("Recv-Info", infoPackage)
}
