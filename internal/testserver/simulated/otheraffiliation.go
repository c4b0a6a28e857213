package simulated

import (
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// namesAnother reports a request whose mcvideo-request-uri is not its sender's MCVideo ID.
func (u *user) namesAnother(r *request) bool {
	account, _ := u.server.cfg.Accounts.Get(r.info.RequestURI)
	return r.info.RequestURI != "" && account.ID != u.id
}

// affiliateAnother takes a PUBLISH in mandatory mode, which replaces another user's affiliations (TS 24.281
// 8.2.2.2.3). It is a publication of its own, so the entity tag that the other user holds stays good.
func (u *user) affiliateAnother(r *request) *refusal {
	if refused := u.checkAuthorised(); refused != nil {
		return refused
	}
	if u.account().Deny.AffiliateOthers || !u.profileAllows("allow-request-to-affiliate-other-users") {
		return u.denied(&refusal{status: 403, cause: "the user may not change another's affiliations"})
	}
	lifetime := r.expires(maxExpires - 1)
	if lifetime > 0 && lifetime < maxExpires {
		return tooBrief()
	}
	target, refused := u.server.reachableUser(r.info.RequestURI)
	if refused != nil {
		return refused
	}
	if etag := r.Get("SIP-If-Match"); etag != "" && etag != target.mandatedETag {
		return refuse(412)
	}
	presence, err := xmlbody.ParsePresence(r.others[xmlbody.ContentTypePresence])
	if err != nil {
		return malformed("Bad Presence")
	}
	res := r.tx.Response(200)
	res.Add("Expires", seconds(lifetime))
	target.mandatedETag = ""
	if lifetime > 0 {
		target.mandatedETag = message.NewID()
		res.Add("SIP-ETag", target.mandatedETag)
	}
	r.tx.Respond(res)
	if u.server.cfg.Strict && !target.isNamedBy(presence) {
		return nil // steps 9 and 12 leave the 200 and change nothing
	}
	if lifetime == 0 {
		presence.Clients = nil
	}
	target.replaceAffiliations(presence, true)
	return nil
}

// isNamedBy reports whether a presence document is about the user, at the client where the server reaches it.
func (u *user) isNamedBy(presence xmlbody.Presence) bool {
	return message.SameURI(presence.User, u.id) && len(presence.Clients) == 1 && presence.Clients[0].ClientID == u.clientID
}

// followAnother admits a subscription to another user's affiliations, whether or not that user is logged in.
// TS 24.281 8.2.2.2.4 asks for the right to change them, and TS 24.484 9.3.2.7 has a right to see them; either serves.
func (sub *subscription) followAnother(r *request, filter presenceFilter) *refusal {
	u, cfg := sub.user, sub.user.server.cfg
	allowed := u.profileAllows("allow-request-affiliated-groups") || u.profileAllows("allow-request-to-affiliate-other-users")
	if u.account().Deny.WatchAffiliations || !allowed {
		return u.denied(&refusal{status: 403, cause: "the user may not see another's affiliations"})
	}
	account, listed := cfg.Accounts.Get(r.info.RequestURI)
	if cfg.ListedOnly && !listed {
		return refuse(404)
	}
	sub.subject, sub.filter = account.ID, filter
	return nil
}
