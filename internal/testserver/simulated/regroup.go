package simulated

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// regroup is a temporary group of groups or of users, which takes its configuration from a preconfigured group
// (TS 24.281 21).
type regroup struct {
	record        *group
	preconfigured string
	groups, users []string       // it has one or the other
	announcement  []message.Part // the body that tells a member of it
}

func noSuchRegroup(status int) *refusal {
	return &refusal{status: status, warning: "163 the group identity indicated in the request does not exist"}
}

// regroupNamed returns the regroup that has an identity, or nil.
func (s *Server) regroupNamed(uri string) *regroup {
	if g := s.groups[message.Canonical(uri)]; g != nil {
		return g.regroup
	}
	return nil
}

// regroupOf returns the regroup of which a group is a constituent, or nil.
func (s *Server) regroupOf(group string) *regroup {
	for _, rg := range s.regroups {
		if slices.Contains(rg.groups, group) {
			return rg
		}
	}
	return nil
}

// onRegroup takes a MESSAGE that creates or removes a regroup (TS 24.281 21.2.2.2, 21.2.2.3, 21.3.2.2).
func (u *user) onRegroup(r *request) *refusal {
	s, body := u.server, r.others[xmlbody.ContentTypeRegroup]
	asked, err := xmlbody.ParseRegroup(body)
	if err != nil || !isWellFormed(asked) {
		return malformed("Bad Regroup")
	}
	allowed := !u.account().Deny.Regroup && u.profileAllows("allow-regroup")
	info := r.info
	info.AccessToken = "" // all else is copied to the members
	switch {
	case asked.Action == xmlbody.RegroupCreate && allowed:
		return s.createRegroup(r, asked, []message.Part{infoPart(info), {Type: xmlbody.ContentTypeRegroup, Data: bytes.Clone(body)}})
	case asked.Action == xmlbody.RegroupCreate:
		return u.denied(&refusal{status: 403, warning: "160 user not authorised to request creation of a regroup"})
	case !allowed:
		return u.denied(&refusal{status: 403, warning: "161 user not authorised to request removal of a regroup"})
	}
	rg := s.regroupNamed(asked.URI)
	if rg == nil {
		return noSuchRegroup(403) // 21.2.3.2
	}
	s.acceptRegroup(r)
	asked.Groups, asked.Users = nil, nil // 21.2.2.5
	rg.remove(infoPart(info), regroupPart(asked))
	return nil
}

// isWellFormed checks that the identities are URIs, and that a creation has one list (TS 24.281 F.6.3).
func isWellFormed(asked xmlbody.Regroup) bool {
	uris := []string{asked.URI}
	if asked.Action == xmlbody.RegroupCreate {
		uris = slices.Concat(uris, []string{asked.Preconfigured}, asked.Groups, asked.Users)
		if (len(asked.Groups) == 0) == (len(asked.Users) == 0) {
			return false
		}
	}
	return !slices.ContainsFunc(uris, func(uri string) bool { return message.CheckURI(uri) != nil })
}

func regroupPart(body xmlbody.Regroup) message.Part {
	return message.Part{Type: xmlbody.ContentTypeRegroup, Data: body.Marshal()}
}

func (s *Server) acceptRegroup(r *request) {
	res := r.tx.Response(200)
	s.assertIdentity(res)
	r.tx.Respond(res)
}

// createRegroup makes a regroup and tells its members (TS 24.281 21.2.3.1, 21.2.4.1, 21.3.3.1). The user who asks
// is no member for that.
func (s *Server) createRegroup(r *request, asked xmlbody.Regroup, announcement []message.Part) *refusal {
	rg := &regroup{preconfigured: message.Canonical(asked.Preconfigured), announcement: announcement}
	for _, id := range asked.Groups {
		rg.groups = append(rg.groups, message.Canonical(id))
	}
	for _, id := range asked.Users {
		if account, listed := s.cfg.Accounts.Get(id); listed || !s.cfg.ListedOnly {
			rg.users = append(rg.users, account.ID)
		}
	}
	id := message.Canonical(asked.URI)
	if refused := s.checkRegroup(id, rg); refused != nil {
		return refused
	}
	g, refused := s.groupFor(id, Group{})
	if refused != nil {
		return refused
	}
	g.regroup, rg.record = rg, g
	g.policy = rg.policy()
	s.regroups = append(s.regroups, rg)
	s.removedRegroups = without(s.removedRegroups, id)
	s.cfg.Logger.Info("regroup created", "group", id, "groups", rg.groups, "users", rg.users)
	s.acceptRegroup(r)
	rg.gather()
	return nil
}

