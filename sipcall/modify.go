package sipcall

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
	"github.com/mcvideo/mcvideo/sipcall/verdict"
)

const (
	maxModifications = 16 // waiting in one session
	maxCollisions    = 5  // 491s for one re-INVITE
)

var errTooManyModifications = errors.New("too many changes to the call are waiting")

// modifications are our re-INVITEs, of which one at a time may be under way (RFC 3261 14.1).
type modifications struct {
	waiting  []*modification // the first is the one under way, if any is
	request  *request
	progress progress    // of that request
	timer    *loop.Timer // bounds that request, or else holds the next one back
}

// abandonRequest gives up the re-INVITE under way, and leaves its modification waiting.
func (ms *modifications) abandonRequest() {
	ms.request.abandon()
	ms.request = nil
	ms.timer.Stop()
}

type modification struct {
	urgency      *Urgency // nil for a re-INVITE that leaves the priority as it is
	participants []string // whom it adds to an ad hoc group call or removes, each with its method
	done         func(Reply)
	collisions   int
	reoffered    bool   // it has been sent anew with another offer
	alertRefusal *Reply // of the first try, if this one is without the alert
	withdrawn    bool
}

// Modify upgrades or cancels the call's emergency or imminent peril by re-INVITE (TS 24.281 9.2.1.2.1.3 to
// 9.2.1.2.1.5 and their siblings), as soon as the call is up. urgency has the indications of 6.2.8.1.1 or
// 6.2.8.1.9, or of their cancellation. done is called once.
//
// After withdraw, the re-INVITE is not sent, or not sent anew. One that is under way runs its course.
func (s *Session) Modify(urgency Urgency, done func(Reply)) (withdraw func()) {
	ignoreIfNil(&done)
	m := &modification{urgency: &urgency, done: done}
	switch {
	case s.stage >= leaving:
		done(noReply(ErrEnded))
	case len(s.modifications.waiting) >= maxModifications:
		done(noReply(errTooManyModifications))
	default:
		s.modify(m)
		s.reviewPreconditions(urgency.isUrgent())
		if s.stage == calling {
			s.agent.loop.After(escalationWait, func() { s.escalate() })
		}
	}
	return func() {
		m.withdrawn = true
		s.agent.loop.Post(s.nextModification)
	}
}

// Modifying reports whether a re-INVITE of ours is under way, or waits its turn.
func (s *Session) Modifying() bool { return len(s.modifications.waiting) > 0 }

func (s *Session) modify(m *modification) {
	s.modifications.waiting = append(s.modifications.waiting, m)
	s.nextModification()
}

func (s *Session) nextModification() {
	s.dropWithdrawn()
	ms := &s.modifications
	if s.stage != confirmed || s.unacknowledged != nil || len(ms.waiting) == 0 || ms.timer.Running() {
		return
	}
	urgency := ms.waiting[0].urgency
	if !s.agent.online && (urgency == nil || !urgency.isUrgent()) {
		return // restore goes on from here
	}
	req := s.dialog.request("INVITE")
	s.addCapabilities(req)
	s.askSessionTimer(req)
	parts := []message.Part{sdpPart(s.offerFor(req, urgency))}
	if urgency != nil {
		info := s.sessionInfo
		current := s.upToDate(*urgency)
		current.apply(req, &info)
		parts = append(parts, infoPart(info), locationPart(current.Location))
	}
	if participants := ms.waiting[0].participants; participants != nil {
		parts = append(parts, infoPart(s.sessionInfo), recipientsPart(participants...))
	}
	s.agent.setBody(req, parts...)
	ms.progress = progress{}
	ms.request = s.send(req, s.onModificationOutcome)
	ms.request.onProvisional = s.onProvisional
	ms.timer = s.agent.loop.After(transport.Timeout, func() { ms.request.finish(nil, ErrTimeout) })
}

// offerFor returns the offer of a re-INVITE, whose urgency may be nil.
func (s *Session) offerFor(req *message.Message, urgency *Urgency) []byte {
	if urgency != nil && urgency.isUrgent() {
		return s.upgradeOffer()
	}
	return s.offerIn(req)
}

// dropWithdrawn ends the modifications that are no longer wanted, except one that is under way on a working
// flow: to fall silent in the middle of that would cost the session.
func (s *Session) dropWithdrawn() {
	ms := &s.modifications
	if ms.request != nil && ms.waiting[0].withdrawn && s.interruption.Running() && ms.request.stale() {
		ms.abandonRequest()
	}
	for {
		i := slices.IndexFunc(ms.waiting, func(m *modification) bool {
			underWay := m == ms.waiting[0] && ms.request != nil
			return m.withdrawn && !underWay
		})
		if i < 0 {
			return
		}
		m := ms.waiting[i]
		ms.waiting = slices.Delete(ms.waiting, i, i+1)
		m.done(noReply(errWithdrawn))
	}
}

