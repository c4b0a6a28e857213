package simulated

import (
	"cmp"
	"slices"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

func (u *user) presence(affiliations []xmlbody.Affiliation, publishID string) xmlbody.Presence {
	tuple := xmlbody.ClientAffiliations{ClientID: cmp.Or(u.clientID, "client"), Affiliations: affiliations}
	return xmlbody.Presence{User: u.id, Clients: []xmlbody.ClientAffiliations{tuple}, PublishID: publishID}
}

// maxRequestedAffiliations bounds the requested states that wait for one subscriber. A further one drops the oldest.
const maxRequestedAffiliations = 16

// requestedPresence is the state that a PUBLISH has asked for, before the groups have agreed or refused. Only
// its NOTIFY has the p-id (TS 24.281 8.2.2.2.3, step 19; 8.2.2.2.5).
func (u *user) requestedPresence(before []*group, denied []string, publishID string) xmlbody.Presence {
	var list []xmlbody.Affiliation
	for _, g := range u.groups {
		status := xmlbody.Affiliating
		if slices.Contains(before, g) {
			status = xmlbody.Affiliated
		}
		list = append(list, xmlbody.Affiliation{Group: g.id, Status: status})
	}
	for _, id := range denied {
		list = append(list, xmlbody.Affiliation{Group: id, Status: xmlbody.Affiliating})
	}
	for _, g := range before {
		if !g.affiliated[u] {
			list = append(list, xmlbody.Affiliation{Group: g.id, Status: xmlbody.Deaffiliating})
		}
	}
	return u.presence(list, publishID)
}

// followPresence finds whose presence a SUBSCRIBE is for: the sender's, another user's or a group's. Only the
// filter tells the last two apart.
func (sub *subscription) followPresence(r *request) *refusal {
	if r.info.RequestType == xmlbody.RequestAliasStatus {
		return sub.followAliases(r)
	}
	if !sub.user.namesAnother(r) {
		sub.subject = sub.user.id
		return nil
	}
	filter, refused := readFilter(r)
	_, isGroup := sub.user.server.policies[message.Canonical(r.info.RequestURI)]
	switch {
	case refused != nil:
		return refused
	case filter.isForGroup():
		return sub.followGroup(r, filter)
	case isGroup:
		return &refusal{status: 403, cause: "no filter asks for the group's dynamic data"}
	}
	return sub.followAnother(r, filter)
}

// affiliationWatchers lists the subscriptions to a user's affiliations, its own among them.
func (s *Server) affiliationWatchers(user string) []*subscription {
	return slices.DeleteFunc(slices.Clone(s.watchers[user]), func(sub *subscription) bool {
		return sub.filter.isForGroup() || sub.aliases != nil
	})
}

func (u *user) notifyOfAffiliations() {
	for _, sub := range u.server.affiliationWatchers(u.id) {
		sub.notify()
	}
}

// setPresence writes the body of a NOTIFY of affiliations. One that gives a requested state is followed by another.
func (sub *subscription) setPresence(m *message.Message) {
	if sub.aliases != nil {
		sub.setAliases(m)
		return
	}
	if sub.filter.isForGroup() {
		sub.setGroupData(m)
		return
	}
	presence := xmlbody.Presence{User: sub.subject}
	if u := sub.user.server.users[sub.subject]; u != nil {
		var list []xmlbody.Affiliation
		for _, g := range u.groups {
			list = append(list, xmlbody.Affiliation{Group: g.id, Status: xmlbody.Affiliated})
		}
		presence = u.presence(list, u.publishID)
	}
	if len(sub.requested) > 0 {
		presence = sub.requested[0]
		sub.requested = sub.requested[1:]
		sub.outdated = true
	}
	if only := sub.filter.client; only != "" && len(presence.Clients) > 0 && presence.Clients[0].ClientID != only {
		presence.Clients = nil
	}
	sub.user.setBody(m, message.Part{Type: xmlbody.ContentTypePresence, Data: presence.Marshal()})
}
