package sipcall

import (
	"fmt"

	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// progress is what happens to an INVITE or a re-INVITE of ours before its final response. A server that corrects its
// Resource-Priority answers the offer in a reliable 183, and then makes another in an UPDATE (TS 24.281 6.3.3.1.7).
type progress struct {
	// answered is set once a reliable provisional response has answered our offer, and renegotiated
	// once an UPDATE has made another.
	answered, renegotiated bool
	offer                  []byte // the last that the other side has made by UPDATE
	// number is the last RSeq, if numbered says that there was one.
	number   uint32
	numbered bool
}

// inviteUnderWay returns the progress of our INVITE or re-INVITE that awaits its final response in the dialog of a
// request, or nil.
func (s *Session) inviteUnderWay(req *message.Message) *progress {
	switch {
	case s.outgoing != nil:
		return &s.outgoing.forks.find(req.From().Tag()).progress
	case s.modifications.request != nil:
		return &s.modifications.progress
	}
	return nil
}

// onProvisional takes a provisional response to our re-INVITE. A call that is up keeps its media until an answer is
// certain, so only a reliable one counts.
func (s *Session) onProvisional(res *message.Message) {
	p := &s.modifications.progress
	if s.modifications.request == nil || !res.Lists("Require", "100rel") || !p.isNext(res) {
		return
	}
	s.sendPrack(&s.dialog, p, res, func() {})
	if content, _ := s.agent.readContent(res); s.stage == confirmed && content.SDP != nil && !p.answered {
		// An early answer that is unusable is judged again with the 200.
		p.answered = s.media.TakeAnswer(content.SDP) == nil
	}
}

// noteCorrection passes on the Resource-Priority of an UPDATE, if our INVITE is under way and asks for no priority
// itself. The correction of one that does says nothing of the group.
func (s *Session) noteCorrection(update *message.Message) {
	value := update.Get("Resource-Priority")
	if value != "" && s.stage == calling && !s.outgoing.origin.isUrgent() {
		s.handler.OnPriorityCorrected(value)
	}
}

func (s *Session) onRinging() {
	if s.outgoing.rang {
		return
	}
	s.outgoing.rang = true
	if !s.kind().IsAmbient() { // its progress is not shown (TS 24.281 15.2.1.1)
		s.handler.OnRinging()
	}
}

// isNext reports a reliable provisional response that is neither a retransmission nor out of order (RFC 3262 4).
func (p *progress) isNext(res *message.Message) bool {
	number, ok := res.Number("RSeq")
	return ok && (!p.numbered || number == p.number+1)
}

// sendPrack acknowledges a reliable provisional response, and calls done at the PRACK's outcome.
func (s *Session) sendPrack(d *dialog, p *progress, res *message.Message, done func()) {
	p.number, p.numbered = res.Number("RSeq")
	s.dialog.localSequence++
	prack := d.numbered("PRACK", s.dialog.localSequence)
	prack.Add("RAck", fmt.Sprint(p.number, " ", res.Get("CSeq")))
	s.send(prack, func(*message.Message, error) { done() })
}
