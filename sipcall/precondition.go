package sipcall

import (
	"errors"
	"fmt"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/precondition"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
	"github.com/mcvideo/mcvideo/xmlbody"
)

const (
	preconditionTag = "precondition"
	// preconditionWait bounds how long an invitation waits for the caller's resources.
	preconditionWait = 30 * time.Second
)

var errUnknownPrecondition = errors.New("the offer has a mandatory precondition of a type other than qos")

// preconditionUse says how far a session has come with the mechanism.
type preconditionUse int

const (
	preconditionsUnused   preconditionUse = iota
	preconditionsOffered                  // by our INVITE, and no answer has come
	preconditionsDemanded                 // likewise, after a 421
	preconditionsAgreed
	preconditionsDeclined // by the answer to our INVITE
)

// preconditions is a session's use of RFC 3312 (TS 24.229 5.1.3.1, 5.1.4.1, 5.1.4A).
type preconditions struct {
	use   preconditionUse
	table precondition.Table
	offer []byte      // the last that the Media made
	wait  *loop.Timer // runs while an invitation is held back
	// confirmationDue says that an UPDATE is to follow the PRACK.
	confirmationDue bool
	update          *request // that UPDATE
}

func (p *preconditions) isUpdating() bool { return p.update != nil && !p.update.over }

func (p *preconditions) stated() bool {
	return p.use != preconditionsUnused && p.use != preconditionsDeclined
}

// write adds the status to a description. One that has had a status before still needs its version kept.
func (p *preconditions) write(description []byte, role precondition.Role) []byte {
	if p.use == preconditionsUnused {
		return description
	}
	if !p.stated() {
		role = precondition.Silent
	}
	return p.table.Write(description, role)
}

// preconditionedMedia adds the status to a Media's descriptions, and reads it from the peer's.
type preconditionedMedia struct {
	Media
	*preconditions
}

func (m preconditionedMedia) Offer() []byte {
	m.offer = m.Media.Offer()
	return m.write(m.offer, precondition.Offer)
}

func (m preconditionedMedia) TakeAnswer(answer []byte) error {
	m.table.Take(answer)
	return m.Media.TakeAnswer(answer)
}

func (m preconditionedMedia) Answer(offer []byte) ([]byte, error) {
	answer, err := m.Media.Answer(offer)
	if err != nil {
		return nil, err
	}
	m.table.Take(offer)
	return m.write(answer, precondition.Answer), nil
}

func namesPreconditions(req *message.Message) bool {
	return req.Lists("Require", preconditionTag) || req.Lists("Supported", preconditionTag)
}

func isUrgentInfo(info xmlbody.Info) bool {
	return info.Emergency == xmlbody.True || info.ImminentPeril == xmlbody.True
}

// acceptPreconditions decides whether an invitation uses the mechanism (TS 24.229 5.1.4.1), and returns the Media to
// answer it with.
func (s *Session) acceptPreconditions(media Media) Media {
	p, in := &s.preconditions, s.incoming
	req := in.tx.Request
	if !namesPreconditions(req) {
		return media
	}
	p.table.Take(in.invitation.SDP)
	if !p.table.Given() && !req.Lists("Require", preconditionTag) {
		return media
	}
	p.use = preconditionsAgreed
	return preconditionedMedia{media, p}
}

// holdForPreconditions keeps the 180 and the 200 back until the caller has its resources (RFC 3312 6). An urgent call
// is neither held nor refused. After an error the invitation has been refused.
func (s *Session) holdForPreconditions() error {
	p, in := &s.preconditions, s.incoming
	if !p.stated() || isUrgentInfo(in.invitation.Info) {
		return nil
	}
	if p.table.Unknown() {
		s.refuse(580, errUnknownPrecondition.Error())
		return errUnknownPrecondition
	}
	// Without a reliable answer the caller could not send the UPDATE.
	reliable := in.tx.Request.Lists("Supported", "100rel") || in.tx.Request.Lists("Require", "100rel")
	if reliable && !p.table.Met() {
		p.wait = s.agent.loop.After(preconditionWait, func() {
			if s.stage == ringing {
				in.tx.Reply(580)
				s.end(Failed, fmt.Errorf("the caller's preconditions were not met: %w", ErrTimeout))
			}
		})
	}
	return nil
}

