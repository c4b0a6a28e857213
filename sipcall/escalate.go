package sipcall

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// escalationWait is how long an upgrade waits for the call's own INVITE to be answered.
const escalationWait = time.Second

// escalate puts a waiting upgrade into the INVITE itself, and reports whether there was one. An emergency
// must neither wait behind a lesser call that is not answered, nor fail with it.
func (s *Session) escalate() bool {
	ms := &s.modifications
	if s.stage != calling || len(ms.waiting) == 0 {
		return false
	}
	m := ms.waiting[0]
	if m.urgency == nil || !m.urgency.outranks(s.asked) {
		return false
	}
	out := s.outgoing
	ms.waiting = ms.waiting[1:]
	out.escalations = append(out.escalations, m)
	out.origin.Urgency = *m.urgency
	out.alertRefusal = nil
	// A call that we were rejoining may be over, so the new INVITE goes to the PSI.
	out.origin.Identity = ""
	if out.request != nil { // else it is yet to be written
		s.startOver()
	}
	s.asked = *m.urgency
	return true
}

func (u Urgency) outranks(other Urgency) bool {
	if other.Emergency == xmlbody.True {
		return false
	}
	addsPeril := u.ImminentPeril == xmlbody.True && other.ImminentPeril != xmlbody.True
	return u.Emergency == xmlbody.True || addsPeril
}

// startOver withdraws our INVITE and sends another. Should the first be accepted after all, its dialog is ended.
func (s *Session) startOver() {
	withdrawn, asked := s.outgoing.request, s.asked
	withdrawn.cancel()
	withdrawn.onProvisional = nil
	withdrawn.onFinal = func(res *message.Message, _ error) {
		if res != nil && res.Success() {
			s.agent.onStrayAnswer(res, s.agent.server)
			s.acceptedLate(res, asked)
		}
	}
	s.outgoing.request = nil
	s.inviteWhenOnline()
}

// tellOutcome gives the outcome of our INVITE to the handler, and to the upgrades that went with it.
func (s *Session) tellOutcome(reply Reply) {
	escalations := s.outgoing.escalations
	s.outgoing = nil
	s.handler.OnReply(reply)
	for _, m := range escalations {
		m.done(reply)
	}
}
