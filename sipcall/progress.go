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
	sequences              map[string]uint32 // the last RSeq of each fork, by its tag
}

// inviteUnderWay returns the progress of our INVITE or re-INVITE that awaits its final response, or nil.
func (s *Session) inviteUnderWay() *progress {
	switch {
	case s.outgoing != nil:
		return &s.outgoing.progress
	case s.modifications.request != nil:
		return &s.modifications.progress
	}
	return nil
}

func (s *Session) onProvisional(res *message.Message) {
	p := s.inviteUnderWay()
	if p == nil {
		return
	}
	reliable := res.Lists("Require", "100rel")
	if reliable {
		isNew := s.acknowledgeProvisional(p, res)
		if !isNew {
			return
		}
	}
	// A call that is up keeps its media until an answer is certain.
	takesAnswer := s.stage == calling || (s.stage == confirmed && reliable)
	if content, _ := s.agent.readContent(res); takesAnswer && content.SDP != nil && !p.answered {
		// An early answer that is unusable is judged again with the 200.
		err := s.media.TakeAnswer(content.SDP)
		p.answered = err == nil && reliable
		s.notePreconditions(res)
	}
	if res.Status == 180 && s.stage == calling {
		s.onRinging()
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

// acknowledgeProvisional sends the PRACK, and reports false for a retransmission (RFC 3262 4).
func (s *Session) acknowledgeProvisional(p *progress, res *message.Message) bool {
	tag := res.To().Tag()
	number, ok := res.Number("RSeq")
	last, known := p.sequences[tag]
	outOfOrder := known && number != last+1
	tooManyForks := !known && len(p.sequences) == maxForks
	if !ok || outOfOrder || tooManyForks {
		return false
	}
	if p.sequences == nil {
		p.sequences = map[string]uint32{}
	}
	p.sequences[tag] = number
	s.dialog.localSequence++
	d := s.dialog
	if s.outgoing != nil {
		d.takeResponse(res) // each fork has an early dialog of its own
	}
	prack := d.numbered("PRACK", s.dialog.localSequence)
	prack.Add("RAck", fmt.Sprint(number, " ", res.Get("CSeq")))
	s.send(prack, func(*message.Message, error) { s.confirmPreconditions(d) })
	return true
}
