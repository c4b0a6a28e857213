package simulated

import (
	"slices"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// setup is a prearranged call whose caller has no final response yet (TS 24.281 9.2.1.4.2, 6.3.3.3).
type setup struct {
	caller   *leg
	required []*user
	tng1     *loop.Timer
	expired  bool
	// failure is the last refusal by a member. It is nil if the group had nobody to invite.
	failure *refusal
	headers []message.Header // for the 200
}

func (g Group) requires(u *user) bool {
	return slices.ContainsFunc(g.Required, func(id string) bool { return message.SameURI(id, u.id) })
}

func (g *group) required(among []*user) []*user {
	return slices.DeleteFunc(slices.Clone(among), func(u *user) bool { return !g.policy.requires(u) })
}

// setUp invites the members to a new prearranged call. Unless the server is strict or a member is required, the
// caller is answered at once, and the members come in as they answer.
func (c *call) setUp(caller *leg, n notice) {
	server, members := c.server, c.membersNotInCall()
	s := &setup{caller: caller, required: c.required(members)}
	if len(members) > 0 {
		s.failure = refuse(480)
	}
	if limit := c.policy.MaxParticipants; limit > 0 && len(members) >= limit {
		s.headers = append(s.headers, server.warning(tooManyParticipants))
	}
	s.headers = append(s.headers, caller.regroupWarnings()...)
	waits := server.cfg.Strict || len(s.required) > 0
	if waits {
		caller.takeOffer(*caller.invite.sdp, false) // the members are offered its codecs
	} else {
		s.answer()
	}
	invitation := n.withCondition()
	if server.cfg.Strict && caller.decision.granted.Emergency != yes {
		invitation.info.Emergency = absent // 9.2.1.4.1.1, step 6 b
	}
	invited := c.inviteMembers(invitation)
	if !server.cfg.Strict {
		c.notifyMembers(n, false, caller.user, invited)
	}
	if !waits {
		return
	}
	c.setup = s
	if timeout := c.policy.RequiredTimeout; timeout > 0 && len(s.required) > 0 {
		s.tng1 = server.loop.After(timeout, func() {
			s.expired = true
			c.checkSetup()
		})
	}
	c.checkSetup()
}

func (s *setup) answer() {
	invite := s.caller.invite
	s.caller.answer(s.headers...)
	s.caller.user.affiliateByCall(s.caller.call.group, invite)
}

// progress is how far the members of a call being set up have come.
type progress struct {
	joined, pending bool // one has joined, and one has yet to respond
	automatic       bool // one who has yet to respond answers automatically
	awaited, lost   bool // a required one has yet to respond, and a required one is not coming
}

func (s *setup) progress() (p progress) {
	c := s.caller.call
	for _, l := range c.legs {
		if l == s.caller {
			continue
		}
		p.joined = p.joined || l.joined()
		p.pending = p.pending || !l.joined()
		p.automatic = p.automatic || (!l.joined() && !l.user.manualAnswer)
	}
	for _, u := range s.required {
		l := c.legOf(u)
		p.lost = p.lost || l == nil
		p.awaited = p.awaited || (l != nil && !l.joined())
	}
	return p
}

// checkSetup gives the caller its final response, if the members' responses so far settle it.
func (c *call) checkSetup() {
	s := c.setup
	if s == nil {
		return
	}
	const abandoned = "112 group call abandoned due to required group members not part of the group session"
	p := s.progress()
	// A member's participating function vouches for an automatic answer with a 183 (TS 24.281 6.3.2.2.5.2).
	unconfirmed := !p.joined && p.automatic && len(s.required) == 0 && !s.caller.awaitsGrantInAnswer()
	nobody := !p.joined && !unconfirmed && c.server.cfg.Strict
	mayStillCome := !s.expired && (p.awaited || (p.lost && p.pending))
	switch {
	case p.lost && c.policy.AbandonWithoutRequired:
		s.caller.refuse(&refusal{status: s.failure.status, warning: abandoned})
		return
	case mayStillCome:
		return
	case p.awaited && c.policy.AbandonWithoutRequired:
		s.caller.refuse(&refusal{status: 480, warning: abandoned})
		return
	case nobody && p.pending:
		return
	case nobody && s.failure != nil:
		s.caller.refuse(s.failure)
		return
	case p.awaited || p.lost:
		s.headers = append(s.headers, c.server.warning("111 group call proceeded without all required group members"))
	case unconfirmed:
		s.headers = append(s.headers, message.Header{Name: "P-Answer-State", Value: "Unconfirmed"})
	}
	c.stopSetup()
	s.answer()
}

func (c *call) stopSetup() {
	if c.setup != nil {
		c.setup.tng1.Stop()
		c.setup = nil
	}
}
