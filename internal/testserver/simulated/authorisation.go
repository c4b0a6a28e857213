package simulated

import (
	"cmp"
	"slices"

	"github.com/mcvideo/mcvideo/internal/base/xmltree"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// profile returns the user's profile, if it has one that can be read.
func (u *user) profile() (xmlbody.UserProfile, bool) {
	profile, err := xmlbody.ParseUserProfile(u.server.cfg.Documents.get(ProfilePath(u.id)).data)
	return profile, err == nil
}

// enforcedProfile returns the profile of a user whom a strict server holds to it.
func (u *user) enforcedProfile() (xmlbody.UserProfile, bool) {
	if !u.server.cfg.Strict {
		return xmlbody.UserProfile{}, false
	}
	return u.profile()
}

// enforcedProfileTree returns the same as XML, or nil.
func (u *user) enforcedProfileTree() *xmltree.Element {
	if !u.server.cfg.Strict {
		return nil
	}
	root, _ := xmltree.Parse(u.server.cfg.Documents.get(ProfilePath(u.id)).data, xmlLimits()) // nil without one
	return root
}

// profileAllows reports whether a rule of the user's profile has an action, or the user is not held to a profile.
func (u *user) profileAllows(action string) bool {
	root := u.enforcedProfileTree()
	if root == nil {
		return true
	}
	for actions := range root.All("ruleset", "rule", "actions") {
		if value := cmp.Or(actions.Find(action), actions.Find("anyExt", action)).Text(); value == "true" || value == "1" {
			return true
		}
	}
	return false
}

// enforcedGroup returns the document of a group that a strict server holds to it.
func (d *Documents) enforcedGroup(group string) (xmlbody.Group, bool) {
	if !d.strict {
		return xmlbody.Group{}, false
	}
	document, err := xmlbody.ParseGroup(d.get(GroupPath(group)).data)
	return document, err == nil
}

// policyOf returns a group's configuration, by which calls, documents and keys all go.
func (d *Documents) policyOf(group string) Group {
	policy := d.policies[message.Canonical(group)]
	if document, ok := d.enforcedGroup(group); ok {
		return policy.withDocument(document)
	}
	return policy
}

// withDocument completes a group's configuration from its document (TS 24.281 6.3.5.2).
func (g Group) withDocument(document xmlbody.Group) Group {
	kind := xmlbody.SessionChat
	if document.Prearranged {
		kind = xmlbody.SessionPrearranged
	}
	g.Kind = cmp.Or(g.Kind, kind)
	g.PreconfiguredOnly = g.PreconfiguredOnly || document.PreconfiguredOnly
	if len(g.Members) == 0 {
		for _, member := range document.Members {
			g.Members = append(g.Members, member.URI)
		}
	}
	g.MaxTransmitters = cmp.Or(g.MaxTransmitters, document.MaxTransmitters)
	return g
}

// groupDenials returns what the user may not do in a group: what its account denies, and what its profile or
// the group's document does not allow (TS 24.281 6.3.3.1.12).
func (u *user) groupDenials(group string) Denials {
	if g := u.server.groups[message.Canonical(group)]; g != nil && g.adHoc != nil {
		return u.adHocDenials()
	}
	deny := u.account().Deny
	if p, ok := u.enforcedProfile(); ok {
		deny.Emergency = deny.Emergency || !p.Allow.EmergencyGroupCall || excludes(p.EmergencyCall, group)
		deny.Peril = deny.Peril || !p.Allow.ImminentPerilCall || excludes(p.ImminentPerilCall, group)
		deny.Alert = deny.Alert || !p.Allow.EmergencyAlert || excludes(p.EmergencyAlert, group)
		deny.CancelEmergency = deny.CancelEmergency || !p.Allow.CancelGroupEmergency
		deny.CancelPeril = deny.CancelPeril || !p.Allow.CancelImminentPeril
		deny.CancelAlert = deny.CancelAlert || !p.Allow.CancelEmergencyAlert
	}
	if document, ok := u.server.cfg.Documents.enforcedGroup(u.server.configuredAs(group)); ok {
		deny.Emergency = deny.Emergency || !document.Allow.EmergencyCall
		deny.Peril = deny.Peril || !document.Allow.ImminentPerilCall
		deny.Alert = deny.Alert || !document.Allow.EmergencyAlert
	}
	return deny
}

// privateDenials does the same for a call with another user.
func (u *user) privateDenials(peer string) Denials {
	deny := u.account().Deny
	if p, ok := u.enforcedProfile(); ok {
		deny.PrivateCalls = deny.PrivateCalls || !p.Allow.PrivateCall
		deny.RemoteAmbient = deny.RemoteAmbient || !p.Allow.RemoteAmbientViewing
		deny.LocalAmbient = deny.LocalAmbient || !p.Allow.LocalAmbientViewing
		deny.Emergency = deny.Emergency || !p.Allow.EmergencyPrivateCall || excludes(p.PrivateEmergencyCall, peer)
		deny.Alert = deny.Alert || !p.Allow.EmergencyAlert || excludes(p.PrivateEmergencyAlert, peer)
		deny.CancelEmergency = deny.CancelEmergency || !p.Allow.CancelPrivateEmergency
		deny.CancelAlert = deny.CancelAlert || !p.Allow.CancelEmergencyAlert
	}
	return deny
}

// denials returns what a user may not do in the group, or in the private call that it stands for.
func (g *group) denials(u *user) Denials {
	switch {
	case !g.private():
		return u.groupDenials(g.id)
	case g.parties[0] == u.id:
		return u.privateDenials(g.parties[1])
	}
	return u.privateDenials(g.parties[0])
}

// excludes reports that a profile's entry ties a kind of request to another target.
func excludes(entry xmlbody.Entry, target string) bool {
	return entry.Fixed() != "" && !message.SameURI(entry.Fixed(), target)
}

func lists(entries []xmlbody.Entry, id string) bool {
	return slices.ContainsFunc(entries, func(e xmlbody.Entry) bool { return message.SameURI(e.URI, id) })
}

// organization is what the user's alerts name as its organisation (TS 24.281 6.3.3.1.11).
func (u *user) organization() string {
	profile, _ := u.enforcedProfile()
	return cmp.Or(u.account().Organization, profile.Organization)
}
