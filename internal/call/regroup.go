package call

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/sipcall"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// maxRegroups bounds the regroups that are known.
const maxRegroups = 128

// Regroup is a temporary group that takes its configuration from a preconfigured one (TS 24.281 21). Its URIs are
// canonical.
type Regroup struct {
	// Regroup has the last action. One that is removed stays, so that it is told once: the user who removes it
	// may get both a response and a notification.
	xmlbody.Regroup
	// Member says that the user is affiliated to it. The user who has asked for it need not be.
	Member bool

	// home is the ordinary group that the user's last call on it was for, or that the user's alert has moved to.
	home string
}

func (r *Regroup) stands() bool { return r.Action == xmlbody.RegroupCreate }

// regroups are the known ones, oldest first.
type regroups []*Regroup

func (list regroups) find(uri string) *Regroup {
	uri = message.Canonical(uri)
	if i := slices.IndexFunc(list, func(r *Regroup) bool { return r.URI == uri }); i >= 0 {
		return list[i]
	}
	return nil
}

// standing returns the regroup that has an identity, or nil.
func (list regroups) standing(uri string) *Regroup {
	if r := list.find(uri); r != nil && r.stands() {
		return r
	}
	return nil
}

// containing returns the latest regroup of which a group is a constituent, or nil.
func (list regroups) containing(group string) *Regroup {
	group = message.Canonical(group)
	for _, r := range slices.Backward(list) {
		if r.stands() && slices.Contains(r.Groups, group) {
			return r
		}
	}
	return nil
}

// put adds a regroup in place of any with its identity. At the limit a removed one gives way, or else the oldest.
func (list *regroups) put(r *Regroup) {
	*list = slices.DeleteFunc(*list, func(known *Regroup) bool { return known.URI == r.URI })
	if len(*list) == maxRegroups {
		i := max(slices.IndexFunc(*list, func(known *Regroup) bool { return !known.stands() }), 0)
		*list = slices.Delete(*list, i, i+1)
	}
	*list = append(*list, r)
}

// Regroups lists those that stand, oldest first.
func (m *Manager) Regroups() (list []Regroup) {
	for _, r := range m.regroups {
		if r.stands() {
			list = append(list, *r)
		}
	}
	return list
}

// AskRegroup asks the server to create a regroup or to remove one (TS 24.281 21.2.1.1, 21.2.1.2, 21.3.1.1).
func (m *Manager) AskRegroup(request xmlbody.Regroup, done func(error)) {
	if known := m.regroups.standing(request.URI); known != nil {
		request.Preconfigured = cmp.Or(request.Preconfigured, known.Preconfigured)
	}
	m.agent.AskRegroup(request, m.UsedAlias(), func(err error) {
		if err == nil {
			m.takeRegroup(request, false)
		}
		if refusal, ok := errors.AsType[*sipcall.StatusError](err); ok && request.Action == xmlbody.RegroupRemove {
			m.noteUnknownRegroup(GroupTarget(request.URI), sipcall.Reply{Err: err, WarningCode: refusal.WarningCode})
		}
		done(err)
	})
}

// onRegroup takes the server's notification (TS 24.281 21.2.1.3, 21.2.1.4). A regroup's identity is a new one
// (21.2.3.1), so a notification that would give an ordinary group another's rules and keys is not followed.
func (m *Manager) onRegroup(notice xmlbody.Regroup) {
	uri := message.Canonical(notice.URI)
	if m.documents.SessionType(uri) != "" || slices.Contains(m.documents.ProfileGroups, uri) {
		m.report(fmt.Errorf("ignored the notification of the regroup %s, which is an ordinary group", uri))
		return
	}
	m.takeRegroup(notice, true)
}

