package web

import (
	"strings"

	"github.com/mcvideo/mcvideo/client"
)

// directory is a copy of the client's. One may list thousands of members, so it is neither read nor sent with
// each view. It does not change once it is made.
type directory struct {
	client.Directory
	view directoryView
}

type directoryView struct {
	Names    map[string]string   `json:"names"`   // of users and groups, by ID
	Members  map[string][]string `json:"members"` // by group
	Contacts []string            `json:"contacts"`
}

// followDirectory takes a new copy after each event that may have changed it, whether or not a page is open.
func (c *Console) followDirectory(from client.Event) {
	switch from.(type) {
	case client.DirectoryChanged, client.DocumentChanged, client.AffiliationChanged, client.EventsDropped:
		c.copyDirectory()
		c.followGroups(c.client.State())
	}
}

func (c *Console) copyDirectory() {
	d := &directory{Directory: c.client.Directory()}
	d.view = directoryView{Names: namesIn(d.Directory), Members: map[string][]string{}, Contacts: idsOf(d.Contacts)}
	for _, group := range d.Groups {
		d.view.Members[group.URI] = idsOf(group.Members)
	}
	c.directory.Store(d)
}

// namesIn returns the display names of a directory's groups and users, by ID.
func namesIn(directory client.Directory) map[string]string {
	names := map[string]string{}
	add := func(contacts ...client.Contact) {
		for _, contact := range contacts {
			if name := strings.TrimSpace(contact.Name); name != "" {
				names[contact.URI] = name
			}
		}
	}
	for _, group := range directory.Groups {
		add(group.Members...)
		add(client.Contact{URI: group.URI, Name: group.Name})
	}
	add(directory.Contacts...)
	return names
}

func idsOf(contacts []client.Contact) []string {
	ids := []string{}
	for _, contact := range contacts {
		ids = append(ids, contact.URI)
	}
	return ids
}

// nameOf writes an ID as nameOf in page/words.js does.
func (c *Console) nameOf(id string) string {
	if name := c.directory.Load().view.Names[id]; name != "" {
		return name
	}
	_, address, _ := strings.Cut(id, ":")
	_, ownDomain, _ := strings.Cut(c.options.Client.User, "@")
	return strings.TrimSuffix(address, "@"+ownDomain)
}
