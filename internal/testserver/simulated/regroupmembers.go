package simulated

import (
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// A user is affiliated to a regroup for as long as it belongs to it. That is no part of what it publishes, so a
// PUBLISH that leaves the regroup out changes nothing (TS 24.281 21.2.2.4, 21.3.2.4).

// includes reports whether a user who is logged in is listed, or is affiliated to a constituent group.
func (rg *regroup) includes(u *user) bool {
	loggedIn := u.server.users[u.id] == u && u.checkAuthorised() == nil && !u.lacksKey()
	return loggedIn && (slices.Contains(rg.users, u.id) || rg.constituentOf(u) != "")
}

// constituentOf returns the first constituent group to which a user is affiliated, or "". The regroup may be nil.
func (rg *regroup) constituentOf(u *user) string {
	for _, g := range u.groups {
		if rg != nil && slices.Contains(rg.groups, g.id) {
			return g.id
		}
	}
	return ""
}

// gather affiliates the first members of a new regroup, and tells them.
func (rg *regroup) gather() {
	s := rg.record.server
	for _, id := range rg.users {
		if u, refused := s.reachableUser(id); refused == nil {
			rg.update(u)
		}
	}
	for _, id := range rg.groups {
		s.onGroupDataChanged(id)
		if g := s.groups[id]; g != nil {
			for _, u := range g.members() {
				rg.update(u)
			}
		}
	}
	for _, u := range rg.record.members() {
		rg.tell(u, rg.announcement, nil)
	}
}

// updateRegroups affiliates the user to the regroups that include it, and to no others.
func (u *user) updateRegroups() {
	for _, rg := range u.server.regroups {
		rg.update(u)
	}
}

func (rg *regroup) update(u *user) {
	switch belongs, g := rg.includes(u), rg.record; {
	case belongs && !g.affiliated[u]:
		g.affiliated[u] = true
		u.affiliatedAt = time.Now()
		u.server.onGroupDataChanged(g.id)
	case !belongs && g.affiliated[u]:
		rg.drop(u)
	}
}

// drop takes a member out of the regroup, and then out of its call (TS 24.281 9.2.1.4.4.3, 9.2.2.4.3.3).
func (rg *regroup) drop(u *user) {
	g, s := rg.record, u.server
	delete(g.affiliated, u)
	s.onGroupDataChanged(g.id)
	published := slices.Contains(u.groups, g)
	u.groups = without(u.groups, g)
	s.loop.Post(func() { // after the response to the request that is being served
		if l := g.call.legOf(u); l != nil && !g.affiliated[u] {
			l.hangUp()
		}
		if published {
			u.notifyOfAffiliations()
		}
	})
}

// tell sends a user the notification of the regroup's creation or removal, once. delivered may be nil.
func (rg *regroup) tell(u *user, body []message.Part, delivered func()) {
	giveUp := func() {
		u.server.cfg.Logger.Info("notification of a regroup given up", "user", u.id, "group", rg.record.id)
	}
	queued := u.queueParts(func(res *message.Message) {
		switch {
		case !res.Success():
			giveUp()
		case delivered != nil:
			delivered()
		}
	}, body...)
	if !queued {
		giveUp()
	}
}

// welcome tells a member who comes late of the regroup (TS 24.281 21.2.4.3), and once it knows, of what goes on
// in it. The regroup may be nil.
func (rg *regroup) welcome(u *user) {
	if rg == nil {
		return
	}
	rg.tell(u, rg.announcement, func() {
		if rg.record.affiliated[u] {
			rg.record.onAffiliated(u)
		}
	})
}

// joinUserRegroups welcomes a client that has just logged in to the regroups that list its user (TS 24.281 21.3.2.4).
func (u *user) joinUserRegroups() {
	u.updateRegroups()
	for _, rg := range u.server.regroups {
		if len(rg.users) > 0 && rg.includes(u) {
			rg.welcome(u)
		}
	}
}

// affiliateImplicitly lets in a user who calls or alerts a regroup from outside. In a regroup of groups that is by
// the constituent that its call names, or else by the first of which it is a member (TS 24.281 9.2.1.3.1.1).
func (rg *regroup) affiliateImplicitly(u *user, associated string) {
	u.updateRegroups()
	for _, id := range slices.Concat([]string{message.Canonical(associated)}, rg.groups) {
		if rg.record.affiliated[u] || !slices.Contains(rg.groups, id) {
			continue
		}
		if g, refused := u.groupNamed(id); refused == nil {
			u.affiliateImplicitly(g)
			g.forgetIfIdle()
		}
	}
}

// regroupWarnings returns the warning for the 200 that starts the call of a regroup of groups (TS 24.281 9.2.1.5.5,
// 9.2.2.5.1.8), or nothing.
func (l *leg) regroupWarnings() []message.Header {
	if rg := l.call.regroup; rg == nil || len(rg.groups) == 0 || !l.startsCall {
		return nil
	}
	return []message.Header{l.server.warning("148 MCVideo group is regrouped")}
}

// checkRegroupCall refuses a call to a group that is regrouped, and one to a regroup that does not come through a
// constituent group (TS 24.281 6.3.5.2, 6.3.5.4, 9.2.1.4.2, 9.2.1.5.5).
func (g *group) checkRegroupCall(u *user, r *request) *refusal {
	s, rg := g.server, g.regroup
	if into := s.regroupOf(g.id); into != nil {
		s.loop.Post(func() { into.tell(u, into.announcement, nil) }) // after the 403
		return &refusal{status: 403, warning: "148 group is regrouped"}
	}
	associated := message.Canonical(r.info.AssociatedGroupID)
	switch {
	case rg == nil && associated != "":
		return noSuchRegroup(404)
	case rg == nil:
		return nil
	case associated == "" && len(rg.groups) > 0 && s.cfg.Strict && r.info.SessionType == xmlbody.SessionPrearranged && !s.isRejoin(r):
		return &refusal{status: 403, cause: "the call names no constituent group"}
	case associated == "":
		u.updateRegroups()
		return nil
	case !slices.Contains(rg.groups, associated) || !s.cfg.Documents.policyOf(associated).hasMember(u.id):
		return &refusal{status: 403, warning: "119 user is not authorised to initiate the group call"}
	}
	constituent := s.groups[associated]
	affiliates := r.info.SessionType == xmlbody.SessionChat || raises(r.info)
	if s.cfg.Strict && !affiliates && (constituent == nil || !constituent.isAffiliated(u, r)) {
		return notAffiliated()
	}
	return nil
}