// reviewPreconditions lets a held invitation go on once they are met, or the call has become urgent.
func (s *Session) reviewPreconditions(urgent bool) {
	p := &s.preconditions
	if s.stage == ringing && p.wait.Running() && (urgent || p.table.Met()) {
		p.wait.Stop()
		s.resumeAnswer()
	}
}

// requirePreconditions marks a response with SDP in a session that uses the mechanism.
func (s *Session) requirePreconditions(req, res *message.Message) {
	if s.preconditions.use == preconditionsAgreed && len(res.Body) > 0 && namesPreconditions(req) {
		res.Add("Require", preconditionTag)
	}
}

// acceptablePreconditions refuses a modification that requires the mechanism in a session that began without it
// (TS 24.229 5.1.4A.2), unless it tells of an emergency.
func (s *Session) acceptablePreconditions(tx *transport.ServerTx, info xmlbody.Info) bool {
	if !tx.Request.Lists("Require", preconditionTag) || s.preconditions.stated() || hasIndications(info) {
		return true
	}
	res := tx.Response(420)
	res.Add("Unsupported", preconditionTag)
	tx.Respond(res)
	return false
}

// offerPreconditions decides whether our INVITE uses the mechanism (TS 24.229 5.1.3.1), and returns the Media to make
// its offer with. An urgent one does not invite the other side to hold it back, unless it is refused otherwise.
func (s *Session) offerPreconditions(media Media) Media {
	p, out := &s.preconditions, s.outgoing
	*p = preconditions{}
	switch {
	case out.needsPreconditions:
		p.use = preconditionsDemanded
	case s.agent.cfg.OfferPreconditions && !out.origin.isUrgent():
		p.use = preconditionsOffered
	default:
		return media
	}
	return preconditionedMedia{media, p}
}

// offerIn returns the offer for an INVITE or a re-INVITE, and marks the request if the offer has preconditions
// (TS 24.229 5.1.3.1, 5.1.4A.1).
func (s *Session) offerIn(req *message.Message) []byte {
	if s.preconditions.stated() {
		req.Add("Supported", preconditionTag)
	}
	return s.media.Offer()
}

// upgradeOffer returns the offer of an urgent re-INVITE, which has no preconditions to be held back by.
func (s *Session) upgradeOffer() []byte {
	offer := s.media.Offer
	if wrapped, ok := s.media.(preconditionedMedia); ok {
		offer = wrapped.Media.Offer
	}
	if s.handler.UpgradeOffer != nil {
		offer = s.handler.UpgradeOffer
	}
	return s.preconditions.write(offer(), precondition.Silent)
}

func demandsPreconditions(res *message.Message) bool {
	return res != nil && res.Status == 421 && res.Lists("Require", preconditionTag)
}

// notePreconditions learns from the first answer to our INVITE whether the other side uses the mechanism.
func (s *Session) notePreconditions(res *message.Message) {
	p := &s.preconditions
	if p.use != preconditionsOffered && p.use != preconditionsDemanded {
		return
	}
	if !res.Lists("Require", preconditionTag) {
		p.use = preconditionsDeclined
		return
	}
	p.confirmationDue = p.use == preconditionsDemanded || p.table.AwaitsConfirmation()
	p.use = preconditionsAgreed
}

// confirmPreconditions follows the response to a PRACK. It repeats in an UPDATE that our resources are there, if the
// other side waits for that (RFC 3312 7, TS 24.229 5.1.3.1).
func (s *Session) confirmPreconditions(f *fork) {
	if !s.isEarly(f) {
		return
	}
	fs := &s.outgoing.forks
	p := s.preconditionsOf(fs, f)
	if !p.confirmationDue || !f.answered || f.renegotiated {
		return
	}
	p.confirmationDue = false
	s.dialog.localSequence++
	update := f.dialog.numbered("UPDATE", s.dialog.localSequence)
	update.Add("Contact", s.agent.contact())
	update.Add("Require", preconditionTag)
	s.agent.setBody(update, sdpPart(p.write(p.offer, precondition.Offer)))
	p.update = s.send(update, func(res *message.Message, err error) {
		if failure(res, err) != nil || !s.isEarly(f) {
			return // the INVITE's own outcome decides
		}
		if content, _ := s.agent.readContent(res); content.SDP != nil {
			f.renegotiated = s.takeForkAnswer(fs, f, content.SDP) == nil
		}
	})
}
