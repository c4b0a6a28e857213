package simulated

import (
	"bytes"
	"cmp"
	"fmt"
	"html"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/xmltree"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// followGroup admits a subscription to a group's dynamic data (TS 24.281 8.2.2.2.16, 8.2.2.3.9).
func (sub *subscription) followGroup(r *request, filter presenceFilter) *refusal {
	u := sub.user
	if u.account().Deny.WatchGroups {
		return u.denied(&refusal{status: 403, cause: "the user may not see a group's dynamic data"})
	}
	if lifetime := r.expires(maxExpires - 1); lifetime > 0 && lifetime < maxExpires {
		return tooBrief()
	}
	id := message.Canonical(r.info.RequestURI)
	policy, refused := u.server.policyOf(id)
	switch {
	case refused != nil:
		return &refusal{status: 403, cause: "there is no such group"}
	case !policy.hasMember(u.id):
		return &refusal{status: 403, cause: "the user is not a member of the group"}
	case filter.group.affiliated && !u.mayListAffiliated(id):
		return &refusal{status: 403, cause: "no rule of the group's document lets the user see who is affiliated"}
	}
	sub.subject, sub.filter = id, filter
	return nil
}

// mayListAffiliated applies the one rule that a group's document has for its dynamic data (TS 24.481 7.2.8).
func (u *user) mayListAffiliated(group string) bool {
	cfg := u.server.cfg
	root, err := xmltree.Parse(cfg.Documents.get(GroupPath(u.server.configuredAs(group))).data, xmlLimits())
	return !cfg.Strict || err != nil || grants(root.Find("list-service"), u.id, "mcvideo-on-network-allow-getting-affiliation-list")
}

// onGroupDataChanged notifies a group's subscribers, after the response to the request that is being served.
// One whose filter hides the change is not told.
func (s *Server) onGroupDataChanged(id string) {
	if len(s.watchers[id]) == 0 {
		return
	}
	s.loop.Post(func() {
		for _, sub := range slices.Clone(s.watchers[id]) {
			if sub.filter.isForGroup() && !bytes.Equal(sub.reported, s.groupData(id, sub.filter.group)) {
				sub.notify()
			}
		}
	})
}

// setGroupData writes the body of a NOTIFY (TS 24.281 8.2.2.3.10).
func (sub *subscription) setGroupData(m *message.Message) {
	sub.reported = sub.user.server.groupData(sub.subject, sub.filter.group)
	sub.user.setBody(m, message.Part{Type: xmlbody.ContentTypePresence, Data: sub.reported})
}

// groupData writes the wanted items as TS 24.281 8.3.1.2 lays them out. It does without the codec, so that
// it checks the codec.
func (s *Server) groupData(id string, wanted groupItems) []byte {
	g := s.groups[id]
	if g == nil {
		g = &group{} // nothing is going on in it
	}
	b := fmt.Appendf(nil, `<?xml version="1.0" encoding="UTF-8"?>`+"\n"+
		`<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:mcvideoPI10="urn:3gpp:ns:mcvideoPresInfo:1.0" entity="%s">`,
		html.EscapeString(id))
	if wanted.affiliated {
		for _, u := range g.members() {
			expires := u.affiliatedAt.Add(maxExpires).UTC().Format(time.RFC3339)
			b = fmt.Appendf(b, `<tuple id="%s"><status><mcvideoPI10:affiliation client="%s" expires="%s"/>`,
				html.EscapeString(u.id), html.EscapeString(cmp.Or(u.affiliatedClient, u.clientID)), expires)
			for _, alias := range u.activeAliases() {
				b = fmt.Appendf(b, `<mcvideoPI10:functionalAlias functionalAliasID="%s"/>`, html.EscapeString(alias))
			}
			b = append(b, "</status></tuple>"...)
		}
	}
	if wanted.status && g.priority != Normal {
		b = append(b, "<mcvideoPI10:groupStatus"...)
		if len(g.initiators) > 0 {
			b = fmt.Appendf(b, ` ModifiedBy="%s"`, html.EscapeString(g.initiators[0]))
		}
		b = fmt.Appendf(b, ">%s</mcvideoPI10:groupStatus>", map[Priority]string{ImminentPeril: "in-peril", Emergency: "emergency"}[g.priority])
	}
	var additional []byte
	if rg := s.regroupOf(id); wanted.regroupAlias && rg != nil {
		additional = fmt.Appendf(additional, ` groupRegroupAlias="%s"`, html.EscapeString(rg.record.id))
	}
	if wanted.callOngoing {
		additional = fmt.Appendf(additional, ` groupCallOngoing="%t"`, g.call != nil)
	}
	if additional != nil {
		b = fmt.Appendf(b, "<mcvideoPI10:additionalData%s/>", additional)
	}
	return append(b, "</presence>"...)
}
