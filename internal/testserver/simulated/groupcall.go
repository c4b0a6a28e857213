package simulated

import (
	"slices"

	"github.com/mcvideo/mcvideo/xmlbody"
)

const tooManyParticipants = "122 too many participants"

func notAffiliated() *refusal {
	return &refusal{status: 403, warning: "120 user is not affiliated to this group"}
}

func preconfiguredOnly() *refusal {
	return &refusal{status: 403, warning: "167 call is not allowed on the preconfigured group"}
}

// joinGroup starts or joins a group call (TS 24.281 9.2.1.4.2, 9.2.2.4.1.1). No step tells the caller of an
// emergency that is in progress, except by correcting its Resource-Priority.
func (u *user) joinGroup(r *request) *refusal {
	g, refused := u.groupNamed(r.info.RequestURI)
	if refused != nil {
		return refused
	}
	defer g.forgetIfIdle()
	if refused := g.checkRegroupCall(u, r); refused != nil {
		return refused
	}
	if refused := g.checkCall(u, r); refused != nil {
		return refused
	}
	return g.admit(u, r)
}

// admit takes a user into the group's call, which it starts if need be.
func (g *group) admit(u *user, r *request) *refusal {
	if refused := g.checkProtection(u, r); refused != nil {
		return refused
	}
	if refused := g.checkVideo(u, *r.sdp); refused != nil {
		return refused
	}
	l, refused := g.acceptLeg(u, r)
	if refused != nil {
		return refused
	}
	l.startsCall = g.call == nil
	if l.startsCall {
		g.startCall(u, r)
	}
	l.join(g.call)
	r.tx.OnCancel = l.leave
	r.tx.Reply(100)
	l.withPriority(r, l.decision.granted, l.enterGroupCall)
	return nil
}

// checkCall refuses a call that the group's configuration or the user's profile rules out (TS 24.281 6.3.5.2,
// 9.2.1.3.1.1, 9.2.2.3.1.1).
func (g *group) checkCall(u *user, r *request) *refusal {
	document, _ := g.server.cfg.Documents.enforcedGroup(g.server.configuredAs(g.id))
	if refused := u.checkCallCount(g.call); refused != nil {
		return refused
	}
	switch asked := r.info.SessionType; {
	case document.Disabled:
		return &refusal{status: 403, warning: "115 group is disabled"}
	case g.policy.Kind == xmlbody.SessionPrearranged && asked != g.policy.Kind:
		return &refusal{status: 404, warning: "117 the group identity indicated in the request is a prearranged group"}
	case g.policy.Kind == xmlbody.SessionChat && asked != g.policy.Kind:
		return &refusal{status: 404, warning: "118 the group identity indicated in the request is a chat group"}
	case g.policy.PreconfiguredOnly && g.server.cfg.Strict:
		return preconfiguredOnly()
	}
	return nil
}

// checkCallCount refuses a user who is in as many group calls as its profile allows, besides one that may be nil.
func (u *user) checkCallCount(besides *call) *refusal {
	profile, _ := u.enforcedProfile()
	otherCalls := 0
	for _, l := range u.legs {
		if l.joined() && !l.call.private() && l.call != besides {
			otherCalls++
		}
	}
	if profile.MaxCalls > 0 && otherCalls >= profile.MaxCalls {
		return &refusal{status: 486, warning: "103 maximum simultaneous group calls reached"}
	}
	return nil
}

// checkEntry refuses a user who is not affiliated or not allowed in, or for whom the call has no room. Joining a
// chat group affiliates a user, and so does an emergency or an imminent peril, but rejoining a prearranged call does
// not (TS 24.281 9.2.1.4.2, steps 13 and 14; 9.2.1.4.5.1).
func (g *group) checkEntry(u *user, r *request, granted xmlbody.Info) *refusal {
	affiliates := r.info.SessionType == xmlbody.SessionChat || raises(granted)
	if g.server.cfg.Strict && !affiliates && !g.isAffiliated(u, r) {
		return notAffiliated()
	}
	if r.info.SessionType == xmlbody.SessionPrearranged {
		if refused := g.checkRules(u, r); refused != nil {
			return refused
		}
	}
	if refused := u.checkRoomFor(g); refused != nil {
		return refused
	}
	if g.call == nil || g.policy.MaxParticipants == 0 {
		return nil
	}
	others := g.call.participants()
	delete(others, u.id)
	if len(others) >= g.policy.MaxParticipants {
		return &refusal{status: 486, warning: tooManyParticipants}
	}
	return nil
}

// raises reports a request for an emergency or an imminent peril.
func raises(asked xmlbody.Info) bool { return asked.Emergency == yes || asked.ImminentPeril == yes }

// callsMembers reports a group call to which the server invites the members, unlike a chat.
func (c *call) callsMembers() bool {
	return c.kind == xmlbody.SessionPrearranged || c.kind == xmlbody.SessionAdHoc
}

// enterGroupCall acts on a leg's first INVITE, which has passed every check.
func (l *leg) enterGroupCall() {
	c, u, r, granted := l.call, l.user, l.invite, l.decision.granted
	n, priorityChanged := c.apply(u, granted, r.location())
	n.alias = l.alias
	if c.callsMembers() && l.startsCall {
		c.setUp(l, n)
		return
	}
	headers := l.regroupWarnings()
	if c.callsMembers() && !l.server.isRejoin(r) { // TS 24.281 9.2.1.4.2, step 14 j
		headers = append(headers, l.server.warning("123 MCVideo session already exists"))
	}
	l.answer(headers...)
	l.replaceOlder()
	u.affiliateByCall(c.group, r)
	c.checkSetup()
	c.passOn(outcome{notice: n, author: u, granted: granted, priorityChanged: priorityChanged, initial: true})
}

// inviteMembers calls the affiliated members who have not joined, as many as the call has room for and the
// required ones first (TS 24.281 6.3.5.5, 9.2.1.4.1.1, 9.2.2.4.1.1). It returns those whom it called.
func (c *call) inviteMembers(n notice) []*user {
	members := c.membersNotInCall()
	optional := slices.DeleteFunc(slices.Clone(members), c.policy.requires)
	members = slices.Concat(c.required(members), optional)
	if limit := c.policy.MaxParticipants; limit > 0 {
		room := max(0, limit-len(c.legs))
		members = members[:min(room, len(members))]
	}
	for _, u := range members {
		c.invite(u, n)
	}
	return members
}

// full reports a call to which no further member may be invited.
func (c *call) full() bool {
	return c.policy.MaxParticipants > 0 && len(c.legs) >= c.policy.MaxParticipants
}

// withCondition makes a notice say whether the group is in an emergency or in peril, new or not.
func (n notice) withCondition() notice {
	condition, _ := n.group.condition()
	n.info.Emergency, n.info.ImminentPeril = condition.info.Emergency, condition.info.ImminentPeril
	return n
}

// replaceOlder ends the leg that the same client had in the call before it lost its state or its address.
func (l *leg) replaceOlder() {
	for _, old := range l.user.legs {
		if old != l && old.call == l.call && (old.clientID == l.clientID || old.clientID == "") {
			old.hangUp()
		}
	}
}
