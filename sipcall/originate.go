package sipcall

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/sip/callkind"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

const (
	// ringingLimit bounds the wait for a user's answer, in both directions.
	ringingLimit = 3 * time.Minute
	// urgentWait is how long an urgent call waits for a registration before it is tried without one.
	urgentWait = 2 * time.Second
)

// Origin describes a call to start.
type Origin struct {
	Type   string // one of xmlbody's session types
	Target string // the group, the user to call, or the URL to pull from the server
	// AmbientType is "remote-init" or "local-init" in an ambient viewing call (TS 24.281 15).
	AmbientType string
	// Identity, if set, is the session identity of a group call to rejoin (TS 24.281 9.2.1.2.4).
	Identity string
	Urgency
	Broadcast bool
	// Alias is the active functional alias under which the user calls. An urgent call that the server refuses is
	// tried again without it.
	Alias string
	// ToAlias says that Target is a functional alias, whose holder the server names (TS 24.281 10.2.2.2.1).
	ToAlias bool
	// AssociatedGroup is a constituent group of the user's, if Target is a group regroup (TS 24.281 9.2.1.2.1.1).
	AssociatedGroup string
	// AdHoc describes an ad hoc group call, which has a Target only if the server has named its group before.
	AdHoc AdHoc
	// AnswerMode is "Auto", "Manual" or empty. Forced makes it a command (RFC 5373).
	AnswerMode string
	Forced     bool
	// Prepare, if set, gets what the offer needs, such as keys, and calls done on the loop, now or later.
	Prepare func(done func(error))
	// Media is required. It is called once the agent has a local address to open the call's sockets on, and
	// again if the INVITE has to start over.
	Media func() (Media, error)
}

var errNoMedia = errors.New("the session has no Media")

func (o *Origin) openMedia() (Media, error) {
	if o.Media == nil {
		return nil, errNoMedia
	}
	media, err := o.Media()
	if err == nil && media == nil {
		return nil, errNoMedia
	}
	return media, err
}

// outgoing is our INVITE, until its final response.
type outgoing struct {
	origin       Origin
	request      *request
	retried      bool            // it has been sent anew after a recovery
	moved        bool            // its sockets could not be opened, and the agent has looked for a new address
	reoffered    bool            // it has been sent anew with another offer
	redirected   bool            // it has been sent anew with its key for another KMS
	calledAlias  string          // the alias that was called, once the server has named its holder
	alertRefusal *Reply          // of the first try, if this one is without the alert
	rang         bool            // a 180 has come
	escalations  []*modification // the upgrades that it carries
	// needsPreconditions says that it has been sent anew after a 421 that asks for them.
	needsPreconditions bool
	forks              forks
}

// Originate starts a call (TS 24.281 9.2.1.2.1.1, 9.2.2.2.1.1, 10.2.2.2.1). The handler is not called
// before Originate has returned.
func (a *Agent) Originate(origin Origin, handler SessionHandler) *Session {
	handler.fillDefaults()
	s := &Session{agent: a, handler: handler, originator: true, outgoing: &outgoing{origin: origin}, asked: origin.Urgency}
	s.sessionInfo = xmlbody.Info{SessionType: origin.Type, AmbientViewingType: origin.AmbientType, ClientID: a.cfg.ClientID}
	if s.kind().OnGroup() {
		s.sessionInfo.RequestURI = origin.Target
	}
	s.dialog.localTag = message.NewID()
	a.addSession(s)
	if err := origin.check(s.kind()); err != nil {
		a.loop.Post(func() { s.invite(err) })
		return s
	}
	a.loop.Post(s.inviteWhenOnline)
	return s
}

func (o *Origin) check(kind callkind.Kind) error {
	if !kind.Known() {
		return fmt.Errorf("sipcall.Origin.Type: want one of xmlbody's session types, such as %q, not %q", xmlbody.SessionChat, o.Type)
	}
	if kind.Target != callkind.Group && kind.Target != callkind.User {
		return nil
	}
	if err := message.CheckURI(o.Target); err != nil {
		return fmt.Errorf("sipcall.Origin.Target: %w, not %q", err, o.Target)
	}
	return nil
}

// kind returns the session's row in the table of the kinds of call.
func (s *Session) kind() callkind.Kind {
	return callkind.OfSession(s.sessionInfo.SessionType, s.sessionInfo.AmbientViewingType)
}

