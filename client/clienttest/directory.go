package clienttest

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/testserver/simulated"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// Directory describes users and groups. The server writes a profile for each user and a document for each group,
// and treats them like [Options.Documents].
type Directory struct {
	Users  []DirectoryUser
	Groups []DirectoryGroup
}

// DirectoryUser is what a user's profile says (TS 24.484 9.3). It also lists the groups of which it is a member,
// and those of [Options.Aliases] that it may activate.
type DirectoryUser struct {
	// ID is the MCVideo ID, and Name the display name.
	ID, Name string
	// Contacts are the users in its private call list. Default: all the others.
	Contacts []string
	// Implicit are the groups that the server affiliates it to when it logs in.
	Implicit []string
	// EmergencyGroup takes its alerts, emergency calls and imminent peril calls. Default: the user chooses.
	EmergencyGroup string
	// Rules make its client join and leave groups.
	Rules []AffiliationRule
	// Withheld are the permissions that it lacks, by their elements, such as "allow-regroup". Default: it has all.
	Withheld []string
}

// AffiliationRule makes a client join a group, or leave it, when it crosses into Enter or out of Exit, and while
// one of Aliases is active. A condition that is zero is not set.
type AffiliationRule struct {
	Group string
	Leave bool
	// Binding forbids the user to leave the group while a rule to join it is met.
	Binding     bool
	Enter, Exit xmlbody.Area
	// Speed and Heading narrow both areas.
	Speed, Heading *xmlbody.Range
	Aliases        []string
}

// DirectoryGroup is what a group's document says (TS 24.481 7.2). Its rules let each member do everything.
type DirectoryGroup struct {
	// ID is the MCVideo group ID, and Name the display name.
	ID, Name string
	// Members are MCVideo IDs. Default: all the directory's users.
	Members []string
	// Prearranged makes the server invite the members. Default: it is a chat group.
	Prearranged bool
	// PreconfiguredOnly lends its configuration and keys to regroups, and takes no calls.
	PreconfiguredOnly bool
	// A client may affiliate only within PermittedArea, and must leave outside MandatoryArea. Default: anywhere.
	PermittedArea, MandatoryArea xmlbody.Area
}

// SetDirectory replaces [Options.Directory], and notifies the clients that follow a document that has changed or
// gone. It leaves affiliations and calls as they are.
func (s *Server) SetDirectory(d Directory) error {
	if err := d.check(); err != nil {
		return wrap(err)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.XCAPRoot() == "" {
		return wrap(errors.New("the server serves no documents: start it with Options.Directory or Options.Documents"))
	}
	before, after := s.directory, d.documents(s.cfg.Documents)
	s.directory = after
	either := maps.Clone(after)
	maps.Copy(either, before)
	changed := slices.DeleteFunc(slices.Sorted(maps.Keys(either)), func(path string) bool { return bytes.Equal(before[path], after[path]) })
	for _, path := range changed { // all are stored first, so that a client that is notified finds the others too
		s.cfg.Documents.Set(path, after[path])
	}
	for _, path := range changed {
		s.SetDocument(path, after[path])
	}
	return nil
}

// documents returns the directory's documents by their paths.
func (d Directory) documents(store *simulated.Documents) map[string][]byte {
	documents := map[string][]byte{}
	for _, u := range d.Users {
		documents[ProfilePath(u.ID)] = d.profile(u, store.AliasList(u.ID))
	}
	for _, g := range d.Groups {
		documents[GroupPath(g.ID)] = d.groupDocument(g, store.KeyServer != nil)
	}
	return documents
}

// nameOf returns the display name of a user or a group, or "".
func (d Directory) nameOf(id string) string {
	if i := slices.IndexFunc(d.Users, func(u DirectoryUser) bool { return message.SameURI(u.ID, id) }); i >= 0 {
		return d.Users[i].Name
	}
	if i := slices.IndexFunc(d.Groups, func(g DirectoryGroup) bool { return message.SameURI(g.ID, id) }); i >= 0 {
		return d.Groups[i].Name
	}
	return ""
}

func (d Directory) userIDs() (ids []string) {
	for _, u := range d.Users {
		ids = append(ids, u.ID)
	}
	return ids
}

func (d Directory) membersOf(g DirectoryGroup) []string {
	if len(g.Members) == 0 {
		return d.userIDs()
	}
	return g.Members
}

func (d Directory) groupsOf(user string) (groups []string) {
	for _, g := range d.Groups {
		if hasURI(d.membersOf(g), user) {
			groups = append(groups, g.ID)
		}
	}
	return groups
}

func hasURI(uris []string, wanted string) bool {
	return slices.ContainsFunc(uris, func(uri string) bool { return message.SameURI(uri, wanted) })
}

func (d Directory) check() error {
	seen := map[string]bool{}
	checkID := func(id string) error {
		if seen[message.Canonical(id)] {
			return fmt.Errorf("%s is listed twice", id)
		}
		seen[message.Canonical(id)] = true
		return checkEachURI([]string{id})
	}
	for i, u := range d.Users {
		if err := errors.Join(checkID(u.ID), d.checkUser(u)); err != nil {
			return fmt.Errorf("in Users[%d]: %w", i, err)
		}
	}
	for i, g := range d.Groups {
		if err := errors.Join(checkID(g.ID), checkEachURI(g.Members), checkArea(g.PermittedArea), checkArea(g.MandatoryArea)); err != nil {
			return fmt.Errorf("in Groups[%d]: %w", i, err)
		}
	}
	return nil
}

func (d Directory) checkUser(u DirectoryUser) error {
	groups := slices.Clone(u.Implicit)
	if u.EmergencyGroup != "" {
		groups = append(groups, u.EmergencyGroup)
	}
	for _, rule := range u.Rules {
		if err := rule.check(); err != nil {
			return fmt.Errorf("the rule for %q: %w", rule.Group, err)
		}
		groups = append(groups, rule.Group)
	}
	for _, group := range groups {
		if !hasURI(d.groupsOf(u.ID), group) {
			return fmt.Errorf("%q is not among the groups of which the user is a member", group)
		}
	}
	for _, name := range u.Withheld {
		if !simulated.IsPermission(name) {
			return fmt.Errorf("want a permission such as allow-regroup, not %q", name)
		}
	}
	return checkEachURI(u.Contacts)
}

func (r AffiliationRule) check() error {
	hasArea := !r.Enter.IsZero() || !r.Exit.IsZero()
	if !hasArea && (len(r.Aliases) == 0 || r.Speed != nil || r.Heading != nil) {
		return errors.New("want an area, or aliases alone")
	}
	for _, bounds := range []*xmlbody.Range{r.Speed, r.Heading} {
		if bounds != nil && (min(bounds.Min, bounds.Max) < 0 || max(bounds.Min, bounds.Max) > 65535) {
			return errors.New("want a speed and a heading from 0 to 65535")
		}
	}
	return errors.Join(checkArea(r.Enter), checkArea(r.Exit), checkEachURI(r.Aliases))
}

func checkEachURI(uris []string) error {
	for _, uri := range uris {
		if err := message.CheckURI(uri); err != nil {
			return fmt.Errorf("%q: %w", uri, err)
		}
	}
	return nil
}
