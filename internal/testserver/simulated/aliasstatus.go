package simulated

import (
	"cmp"
	"slices"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// maxRequestedAliases bounds the requested states that wait for one subscriber. A further one drops the oldest.
const maxRequestedAliases = 16

// aliasWatch marks a presence subscription as one to functional aliases.
type aliasWatch struct {
	requested []xmlbody.AliasPresence // for the next NOTIFYs, ahead of their outcome
}

// followAliases admits a subscription to a user's aliases, whether or not that user is logged in (TS 24.281
// 20.2.2.2.4). For another's it takes the permission of TS 24.484 9.3.2.7.
func (sub *subscription) followAliases(r *request) *refusal {
	u, cfg := sub.user, sub.user.server.cfg
	sub.subject, sub.aliases = u.id, &aliasWatch{}
	if !u.namesAnother(r) {
		return nil
	}
	if u.account().Deny.AliasQuery || !u.profileAllows("allow-query-functional-alias-other-user") {
		return u.denied(&refusal{status: 403, cause: "the user may not see another's aliases"})
	}
	account, listed := cfg.Accounts.Get(r.info.RequestURI)
	if cfg.ListedOnly && !listed {
		return refuse(404)
	}
	sub.subject = account.ID
	return nil
}

func (u *user) aliasWatchers() []*subscription {
	return slices.DeleteFunc(slices.Clone(u.server.watchers[u.id]), func(sub *subscription) bool { return sub.aliases == nil })
}

func (u *user) queueForAliasWatchers(requested xmlbody.AliasPresence) {
	for _, sub := range u.aliasWatchers() {
		queue := append(sub.aliases.requested, requested)
		sub.aliases.requested = queue[max(0, len(queue)-maxRequestedAliases):]
	}
}

func (u *user) notifyOfAliases() {
	for _, sub := range u.aliasWatchers() {
		sub.notify()
	}
}

func (u *user) aliasPresence() xmlbody.AliasPresence {
	presence := xmlbody.AliasPresence{User: u.id, ClientID: cmp.Or(u.clientID, "client")}
	for _, a := range u.aliases.entries {
		presence.Aliases = append(presence.Aliases, xmlbody.Alias{URI: a.id, Status: a.status, Expires: a.until})
	}
	return presence
}

// setAliases writes the body of a NOTIFY (TS 24.281 20.2.2.2.5). One that gives a requested state is followed by
// another.
func (sub *subscription) setAliases(m *message.Message) {
	subject := cmp.Or(sub.user.server.users[sub.subject], &user{id: sub.subject})
	presence := subject.aliasPresence()
	if watch := sub.aliases; len(watch.requested) > 0 {
		presence = watch.requested[0]
		watch.requested = watch.requested[1:]
		sub.outdated = true
	}
	sub.user.setBody(m, message.Part{Type: xmlbody.ContentTypePresence, Data: presence.Marshal()})
}