func (a *Agent) addSession(s *Session) {
	a.sessions[s.dialog.localTag] = s
	a.startKeepAlive()
}

func (s *Session) inviteWhenOnline() {
	if s.stage != calling {
		return
	}
	urgent := s.outgoing.origin.isUrgent()
	wait := responseTimeout
	if urgent && !s.outgoing.retried && s.agent.canProtect() {
		wait = urgentWait
	}
	s.agent.whenOnline(wait, func(online bool) {
		if s.stage != calling {
			return
		}
		canSend := online || (urgent && s.agent.endpoint != nil)
		switch prepare := s.outgoing.origin.Prepare; {
		case !canSend:
			s.onInviteOutcome(nil, ErrOffline)
		case prepare != nil:
			prepare(s.invite)
		default:
			s.invite(nil)
		}
	})
}

// invite sends the INVITE, unless its preparation has failed with err.
func (s *Session) invite(err error) {
	a, out := s.agent, s.outgoing
	if s.stage != calling {
		return
	}
	if err == nil {
		s.media, err = out.origin.openMedia()
		if err != nil && out.mayHaveMoved(err) {
			out.moved = true
			out.retried = true
			a.NetworkChanged()
			s.inviteWhenOnline()
			return
		}
	}
	if err != nil {
		s.tellOutcome(noReply(err))
		s.end(Failed, err)
		return
	}
	s.media = s.offerPreconditions(s.media)
	req := s.newInvite()
	delete(a.sessions, s.dialog.localTag) // a second try is a dialog of its own
	s.dialog = newUACDialog(req)
	a.addSession(s)
	out.forks = forks{initial: s.preconditions}
	out.request = &request{msg: req, sequence: &s.dialog.localSequence, onProvisional: s.onForkProvisional, onFinal: s.onInviteOutcome}
	if len(a.targets) > 1 {
		out.request.timeout = responseTimeout / 2
	}
	if out.origin.isUrgent() {
		a.unwanted.await(s)
	}
	a.send(out.request)
	s.limitStage(func() { s.leave(Failed, fmt.Errorf("INVITE: %w", ErrTimeout)) }, ringingLimit)
}

// mayHaveMoved reports whether a call's failure to open its sockets calls for a second try on whatever address the
// device has now. Systems name that error differently, so an urgent call gets one for any.
func (out *outgoing) mayHaveMoved(err error) bool {
	return !out.moved && !errors.Is(err, errNoMedia) && (out.origin.isUrgent() || network.IsAddressGone(err))
}

func (s *Session) newInvite() *message.Message {
	a, origin, info := s.agent, s.outgoing.origin, s.sessionInfo
	uri := cmp.Or(origin.Identity, a.cfg.PSI)
	req := a.newRequest("INVITE", uri, uri)
	s.addCapabilities(req)
	req.Add("Accept-Contact", "*"+mcvideoTag+explicitly, "*"+serviceTag+explicitly)
	req.Add("Session-Expires", fmt.Sprint(s.wantedSessionSeconds()))
	if origin.Forced {
		req.Add("Priv-Answer-Mode", origin.AnswerMode)
	} else {
		req.Add("Answer-Mode", origin.AnswerMode)
	}
	urgency := s.upToDate(origin.Urgency)
	urgency.apply(req, &info)
	s.outgoing.applyAliases(&info)
	info.AssociatedGroupID = origin.AssociatedGroup
	if origin.Broadcast {
		info.Broadcast = xmlbody.True
	}
	var recipients message.Part
	switch s.kind().Target {
	case callkind.User:
		recipients = recipientsPart(origin.Target)
	case callkind.Chosen:
		recipients = origin.AdHoc.apply(&info)
	case callkind.Recording: // TS 24.281 12.2.2.4
		info.VideoPullURL = origin.Target
	}
	a.setBody(req, sdpPart(s.offerIn(req)), infoPart(info), recipients, locationPart(urgency.Location))
	return req
}

