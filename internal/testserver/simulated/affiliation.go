package simulated

import (
	"cmp"
	"slices"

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
	var wanted []*group
	for _, c := range presence.Clients {
		u.clientID = cmp.Or(c.ClientID, u.clientID)
		for _, a := range c.Affiliations[:min(len(c.Affiliations), maxAffiliations-len(wanted))] {
			if g, refused := u.groupNamed(a.Group); refused == nil && !slices.Contains(wanted, g) {
				wanted = append(wanted, g)
			}
		}
	}
	// A client that publishes afresh may have been away, so all its groups count as newly affiliated.
	modifies := r.Get("SIP-If-Match") != ""
	added := slices.DeleteFunc(slices.Clone(wanted), func(g *group) bool { return modifies && g.affiliated[u] })
	u.affiliateTo(wanted)
	u.publishID = presence.PublishID
	u.server.loop.Post(func() { // after the 200
		u.notify(presenceEvent)
		for _, g := range added {
			if g.affiliated[u] {
				g.onAffiliated(u)
			}
		}
	})
	return nil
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
	for _, g := range before {
		g.forgetIfIdle()
	}
}

// affiliateImplicitly affiliates a user to a group that it calls or alerts (TS 24.281 8.2.2.2.12).
func (u *user) affiliateImplicitly(g *group) {
	if g.affiliated[u] || u.lacksKey() || len(u.groups) >= maxAffiliations {
		return
	}
	g.affiliated[u] = true
	u.groups = append(u.groups, g)
	u.notify(presenceEvent)
	g.notifyOfAlerts(u)
}

// onAffiliated tells a member who has just affiliated of the group's alerts and emergency, and invites it to a
// prearranged call that is under way (late entry, TS 24.281 9.2.1.4.6).
func (g *group) onAffiliated(u *user) {
	g.notifyOfAlerts(u)
	condition, urgent := g.condition()
	switch {
	case g.call != nil && g.call.kind == xmlbody.SessionPrearranged && g.call.legOf(u) == nil:
		condition.info.CallingUserID = cmp.Or(condition.info.CallingUserID, g.call.caller)
		g.call.invite(u, condition)
	case urgent:
		u.sendNotice(condition)
	}
}

func (u *user) presence() message.Part {
	tuple := xmlbody.ClientAffiliations{ClientID: cmp.Or(u.clientID, "client")}
	for _, g := range u.groups {
		tuple.Affiliations = append(tuple.Affiliations, xmlbody.Affiliation{Group: g.id, Status: xmlbody.Affiliated})
	}
	p := xmlbody.Presence{User: u.id, Clients: []xmlbody.ClientAffiliations{tuple}, PublishID: u.publishID}
	return message.Part{Type: xmlbody.ContentTypePresence, Data: p.Marshal()}
}