// takeRegroup stores that a regroup has been created or removed, and tells what is new in that.
func (m *Manager) takeRegroup(news xmlbody.Regroup, notified bool) {
	r := &Regroup{Regroup: xmlbody.Regroup{
		Action: news.Action, URI: message.Canonical(news.URI), Preconfigured: message.Canonical(news.Preconfigured),
		Groups: canonicalURIs(news.Groups), Users: canonicalURIs(news.Users),
	}}
	before := cmp.Or(m.regroups.find(r.URI), &Regroup{})
	isSame := before.stands() && (!r.stands() || r.repeats(before))
	if isSame {
		r.inherit(before)
	}
	wasMember := isSame && before.Member
	r.Member = r.stands() && (notified || wasMember)
	affiliated := m.Affiliated()
	m.regroups.put(r)
	isRemoved := before.stands() && !r.stands()
	if isRemoved { // a server that lists it among the affiliations may be slower with those
		m.affiliated = slices.DeleteFunc(slices.Clone(m.affiliated), func(group string) bool { return group == r.URI })
	}
	if before.Action != r.Action || (r.stands() && !isSame) {
		m.listener.OnRegroup(*r)
	}
	if !slices.Equal(affiliated, m.Affiliated()) {
		m.listener.OnAffiliation(m.Affiliated())
	}
	m.followAffiliations()
	switch {
	case !r.stands(): // we may have missed its creation, and been called on it all the same
		m.endEmergencyOf(r)
	case r.Member && !wasMember:
		m.documents.FollowFor(r.Preconfigured)
		for _, c := range m.Calls() {
			c.rerouteIfKnown()
		}
		m.joinRegroup(r)
	}
}

// repeats reports whether a creation is that of a known regroup, and not of a later one with the same identity.
func (r *Regroup) repeats(before *Regroup) bool {
	changesKind := (len(r.Groups) > 0 && len(before.Users) > 0) || (len(r.Users) > 0 && len(before.Groups) > 0)
	return r.Preconfigured == before.Preconfigured && !changesKind
}

// inherit keeps what a later message leaves out (TS 24.281 21.2.2.4, 21.2.2.5).
func (r *Regroup) inherit(before *Regroup) {
	r.Preconfigured = before.Preconfigured
	r.home = before.home
	if len(r.Groups) == 0 {
		r.Groups = before.Groups
	}
	if len(r.Users) < len(before.Users) {
		r.Users = before.Users
	}
}

func canonicalURIs(uris []string) (list []string) {
	for _, uri := range uris {
		list = append(list, message.Canonical(uri))
	}
	return list
}

// Affiliated lists the groups that the server says the user is affiliated to. A regroup counts from the
// notification of its creation to that of its removal (TS 24.281 21.2.1.3, 21.2.1.4).
func (m *Manager) Affiliated() []string {
	groups := slices.Clone(m.affiliated)
	for _, r := range m.regroups {
		if r.Member {
			groups = append(groups, r.URI)
		}
	}
	slices.Sort(groups)
	return slices.Compact(groups)
}

// followAffiliations has the documents of the user's groups fetched. A temporary group has none, and a server may
// refuse a whole subscription that names one.
func (m *Manager) followAffiliations() {
	isTemporary := func(group string) bool { return m.regroups.standing(group) != nil || m.isAdHocGroup(group) }
	m.documents.SetAffiliated(slices.DeleteFunc(slices.Clone(m.affiliated), isTemporary))
}

// constituentOf returns a constituent group of a regroup that the user belongs to, or "". One that the user is
// affiliated to comes first.
func (m *Manager) constituentOf(r *Regroup) string {
	for _, own := range [][]string{m.affiliated, m.documents.Groups()} {
		if i := slices.IndexFunc(r.Groups, func(group string) bool { return slices.Contains(own, group) }); i >= 0 {
			return r.Groups[i]
		}
	}
	return ""
}

// permissions returns what the documents say about requests to a target. A regroup has the rules of its
// preconfigured group (TS 24.281 21.1), and stands for a constituent that the user profile dedicates to a purpose.
func (m *Manager) permissions(target emergency.Target) emergency.Permissions {
	r := m.regroups.standing(target.ID)
	if r == nil || target.Private {
		return m.documents.Permissions(target)
	}
	permissions := m.documents.Permissions(emergency.Group(r.Preconfigured))
	if permissions.Profile == nil {
		return permissions
	}
	profile := *permissions.Profile
	for _, dedicated := range []*string{&profile.AlertGroup, &profile.EmergencyGroup, &profile.PerilGroup} {
		if slices.Contains(r.Groups, *dedicated) {
			*dedicated = r.URI
		}
	}
	permissions.Profile = &profile
	return permissions
}
