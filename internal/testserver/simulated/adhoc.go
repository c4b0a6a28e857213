package simulated

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

const defaultAdHocParticipants = 256

// AdHoc is the configuration of ad hoc group calls. Package clienttest documents the fields.
type AdHoc struct {
	Disabled        bool
	MaxParticipants int
	MaxDuration     time.Duration
	KeyGroup        string
}

// adHocGroup is what sets apart a group that lasts for one call. Its members, who count as affiliated, are those
// of its policy.
type adHocGroup struct {
	criteria string // empty if the caller gave a list
	keyGroup string // the preconfigured group, if the caller asked for end-to-end security
}

func tooManyAdHocParticipants() *refusal {
	return &refusal{status: 403, warning: "189 maximum number of allowed adhoc group participants exceeded"}
}

func unknownParticipants() *refusal {
	return &refusal{status: 403, warning: "187 can't determine the adhoc group participants"}
}

func mayNotParticipate() *refusal {
	return &refusal{status: 403, warning: "188 user is not allowed to participate in adhoc group call"}
}

// callAdHoc starts or rejoins an ad hoc group call (TS 24.281 22.3.2.1.1, 22.3.4.1.1).
func (u *user) callAdHoc(r *request) *refusal {
	s := u.server
	var current *call
	if s.isRejoin(r) {
		current = s.sessions[message.User(r.URI)]
	}
	if refused := u.checkCallCount(current); refused != nil {
		return refused
	}
	if u.account().Deny.AdHoc || !u.profileAllows("allow-adhoc-group-call") {
		return u.denied(&refusal{status: 403, warning: "185 user is not authorised to initiate the adhoc group call"})
	}
	if s.isRejoin(r) {
		return u.rejoinAdHoc(r, current)
	}
	g, refused := u.formAdHocGroup(r)
	if refused != nil {
		return refused
	}
	defer g.forgetIfIdle()
	return g.admit(u, r)
}

// formAdHocGroup makes the group that an INVITE asks for (TS 24.281 22.4.2.2).
func (u *user) formAdHocGroup(r *request) (*group, *refusal) {
	s, policy := u.server, u.server.cfg.adHocPolicy()
	if policy.Disabled {
		return nil, &refusal{status: 403, warning: "186 the MCVideo system do not support adhoc group call"}
	}
	candidates, refused := u.adHocCandidates(r, policy.MaxParticipants)
	if refused != nil {
		return nil, refused
	}
	// The text leaves a caller whose members all fail without a response. We pass on the last failure.
	members, failure := []string{u.id}, unknownParticipants()
	for _, id := range candidates {
		member, refused := s.findAdHocMember(id)
		failure = cmp.Or(refused, failure)
		if refused == nil && !slices.Contains(members, member.id) {
			members = append(members, member.id)
		}
	}
	if len(members) == 1 {
		return nil, failure
	}
	id := s.adHocGroupID(r.info.RequestURI)
	g, refused := s.groupFor(id, Group{ID: id, Kind: xmlbody.SessionAdHoc, Members: members, MaxCallDuration: policy.MaxDuration})
	if refused != nil {
		return nil, refused
	}
	g.adHoc = &adHocGroup{criteria: r.info.Criteria}
	if r.info.EndToEndSecurity == yes {
		g.adHoc.keyGroup = policy.KeyGroup
	}
	return g, nil
}

// adHocCandidates returns the users whom an INVITE lists, or as many as the limit allows of those who meet its
// criteria (TS 24.281 22.4.2.2, steps 6, 7 and 12).
func (u *user) adHocCandidates(r *request, limit int) ([]string, *refusal) {
	body, hasList := r.others[xmlbody.ContentTypeResourceLists]
	list, _ := xmlbody.ParseResourceLists(body) // one that cannot be read names nobody
	switch {
	case len(list.URIs) > limit:
		return nil, tooManyAdHocParticipants()
	case hasList && r.info.Criteria != "":
		return nil, unknownParticipants()
	case r.info.Criteria == "":
		return list.URIs, nil
	}
	var ids []string
	for id, candidate := range u.server.users {
		if candidate != u && candidate.meets(r.info.Criteria) {
			ids = append(ids, id)
		}
	}
	slices.Sort(ids)
	return ids[:min(len(ids), limit)], nil
}

// meets reports whether all criteria hold for the user. The text leaves their meaning to the server: here each is
// an alias that the user holds, a group that it is affiliated to, or its organisation.
func (u *user) meets(criteria string) bool {
	for criterion := range strings.SplitSeq(criteria, ",") {
		criterion = strings.TrimSpace(criterion)
		g := u.server.groups[message.Canonical(criterion)]
		affiliated := g != nil && g.affiliated[u]
		if criterion == "" || (!affiliated && !u.holdsAlias(criterion) && criterion != u.organization()) {
			return false
		}
	}
	return true
}

