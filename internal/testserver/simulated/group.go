package simulated

import (
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// Priority is the condition of a group or of a private call.
type Priority int

// The priorities, lowest first.
const (
	Normal Priority = iota
	ImminentPeril
	Emergency
)

// group is what outlives a group's calls. A private call has one of its own, without an ID.
type group struct {
	server     *Server
	id         string
	policy     Group
	affiliated map[*user]bool
	call       *call
	adHoc      *adHocGroup // nil in any other group
	regroup    *regroup    // if it is one
	parties    [2]string   // of a private call: the caller and the called user

	priority   Priority
	initiators []string // the users who asked for that priority, in order
	alerts     []alert
	tng2       *loop.Timer
}

func (g *group) private() bool { return g.id == "" }

func (s *Server) policyOf(uri string) (Group, *refusal) {
	if message.CheckURI(uri) != nil {
		return Group{}, malformed("Bad Group ID")
	}
	if g := s.groups[message.Canonical(uri)]; g != nil && g.adHoc != nil {
		return g.policy, nil
	}
	if rg := s.regroupNamed(uri); rg != nil {
		return rg.policy(), nil
	}
	if slices.Contains(s.removedRegroups, message.Canonical(uri)) {
		return Group{}, noSuchRegroup(404) // TS 24.281 9.2.1.4.2, step 6
	}
	_, listed := s.policies[message.Canonical(uri)]
	if !listed && s.cfg.ListedOnly {
		return Group{}, noGroupDocument()
	}
	return s.cfg.Documents.policyOf(uri), nil
}

func noGroupDocument() *refusal {
	return &refusal{status: 404, warning: "113 group document does not exist"}
}

func (g Group) hasMember(id string) bool {
	return len(g.Members) == 0 || slices.ContainsFunc(g.Members, func(member string) bool { return message.SameURI(member, id) })
}

// groupNamed returns a group of which the user may be a member, and makes its record if need be.
func (u *user) groupNamed(uri string) (*group, *refusal) {
	policy, refused := u.server.policyOf(uri)
	switch {
	case refused != nil:
		return nil, refused
	case policy.Kind == xmlbody.SessionAdHoc:
		return nil, noGroupDocument()
	case !policy.hasMember(u.id):
		return nil, &refusal{status: 403, warning: "116 user is not part of the MCVideo group"}
	}
	return u.server.groupFor(uri, policy)
}

// groupFor returns the record of a group, which it makes if need be.
func (s *Server) groupFor(uri string, policy Group) (*group, *refusal) {
	id := message.Canonical(uri)
	if g := s.groups[id]; g != nil {
		g.policy = policy // its document may have changed
		return g, nil
	}
	if len(s.groups) >= maxGroups {
		return nil, refuse(503)
	}
	g := &group{server: s, id: id, policy: policy, affiliated: map[*user]bool{}}
	s.groups[id] = g
	return g, nil
}

func (g *group) forgetIfIdle() {
	idle := g.call == nil && g.regroup == nil && len(g.affiliated) == 0 && g.priority == Normal && len(g.alerts) == 0
	if idle && g.server.groups[g.id] == g {
		delete(g.server.groups, g.id)
	}
}

// members lists the affiliated users in a fixed order, so that a run on virtual time is reproducible.
func (g *group) members() []*user {
	if g.adHoc != nil {
		return g.adHocMembers()
	}
	members := make([]*user, 0, len(g.affiliated))
	for u := range g.affiliated {
		members = append(members, u)
	}
	slices.SortFunc(members, func(a, b *user) int { return strings.Compare(a.id, b.id) })
	return members
}

// membersNotInCall lists the affiliated users who have no leg in the group's call.
func (g *group) membersNotInCall() []*user {
	return slices.DeleteFunc(g.members(), func(u *user) bool { return g.call.legOf(u) != nil })
}
