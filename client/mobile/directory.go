package mobile

import (
	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/event"
)

// Directory is what the user profile and the group documents say.
type Directory struct {
	Organization string
	// Permissions names what the user profile allows, such as "emergency-alert". It is nil without a profile.
	Permissions *List
	// AlertGroup is as Client.AlertGroup.
	AlertGroup string
	// EmergencyGroup, PerilGroup and EmergencyContact are where the profile sends such a call, or are empty.
	EmergencyGroup, PerilGroup, EmergencyContact string
	// Contacts are the users that the profile lists for private calls.
	Contacts *Contacts

	groups []client.Group
}

// Group is one of the user's groups. Without its document, only URI, Affiliated and perhaps Name are known.
type Group struct {
	URI, Name  string
	Affiliated bool
	// Kind is "chat" or "group", or is empty without the document.
	Kind    string
	Members *Contacts
	// A group that is Disabled or PreconfiguredOnly takes no calls.
	Disabled, PreconfiguredOnly bool
	Priority                    int
	// Permissions names what the group lets its members do, such as "emergency-call".
	Permissions *List
}

// Contacts is a list of users with their names.
type Contacts struct{ items []client.Contact }

// Size returns the number of users.
func (c *Contacts) Size() int { return len(c.items) }

// GetURI returns a user's ID, counted from 0, or "" if there is no such.
func (c *Contacts) GetURI(index int) string { return at(c.items, index).URI }

// GetName returns a user's name, which may be empty.
func (c *Contacts) GetName(index int) string { return at(c.items, index).Name }

// Directory returns a snapshot. EventGroups says when to ask again.
func (c *Client) Directory() *Directory {
	d := c.client.Directory()
	wrapped := &Directory{
		Organization: d.Organization, AlertGroup: d.AlertGroup, EmergencyGroup: d.EmergencyGroup, PerilGroup: d.PerilGroup,
		EmergencyContact: d.EmergencyContact, Contacts: &Contacts{d.Contacts}, groups: d.Groups,
	}
	if d.Permissions != nil {
		wrapped.Permissions = &List{event.Permissions(*d.Permissions)}
	}
	return wrapped
}

// GroupCount returns the number of groups.
func (d *Directory) GroupCount() int { return len(d.groups) }

// GroupAt returns a group, counted from 0, or nil if there is no such.
func (d *Directory) GroupAt(index int) *Group {
	if index < 0 || index >= len(d.groups) {
		return nil
	}
	g := d.groups[index]
	return &Group{
		URI: g.URI, Name: g.Name, Affiliated: g.Affiliated, Kind: string(g.Kind), Members: &Contacts{g.Members},
		Disabled: g.Disabled, PreconfiguredOnly: g.PreconfiguredOnly, Priority: g.Priority, Permissions: &List{event.Permissions(g.Permissions)},
	}
}