// findAdHocMember finds a user who can be invited (the terminating procedures of TS 24.281 22.3.2.1).
func (s *Server) findAdHocMember(id string) (*user, *refusal) {
	if message.CheckURI(id) != nil {
		return nil, refuse(404)
	}
	member, refused := s.findCalled(id, xmlbody.SessionPrivate)
	if refused != nil {
		return nil, refused
	}
	if member.account().Deny.AdHocParticipation || !member.profileAllows("allow-adhoc-group-call-participation") {
		return nil, mayNotParticipate()
	}
	return member, nil
}

// adHocGroupID takes the caller's proposal unless another group has that ID (TS 24.281 22.4.2.2, step 10).
func (s *Server) adHocGroupID(proposed string) string {
	id := message.Canonical(proposed)
	_, listed := s.policies[id]
	taken := listed || s.groups[id] != nil || s.cfg.Documents.get(GroupPath(id)).data != nil
	if taken || message.CheckURI(proposed) != nil {
		return message.Canonical("sip:adhoc-" + message.NewID() + "@" + message.Host(s.cfg.PSI))
	}
	return id
}

// adHocMembers lists the members who are still there.
func (g *group) adHocMembers() []*user {
	var members []*user
	for _, id := range g.policy.Members {
		if u := g.server.users[id]; u != nil {
			members = append(members, u)
		}
	}
	return members
}

// adHocDenials returns what the user may not do in an ad hoc group. No step of TS 24.281 22 deals with an emergency,
// so we take that of any group, with the permissions that TS 24.484 9.3.2.7 has for an ad hoc one.
func (u *user) adHocDenials() Denials {
	deny := u.account().Deny
	deny.Emergency = deny.Emergency || !u.profileAllows("allow-emergency-adhoc-group-call")
	deny.Peril = deny.Peril || !u.profileAllows("allow-imminent-peril-adhoc-group-call")
	deny.Alert = deny.Alert || !u.profileAllows("allow-activate-adhoc-group-emergency-alert")
	deny.CancelEmergency = deny.CancelEmergency || !u.profileAllows("allow-cancel-group-emergency")
	deny.CancelPeril = deny.CancelPeril || !u.profileAllows("allow-cancel-imminent-peril")
	deny.CancelAlert = deny.CancelAlert || !u.profileAllows("allow-cancel-adhoc-group-emergency-alert")
	return deny
}

// describeAdHoc adds to an INVITE what the caller's had, and the preconfigured group (TS 24.281 6.3.3.1.2,
// 22.4.2.1.1).
func (g *group) describeAdHoc(info *xmlbody.Info) {
	if g.adHoc == nil {
		return
	}
	info.Criteria, info.PreconfiguredGroup = g.adHoc.criteria, g.adHoc.keyGroup
	if g.adHoc.keyGroup != "" {
		info.EndToEndSecurity = yes
	}
}

// rejoinAdHoc takes a member back into a call, which is nil if it is over (TS 24.281 22.4.4.1.1).
func (u *user) rejoinAdHoc(r *request, c *call) *refusal {
	switch {
	case c == nil || c.adHoc == nil:
		return refuse(404)
	case c.excludesByCriteria(u):
		return mayNotParticipate()
	case !slices.Contains(c.policy.Members, u.id):
		return notAffiliated()
	case u.account().Deny.Rejoin:
		return u.denied(&refusal{status: 403, warning: mayNotJoin})
	}
	return c.admit(u, r)
}

// excludesByCriteria reports a user, other than the caller, who does not meet the criteria of an ad hoc call.
func (c *call) excludesByCriteria(u *user) bool {
	return c.adHoc != nil && c.adHoc.criteria != "" && u.id != c.caller && !u.meets(c.adHoc.criteria)
}

// leaveCallsByCriteria releases the user from the calls whose criteria it has ceased to meet (TS 24.281
// 22.4.3.1.2.1).
func (u *user) leaveCallsByCriteria() {
	for _, l := range slices.Clone(u.legs) {
		if l.call.excludesByCriteria(u) {
			l.hangUp()
			l.call.releaseIfAlone()
		}
	}
}

// releaseIfAlone ends, on a strict server, a call in which a removal has left one participant (TS 24.281 6.3.8.1,
// 22.4.3.1.1.1).
func (c *call) releaseIfAlone() {
	if c.server.cfg.Strict && !c.over && len(c.legs) <= 1 {
		c.markOver()
		c.hangUpAll()
	}
}

// dissolveAdHoc ends an ad hoc group's emergency and alerts with its call, so that the group is forgotten.
func (g *group) dissolveAdHoc() {
	if g.adHoc != nil {
		g.setPriority(Normal)
		g.alerts = nil
	}
}