func (s *Session) onModificationOutcome(res *message.Message, err error) {
	ms := &s.modifications
	m, invite := ms.waiting[0], ms.request
	// The handler is asked while the request still counts as under way, so that what it does cannot start another.
	reoffers := !m.reoffered && refusesOffer(res) && s.handler.OnOfferRefused()
	if s.stage != confirmed { // the handler has ended the session
		return
	}
	ms.request = nil
	ms.timer.Stop()
	if reoffers {
		m.reoffered = true
		s.nextModification()
		return
	}
	if err != nil && !s.agent.online {
		return // it is sent again once the agent is back
	}
	if err == nil && isGlare(res) && m.collisions < maxCollisions {
		m.collisions++
		ms.timer = s.agent.loop.After(s.collisionPause(), s.nextModification)
		return
	}
	reply := s.agent.reply(invite, res, err).after(m.alertRefusal)
	reply.Glare = m.collisions > 0
	if m.urgency != nil {
		if urgency, again := m.urgency.withoutAlert(reply); again {
			m.alertRefusal = &reply
			m.urgency = &urgency
			s.nextModification()
			return
		}
	}
	ms.waiting = ms.waiting[1:]
	var answerErr error
	if reply.Err == nil {
		s.dialog.retarget(res)
		s.acknowledge(invite.msg)
		s.takeSessionTimer(res)
		if reply.Content.SDP != nil && !ms.progress.renegotiated { // else an UPDATE has replaced that answer
			answerErr = s.media.TakeAnswer(reply.Content.SDP)
		}
	}
	m.done(reply)
	switch {
	case sessionIsGone(reply.Err):
		s.leave(Lost, reply.Err)
	case answerErr != nil:
		s.leave(Failed, fmt.Errorf("the answer to our new offer is unusable: %w", answerErr))
	default:
		s.nextModification()
	}
}

// sessionIsGone reports a failure that ends the dialog, not just the request (RFC 5057 5.1).
func sessionIsGone(err error) bool {
	status := statusOf(err)
	noResponse := err != nil && status == 0
	return noResponse || verdict.EndsDialog(status)
}

// isGlare reports that the other side has an INVITE of its own under way (RFC 3261 14.2).
func isGlare(res *message.Message) bool {
	return res.Status == 491 || (res.Status == 500 && res.Get("Retry-After") != "")
}

// collisionPause lets the side that did not start the call go first (RFC 3261 14.1).
func (s *Session) collisionPause() time.Duration {
	if s.originator {
		return 2100*time.Millisecond + s.agent.jitter(1900*time.Millisecond)
	}
	return s.agent.jitter(2 * time.Second)
}

// dropModifications ends every re-INVITE of a session that is going.
func (s *Session) dropModifications() {
	ms := s.modifications
	s.modifications = modifications{}
	ms.timer.Stop()
	if ms.request != nil {
		ms.request.onFinal = func(res *message.Message, _ error) {
			if res != nil && res.Success() {
				s.acknowledge(ms.request.msg)
				if asked := ms.waiting[0].urgency; asked != nil {
					s.acceptedLate(res, *asked)
				}
			}
		}
	}
	for _, m := range ms.waiting {
		m.done(noReply(ErrEnded))
	}
}

// onModification takes a re-INVITE (TS 24.281 9.2.2.2.1.2) or an UPDATE (RFC 3311).
func (s *Session) onModification(tx *transport.ServerTx, d *dialog) {
	if err := s.enterForkOf(tx.Request); err != nil || s.stage >= leaving {
		tx.Reply(500)
		return
	}
	content, ok := s.agent.requestContent(tx)
	if !ok || !acceptableInterval(tx) || !s.acceptablePreconditions(tx, content.Info) {
		return
	}
	defer s.reviewPreconditions(isUrgentInfo(content.Info))
	isInvite := tx.Request.Method == "INVITE"
	negotiates := isInvite || content.SDP != nil
	ours := s.inviteUnderWay(tx.Request)
	inviteCollides := isInvite && ours != nil
	switch {
	case inviteCollides, negotiates && s.awaitsAnswer(ours):
		tx.Reply(491)
		return
	case isInvite && s.stage == ringing:
		tx.Respond(retryLater(tx, 500))
		return
	}
	var sdp []byte
	if content.SDP != nil {
		var err error
		sdp, err = s.media.Answer(content.SDP)
		if err != nil {
			s.agent.refuseFor(tx, err)
			if hasIndications(content.Info) {
				s.handler.OnModified(content) // the emergency is real, whatever is wrong with the offer
			}
			return
		}
		if ours != nil {
			ours.renegotiated = true
			ours.offer = content.SDP
		}
	} else if isInvite {
		sdp = s.media.Offer()
		s.offered = true
	}
	d.retarget(tx.Request)
	if isInvite {
		s.sendOK(tx, sdp)
	} else {
		s.acceptUpdate(tx, sdp)
	}
	if isInvite && s.stage == answered { // the re-INVITE shows that our first 200 arrived
		s.stage = confirmed
		s.establish()
	}
	if content.hasInfo {
		s.handler.OnModified(content)
	}
	s.noteCorrection(tx.Request)
}

// awaitsAnswer reports an offer of ours that has no answer yet, during which the other side may make none.
func (s *Session) awaitsAnswer(ours *progress) bool {
	return (ours != nil && !ours.answered) || s.offered || s.preconditions.isUpdating()
}

func (s *Session) acceptUpdate(tx *transport.ServerTx, sdp []byte) {
	res := tx.Response(200)
	res.Add("Contact", s.agent.contact())
	if s.stage >= answered {
		s.grantSessionTimer(tx.Request, res)
	} else if s.stage == ringing && sdp != nil {
		s.incoming.sdp = sdp
	}
	s.agent.setBody(res, sdpPart(sdp))
	s.requirePreconditions(tx.Request, res)
	tx.Respond(res)
}
