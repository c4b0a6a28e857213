package simulated

import (
	"cmp"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// takeAffiliations replaces the user's affiliations (TS 24.281 8.2.2.2.3). A group that refuses the
// user is missing from the NOTIFY.
func (u *user) takeAffiliations(r *request) *refusal {
	if refused := u.checkAuthorised(); refused != nil {
		return refused
	}
	presence, err := xmlbody.ParsePresence(r.others[xmlbody.ContentTypePresence])
	if err != nil {
		return malformed("Bad Presence")
	}
	if u.server.cfg.Strict && !message.SameURI(presence.User, u.id) {
		return nil // step 9 leaves the 200 and changes nothing
	}
	// A client that publishes afresh may have been away, so all its groups count as newly affiliated.
	u.replaceAffiliations(presence, r.Get("SIP-If-Match") != "")
	return nil
}

// replaceAffiliations affiliates the user to the groups of a presence document, and to no others. Unless that
// modifies what the client knows already, the groups that it keeps are treated as new.
func (u *user) replaceAffiliations(presence xmlbody.Presence, modifies bool) {
	var wanted []*group
	var denied []string
	limit := u.affiliationLimit()
	for _, c := range presence.Clients {
		u.clientID = cmp.Or(c.ClientID, u.clientID)
		for _, a := range c.Affiliations {
			if len(wanted) == limit || len(denied) == maxAffiliations {
				break
			}
			g, refused := u.groupNamed(a.Group)
			if refused != nil {
				denied = append(denied, a.Group)
			} else if !slices.Contains(wanted, g) {
				wanted = append(wanted, g)
			}
		}
	}
	added := slices.DeleteFunc(slices.Clone(wanted), func(g *group) bool { return modifies && g.affiliated[u] })
	before := u.groups
	u.affiliateTo(wanted)
	u.affiliatedClient = u.clientID
	u.server.loop.Post(func() { // after the 200
		u.onAffiliationsPublished(before, denied, presence.PublishID)
		for _, g := range added {
			if g.affiliated[u] {
				g.onAffiliated(u)
			}
		}
	})
}

// onAffiliationsPublished notifies the user of what it has published. A strict server also takes it out of the
// calls of the groups that it has left (TS 24.281 9.2.1.4.4.3, 9.2.2.4.3.3).
func (u *user) onAffiliationsPublished(before []*group, denied []string, publishID string) {
	defer u.leaveCallsByCriteria()
	if !u.server.cfg.Strict {
		u.publishID = publishID
		u.notifyOfAffiliations()
		return
	}
	requested := u.requestedPresence(before, denied, publishID)
	for _, sub := range u.server.affiliationWatchers(u.id) {
		queue := append(sub.requested, requested)
		sub.requested = queue[max(0, len(queue)-maxRequestedAffiliations):]
	}
	u.notifyOfAffiliations()
	for _, g := range before {
		if l := g.call.legOf(u); l != nil && !g.affiliated[u] {
			l.hangUp()
		}
	}
}

// affiliationLimit is N2, the most groups that the user may be affiliated to.
func (u *user) affiliationLimit() int {
	profile, _ := u.enforcedProfile()
	return min(cmp.Or(profile.MaxAffiliations, maxAffiliations), maxAffiliations)
}

// isAffiliated checks the affiliation of a request's sender, at the client that it names (TS 24.281 6.3.6).
func (g *group) isAffiliated(u *user, r *request) bool {
	return g.affiliated[u] && (g.regroup != nil || r.info.ClientID == u.affiliatedClient)
}

// checkRoomFor refuses a request whose implicit affiliation would exceed N2 (TS 24.281 8.2.2.2.12).
func (u *user) checkRoomFor(g *group) *refusal {
	if u.server.cfg.Strict && !g.affiliated[u] && g.adHoc == nil && len(u.groups) >= u.affiliationLimit() {
		return &refusal{status: 486, warning: "102 too many simultaneous affiliations"}
	}
	return nil
}

// affiliateByProfile affiliates a user to the groups that its profile lists for that (TS 24.281 8.2.2.2.15).
func (u *user) affiliateByProfile() {
	if !u.authorised || u.server.users[u.id] != u {
		return
	}
	profile, _ := u.profile()
	limit := u.affiliationLimit()
	var added []*group
	for _, entry := range profile.ImplicitAffiliations {
		if len(u.groups) >= limit {
			break
		}
		g, refused := u.groupNamed(entry.URI)
		if refused == nil && !g.affiliated[u] {
			u.addAffiliation(g)
			added = append(added, g)
		}
	}
	if len(added) > 0 {
		u.affiliatedClient = u.clientID
		u.notifyOfAffiliations()
	}
	for _, g := range added {
		g.onAffiliated(u)
	}
}

func (u *user) addAffiliation(g *group) {
	g.affiliated[u] = true
	u.groups = append(u.groups, g)
	u.affiliatedAt = time.Now()
	u.server.onGroupDataChanged(g.id)
	u.updateRegroups()
}

func (u *user) affiliateTo(groups []*group) {
	before := u.groups
	for _, g := range before {
		delete(g.affiliated, u)
	}
	for _, g := range groups {
		g.affiliated[u] = true
	}
	u.groups = groups
	u.updateRegroups()
	u.affiliatedAt = time.Now()
	for _, g := range slices.Concat(before, groups) {
		u.server.onGroupDataChanged(g.id)
	}
	for _, g := range before {
		g.forgetIfIdle()
	}
}

// affiliateImplicitly affiliates a user to a group that it calls or alerts (TS 24.281 8.2.2.2.12).
func (u *user) affiliateImplicitly(g *group) {
	if g.adHoc != nil { // its members are affiliated at the controlling function alone (22.4.2.2)
		return
	}
	u.affiliatedClient = u.clientID
	if g.regroup != nil {
		g.regroup.affiliateImplicitly(u, "")
		return
	}
	if g.affiliated[u] || u.lacksKey() || len(u.groups) >= maxAffiliations {
		return
	}
	u.addAffiliation(g)
	u.notifyOfAffiliations()
	g.notifyOfAlerts(u)
	u.server.regroupOf(g.id).welcome(u)
}

// affiliateByCall does that for an INVITE, which may name the constituent group of a regroup.
func (u *user) affiliateByCall(g *group, invite *request) {
	if g.regroup != nil {
		g.regroup.affiliateImplicitly(u, invite.info.AssociatedGroupID)
		return
	}
	u.affiliateImplicitly(g)
}

// onAffiliated tells a member who has just affiliated of the group's alerts and emergency, and invites it to a
// prearranged call that is under way (late entry, TS 24.281 9.2.1.4.6).
func (g *group) onAffiliated(u *user) {
	g.server.regroupOf(g.id).welcome(u)
	g.notifyOfAlerts(u)
	condition, urgent := g.condition()
	switch {
	case g.call != nil && g.call.kind == xmlbody.SessionPrearranged && g.call.legOf(u) == nil && !g.call.full():
		condition.info.CallingUserID = cmp.Or(condition.info.CallingUserID, g.call.caller)
		g.call.invite(u, condition)
	case urgent:
		u.sendInstead(condition)
	}
}
