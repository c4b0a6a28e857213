package simulated

import "github.com/mcvideo/mcvideo/xmlbody"

// outcome is what a request has done to a group, or to a call that was under way.
type outcome struct {
	notice
	author          *user
	granted         xmlbody.Info
	priorityChanged bool
	initial         bool // it came in an INVITE
}

// passOn tells the others of a change. Unless the server is strict, every member hears of every change, and an
// INVITE that raises the priority brings in those outside the call.
func (c *call) passOn(o outcome) {
	strict := c.server.cfg.Strict && !c.private()
	if strict && c.callsMembers() {
		c.passOnPrearranged(o)
		return
	}
	invites := o.initial
	if strict { // TS 24.281 9.2.2.4.1.1 to 9.2.2.4.1.3
		invites = o.priorityChanged
	}
	var invited []*user
	if invites && raises(o.granted) {
		invited = c.inviteMembers(o.withCondition())
	}
	c.notifyMembers(o.notice, o.priorityChanged, o.author, invited)
}

// passOnPrearranged follows TS 24.281 9.2.1.4.2, step 14, 9.2.1.4.7 and 9.2.1.4.8. These invite nobody, and leave
// some changes untold.
func (c *call) passOnPrearranged(o outcome) {
	n, emergency := o.notice, o.granted.Emergency == yes
	var untold []*user
	switch {
	case o.priorityChanged && (emergency || o.initial):
		untold = c.membersNotInCall()
	case emergency && o.initial:
		return
	case emergency:
		n.info.Alert, n.info.Organization = absent, ""
	case o.granted.ImminentPeril == yes && o.initial:
		n.info.ImminentPeril = yes // whether or not it is new
	}
	c.notifyMembers(n, o.priorityChanged, o.author, untold)
}

// passOnCancellation tells the members of what a MESSAGE has cancelled (TS 24.281 11.2.3.2). The steps that send
// a MESSAGE name every affiliated member outside the call, and so the sender too.
func (g *group) passOnCancellation(o outcome) {
	if !g.server.cfg.Strict || o.priorityChanged {
		g.notifyMembers(o.notice, o.priorityChanged, o.author, nil)
		if g.affiliated[o.author] && g.call.legOf(o.author) == nil {
			o.author.sendNotice(o.notice)
		}
		return
	}
	if o.granted.Emergency == no { // the group had no emergency, so neither step 2 c nor 2 d applies
		return
	}
	for _, u := range g.members() {
		if l := g.call.legOf(u); l == nil || !l.joined() {
			u.sendNotice(o.notice)
		}
	}
}
