package simulated

import (
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// changeParticipants takes a re-INVITE that adds users to an ad hoc group call, or removes them (TS 24.281
// 22.4.5.1.1). Its sender cannot remove itself, since it has BYE for that.
func (l *leg) changeParticipants(r *request, added, removed []string) *refusal {
	c, s := l.call, l.server
	if l.user.account().Deny.AdHocChange || !l.user.profileAllows("allow-to-modify-adhoc-group-call-participants-info") {
		const warning = "190 user is not authorised to initiate modify adhoc group call participants"
		return l.user.denied(&refusal{status: 403, warning: warning})
	}
	added = slices.DeleteFunc(added, func(id string) bool { return s.users[id] != nil && c.legOf(s.users[id]) != nil })
	if len(added) > 0 && len(c.legs)+len(added) > s.cfg.adHocPolicy().MaxParticipants {
		return tooManyAdHocParticipants()
	}
	l.accept(r, decision{})
	n := c.notice(l.user.id).withCondition()
	n.alias = l.user.aliasIn(r)
	for _, id := range added {
		if member, refused := s.findAdHocMember(id); refused == nil {
			c.policy.Members = append(without(c.policy.Members, id), id)
			c.invite(member, n)
		}
	}
	removed = without(removed, l.user.id)
	for _, id := range removed {
		c.policy.Members = without(c.policy.Members, id)
	}
	for _, other := range slices.Clone(c.legs) {
		if slices.Contains(removed, other.user.id) {
			other.hangUp()
			c.releaseIfAlone()
		}
	}
	return nil
}

// changesIn sorts the users of a resource list by their method parameter. No step acts on one that has
// neither INVITE nor BYE.
func (s *Server) changesIn(r *request) (added, removed []string) {
	list, _ := xmlbody.ParseResourceLists(r.others[xmlbody.ContentTypeResourceLists]) // empty without one
	for _, entry := range list.URIs {
		uri, method := cutMethod(entry)
		account, _ := s.cfg.Accounts.Get(uri)
		switch method {
		case "INVITE":
			added = append(added, account.ID)
		case "BYE":
			removed = append(removed, account.ID)
		}
	}
	slices.Sort(added)
	return slices.Compact(added), removed
}

// cutMethod takes the method parameter out of a SIP URI (RFC 3261 19.1.1).
func cutMethod(uri string) (rest, method string) {
	host := strings.IndexByte(uri, '@') + 1 // a user part may have semicolons
	kept := strings.Split(uri[host:], ";")
	for i, param := range kept {
		if name, value, _ := strings.Cut(param, "="); i > 0 && strings.EqualFold(name, "method") {
			return message.Canonical(uri[:host] + strings.Join(slices.Delete(kept, i, i+1), ";")), value
		}
	}
	return uri, ""
}