func (s *Session) onInviteOutcome(res *message.Message, err error) {
	a, out := s.agent, s.outgoing
	if res != nil {
		a.unwanted.forget(s)
	}
	if out == nil { // we gave up waiting for the outcome of our CANCEL
		if res != nil && res.Success() {
			a.onStrayAnswer(res, a.server)
			s.acceptedLate(res, s.asked)
		}
		return
	}
	mayRetry := s.stage == calling && out.request != nil && !out.retried
	if mayRetry && a.recoverFrom(out.request, res, err) {
		out.retried = true
		out.request = nil
		s.inviteWhenOnline()
		return
	}
	if s.stage == calling && !out.redirected && s.followsRedirect(res) {
		out.redirected = true
		out.request = nil
		s.inviteWhenOnline()
		return
	}
	reoffers := s.stage == calling && !out.reoffered && refusesOffer(res) && s.handler.OnOfferRefused()
	if s.outgoing == nil { // the handler has ended the session
		return
	}
	out.reoffered = out.reoffered || reoffers
	if res != nil && !res.Success() && s.escalate() {
		return
	}
	if reoffers && s.stage == calling {
		out.request = nil
		s.inviteWhenOnline()
		return
	}
	if s.stage == calling && s.changesAlias(res) {
		out.request = nil
		s.inviteWhenOnline()
		return
	}
	if s.stage == calling && !out.needsPreconditions && demandsPreconditions(res) { // TS 24.229 5.1.3.1
		out.needsPreconditions = true
		out.request = nil
		s.inviteWhenOnline()
		return
	}
	reply := a.reply(out.request, res, err).after(out.alertRefusal)
	if urgency, again := out.origin.withoutAlert(reply); again && s.stage == calling {
		out.alertRefusal = &reply
		out.origin.Urgency = urgency
		out.request = nil
		s.inviteWhenOnline()
		return
	}
	if out.origin.mayHaveStalePriority(reply) && s.stage == calling {
		out.origin.ResourcePriority = ""
		out.request = nil
		s.inviteWhenOnline()
		return
	}
	reply.PriorityLeftOut = s.asked.ResourcePriority != "" && out.origin.ResourcePriority == ""
	reply.MembersRefused = s.sessionInfo.SessionType == xmlbody.SessionPrearranged && reply.mayBeMembers()
	var accepting *fork
	if reply.Err == nil {
		accepting = s.confirmFork(res)
		if accepting.renegotiated {
			reply.Content.SDP = nil // it only repeats the answer that the UPDATE has replaced
		}
		s.takeAdHocGroup(reply.Content.Info)
		s.acknowledge(out.request.msg)
	}
	s.tellOutcome(reply)
	if s.stage == ended { // by the handler
		return
	}
	switch {
	case s.stage == leaving && reply.Err == nil: // the 200 crossed our CANCEL (RFC 3261 9.1)
		s.sendBye()
	case s.stage == leaving:
		s.end(s.departure.ending, s.departure.err)
	case reply.Err == nil:
		s.onAccepted(res, reply.Content.SDP, &out.forks, accepting)
	case err != nil:
		s.end(Failed, err)
	default:
		s.end(Rejected, reply.Err)
	}
}

// onAccepted takes the 2xx of a fork. Without an answer in it, what that fork has negotiated early holds.
func (s *Session) onAccepted(res *message.Message, answer []byte, fs *forks, f *fork) {
	s.stage = confirmed
	s.stageTimer.Stop()
	var err error
	if answer != nil {
		err = s.takeForkAnswer(fs, f, answer)
	} else {
		err = s.enterFork(fs, f)
	}
	if err != nil {
		s.leave(Failed, errors.Join(errors.New("the answer to our offer is unusable"), err))
		return
	}
	if s.stage != confirmed { // the Media has hung up
		return
	}
	s.notePreconditions(res)
	s.takeSessionTimer(res)
	s.handler.OnAnswered()
	s.establish()
}

// establish tells the handler that the call is up, unless the handler has ended it meanwhile.
func (s *Session) establish() {
	if s.stage == confirmed {
		s.handler.OnEstablished()
		s.nextModification()
	}
}

// acknowledge sends the ACK of a 2xx, with its INVITE's credentials (RFC 3261 13.2.2.4).
func (s *Session) acknowledge(invite *message.Message) {
	sequence, _ := invite.CSeq()
	s.ack = s.dialog.numbered("ACK", sequence)
	s.ack.Add("Authorization", invite.Get("Authorization"))
	s.ack.Add("Proxy-Authorization", invite.Get("Proxy-Authorization"))
	s.agent.sendAck(s.ack)
}
