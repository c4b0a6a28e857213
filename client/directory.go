package client

import (
	"slices"

	"github.com/mcvideo/mcvideo/internal/provision/documents"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// Directory is what the user profile and the group documents say (TS 24.484, TS 24.481). See [Config.Documents].
type Directory struct {
	// Groups are those of the user profile in its order, and then the others that have a document or an affiliation.
	Groups []Group
	// Contacts are the users that the profile lists for private calls.
	Contacts     []Contact
	Organization string
	// Permissions is nil without a user profile. The client then leaves each request to the server.
	Permissions *xmlbody.UserRules

	// AlertGroup is as [Client.AlertGroup].
	AlertGroup string
	// EmergencyGroup, PerilGroup and EmergencyContact are where the profile sends such a call, or are empty.
	EmergencyGroup, PerilGroup, EmergencyContact string
}

// Group is one of the user's groups. Without its document, only URI, Affiliated and perhaps Name are known.
type Group struct {
	URI, Name  string
	Affiliated bool
	// Kind is [ChatCall] or [GroupCall], or is empty without the document.
	Kind    CallKind
	Members []Contact
	// A group that is Disabled or PreconfiguredOnly takes no calls. The latter lends its settings to regroups.
	Disabled, PreconfiguredOnly bool
	// Priority ranks the group among others, from 0 up to 255.
	Priority int
	// Permissions are what the group lets its members do.
	Permissions xmlbody.GroupRules
}

// Contact is a user. The name may be empty.
type Contact struct{ URI, Name string }

// DirectoryChanged says that new documents have changed the directory. A change of affiliation alone is an
// [AffiliationChanged].
type DirectoryChanged struct{ Directory Directory }

func (DirectoryChanged) event() {}

// Directory returns a snapshot, which the caller owns. It works offline too, from the documents that were given or stored.
func (c *Client) Directory() (directory Directory) {
	c.read(func() { directory = c.directory() })
	return directory
}

func (l listener) OnDirectory() { l.emit(DirectoryChanged{Directory: l.directory()}) }

func (c *Client) directory() Directory {
	from, affiliated := c.manager.Directory(), c.manager.Affiliated()
	d := Directory{AlertGroup: c.manager.AlertGroup()}
	for _, g := range from.Groups {
		d.Groups = append(d.Groups, groupOf(g, slices.Contains(affiliated, g.URI)))
	}
	if p := from.Profile; p != nil {
		d.Contacts = contactsOf(p.PrivateCallList)
		d.Organization = p.Organization
		d.Permissions = new(p.Allow)
		d.EmergencyGroup = message.Canonical(p.EmergencyCall.URI)
		d.PerilGroup = message.Canonical(p.ImminentPerilCall.URI)
		d.EmergencyContact = message.Canonical(p.PrivateEmergencyCall.URI)
	}
	return d
}

func groupOf(g documents.DirectoryGroup, affiliated bool) Group {
	group := Group{
		URI: g.URI, Name: g.Name, Affiliated: affiliated, Members: contactsOf(g.Members),
		Disabled: g.Disabled, PreconfiguredOnly: g.PreconfiguredOnly, Priority: g.Priority, Permissions: g.Allow,
	}
	switch {
	case g.Prearranged:
		group.Kind = GroupCall
	case g.HasDocument:
		group.Kind = ChatCall
	}
	return group
}

func contactsOf(entries []xmlbody.Entry) (contacts []Contact) {
	for _, entry := range entries {
		contacts = append(contacts, Contact{URI: message.Canonical(entry.URI), Name: entry.Name})
	}
	return contacts
}