// checkRegroup refuses a regroup that cannot be made. A constituent that is regrouped already answers with warning
// 148, but the controlling function turns that into a bare 480 (TS 24.281 21.2.3.1, step 7).
func (s *Server) checkRegroup(id string, rg *regroup) *refusal {
	isOrdinary := func(group string) bool {
		_, refused := s.policyOf(group)
		return refused == nil && group != id && s.regroupNamed(group) == nil
	}
	_, listed := s.policies[id]
	isLent := func(other *regroup) bool { return other.preconfigured == id || slices.Contains(other.groups, id) }
	switch {
	case len(s.regroups) >= maxRegroups || len(rg.groups)+len(rg.users) > maxRegrouped:
		return refuse(500)
	case !isOrdinary(rg.preconfigured):
		return &refusal{status: 480, cause: "the preconfigured group does not exist"}
	case listed || s.groups[id] != nil || s.cfg.Documents.get(GroupPath(id)).data != nil || slices.ContainsFunc(s.regroups, isLent):
		return &refusal{status: 403, warning: "165 group ID for regroup already in use"}
	case len(rg.groups)+len(rg.users) == 0:
		return &refusal{status: 480, cause: "none of the users is served here"}
	}
	for _, group := range rg.groups {
		if !isOrdinary(group) || s.regroupOf(group) != nil {
			return &refusal{status: 480, cause: group + " does not exist, or is regrouped"}
		}
	}
	return nil
}

// policy returns the preconfigured group's configuration, with the regroup's members (TS 24.281 21.1).
func (rg *regroup) policy() Group {
	documents := rg.record.server.cfg.Documents
	policy := documents.policyOf(rg.preconfigured)
	policy.ID, policy.Members, policy.PreconfiguredOnly = rg.record.id, rg.users, false
	for _, group := range rg.groups {
		members := documents.policyOf(group).Members
		if len(members) == 0 { // anyone is a member
			policy.Members = nil
			break
		}
		policy.Members = append(policy.Members, members...)
	}
	return policy
}

// configuredAs returns the group whose document holds for a group.
func (s *Server) configuredAs(group string) string {
	if rg := s.regroupNamed(group); rg != nil {
		return rg.preconfigured
	}
	return group
}

// remove tells the members, and ends all that goes on in the regroup (TS 24.281 21.2.2.5).
func (rg *regroup) remove(notification ...message.Part) {
	g, s := rg.record, rg.record.server
	s.regroups = without(s.regroups, rg)
	s.removedRegroups = append(s.removedRegroups, g.id)
	if len(s.removedRegroups) > maxRegroups {
		s.removedRegroups = s.removedRegroups[1:]
	}
	var members []string
	for _, u := range g.members() {
		members = append(members, u.id)
		rg.tell(u, notification, nil)
		rg.drop(u)
	}
	if c := g.call; c != nil {
		c.markOver()
		c.hangUpAll()
	}
	g.setPriority(Normal)
	g.regroup, g.alerts = nil, nil
	g.forgetIfIdle()
	for _, group := range rg.groups {
		s.onGroupDataChanged(group)
	}
	s.cfg.Logger.Info("regroup removed", "group", g.id, "members", members)
}

// RemoveRegroup removes a regroup by the server's own decision. No step puts an mcvideo-info or the preconfigured
// group into that MESSAGE (TS 24.281 21.2.3.3).
func (s *Server) RemoveRegroup(id string) error {
	err := errClosed
	s.loop.Do(func() {
		rg := s.regroupNamed(id)
		if rg == nil {
			err = fmt.Errorf("%s is not a regroup", id)
			return
		}
		err = nil
		rg.remove(regroupPart(xmlbody.Regroup{Action: xmlbody.RegroupRemove, URI: rg.record.id}))
	})
	return err
}
