package simulated

import (
	"strings"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// callPrivately calls one user for another (TS 24.281 10.2.2.4). The called user's responses are relayed.
func (u *user) callPrivately(r *request) *refusal {
	s := u.server
	called, refused := calledID(r)
	if refused != nil {
		return refused
	}
	if refused := u.checkPrivateCall(r, called); refused != nil {
		return refused
	}
	if r.info.CallToAlias == yes && r.info.SessionType == xmlbody.SessionPrivate {
		return u.redirectToHolder(r, called)
	}
	callee, refused := s.findCalled(called, r.info.SessionType)
	if refused != nil {
		return refused
	}
	if refused := callee.checkIncomingCall(u, r); refused != nil {
		return refused
	}
	g := &group{server: s, parties: [2]string{u.id, callee.id}}
	if refused := g.checkProtection(u, r); refused != nil {
		return refused
	}
	caller, refused := g.acceptLeg(u, r)
	if refused != nil {
		return refused
	}
	c := g.startCall(u, r)
	caller.join(c)
	r.tx.OnCancel = caller.leave
	r.tx.Reply(100)

	n, _ := g.apply(u, caller.decision.granted, r.location())
	n.alias, n.info.CalledAlias = caller.alias, r.info.CalledAlias
	i := c.newInvitation(callee, n, *r.sdp)
	if i == nil {
		caller.refuse(refuse(503))
		return nil
	}
	if mode := r.Get("Priv-Answer-Mode"); mode != "" && (forcesAnswer(r) || !s.cfg.Strict) {
		i.answerMode = message.Header{Name: "Priv-Answer-Mode", Value: mode}
	} else if mode := r.Get("Answer-Mode"); mode != "" {
		i.answerMode.Value = mode
	}
	i.caller = caller
	if c.protection.media {
		i.leg.media.local.KeyMessage = r.sdp.KeyMessage // for the called user to open (TS 33.180 7.2.2)
	}
	i.makeOneWay(r)
	i.send()
	return nil
}

// checkPrivateCall refuses what the caller may not ask of another user (TS 24.281 10.2.2.3.1.1, 15.3.1.1).
func (u *user) checkPrivateCall(r *request, called string) *refusal {
	deny := u.privateDenials(called)
	if refused := deny.oneToOne(r.info); refused != nil {
		return refused
	}
	if deny.PrivateCalls && u.server.cfg.Strict { // an ambient viewing is one too
		return noPrivateCalls()
	}
	profile, enforced := u.enforcedProfile()
	if !enforced {
		return nil
	}
	allow, callees := profile.Allow, profile.PrivateCallList
	mode, _ := message.Split(r.Get("Answer-Mode"))
	var warning string
	switch {
	case len(callees) > 0 && !lists(callees, called) && !allow.PrivateCallToAnyUser:
		warning = "144 user not authorised to call this particular user"
	case r.info.SessionType == xmlbody.SessionAmbientViewing:
		return nil
	case strings.EqualFold(mode, "Auto") && !allow.AutomaticCommencement:
		warning = "125 user not authorised to make private call with automatic commencement"
	case strings.EqualFold(mode, "Manual") && !allow.ManualCommencement:
		warning = "126 user not authorised to make private call with manual commencement"
	case forcesAnswer(r) && !allow.ForceAutoAnswer:
		warning = "143 not authorised to force auto answer"
	default:
		return nil
	}
	return &refusal{status: 403, warning: warning}
}

func forcesAnswer(r *request) bool {
	mode, _ := message.Split(r.Get("Priv-Answer-Mode"))
	return strings.EqualFold(mode, "Auto")
}

func noPrivateCalls() *refusal {
	return &refusal{status: 403, warning: "107 user not authorised to make private calls"}
}

// oneToOne refuses a call to another user that is not allowed. A pull and a push are private calls too.
func (d Denials) oneToOne(asked xmlbody.Info) *refusal {
	switch kind := asked.SessionType; {
	case kind == xmlbody.SessionAmbientViewing:
		return d.ambient(asked.AmbientViewingType)
	case d.PrivateCalls, d.Pull && kind == xmlbody.SessionPull, d.Push && kind == xmlbody.SessionPush:
		return noPrivateCalls()
	}
	return nil
}

// calledID returns the one user that a request's resource list names.
func calledID(r *request) (string, *refusal) {
	list, err := xmlbody.ParseResourceLists(r.others[xmlbody.ContentTypeResourceLists])
	if err != nil || len(list.URIs) != 1 || message.CheckURI(list.URIs[0]) != nil {
		return "", noCalledParty()
	}
	return list.URIs[0], nil
}

func noCalledParty() *refusal {
	return &refusal{status: 403, warning: "145 unable to determine called party"}
}

// findCalled finds the user that a call is for (TS 24.281 10.2.2.3.2, 15.4.2).
func (s *Server) findCalled(id, sessionType string) (*user, *refusal) {
	callee, refused := s.reachableUser(id)
	switch {
	case !s.cfg.Strict:
		return callee, refused
	case refused != nil && sessionType == xmlbody.SessionAmbientViewing:
		return nil, refuse(480)
	case sessionType != xmlbody.SessionPrivate:
		return callee, refused
	case refused == nil:
		return callee, callee.checkSettings()
	case refused.status == 480:
		return nil, noSettings()
	}
	return nil, refused
}

func (s *Server) reachableUser(id string) (*user, *refusal) {
	account, listed := s.cfg.Accounts.Get(id)
	callee := s.users[account.ID]
	if callee == nil && s.cfg.Proxy.IsValid() && (listed || !s.cfg.ListedOnly) {
		callee = s.userFor(account.ID) // only the proxy knows whether it is there
	}
	switch {
	case callee != nil && !callee.lacksKey():
		return callee, nil
	case callee != nil, listed:
		return nil, refuse(480)
	}
	return nil, refuse(404)
}

// relay passes the called user's response on to the caller.
func (i *invitation) relay(res *message.Message) {
	caller := i.caller
	if caller == nil || caller.state != calling {
		return
	}
	switch {
	case res.Status == 180:
		ringing := caller.provisional(caller.invite, 180)
		ringing.Headers = append(ringing.Headers, warningsOf(res)...)
		caller.invite.tx.Respond(ringing)
	case res.Success():
		caller.media.followPeer(&i.leg.media)
		caller.answer(warningsOf(res)...)
	case res.Status >= 300 && caller.server.cfg.Strict && caller.call.ambientType != "":
		caller.refuse(refuse(480)) // TS 24.281 15.4.2
	case res.Status >= 300:
		caller.refuse(passedOn(res))
	}
}
