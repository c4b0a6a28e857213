package web

import (
	"cmp"
	"errors"
	"maps"
	"slices"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// groupList keeps the groups in the order in which they came, so that none moves under the user's hand.
type groupList struct {
	entries []*groupEntry
	// alertGroup is where the emergency button points. It is kept, since the list must never decide it twice.
	alertGroup string
}

type groupEntry struct {
	id     string
	wanted bool // the user has added it, whatever the server has said so far
	// awaited is set from the user's adding or removing it until the server agrees, and refusal if that will not.
	awaited bool
	refusal failure
}

func (l *groupList) find(id string) *groupEntry {
	if i := slices.IndexFunc(l.entries, func(e *groupEntry) bool { return e.id == id }); i >= 0 {
		return l.entries[i]
	}
	return nil
}

func (l *groupList) findOrAdd(id string) *groupEntry {
	entry := l.find(id)
	if entry == nil {
		entry = &groupEntry{id: id}
		l.entries = append(l.entries, entry)
	}
	return entry
}

func (l *groupList) want(id string) {
	*l.findOrAdd(id) = groupEntry{id: id, wanted: true, awaited: true}
}

// follow brings the list and the emergency button up to date with the client.
func (l *groupList) follow(state client.State, directory client.Directory) {
	// Without a selection or a profile, the client offers the user's only group, which changes with the affiliations.
	if state.SelectedGroup != "" || directory.Permissions != nil {
		l.alertGroup = cmp.Or(state.AlertGroup, l.alertGroup)
	}
	var own []string
	for _, group := range directory.Groups {
		own = append(own, group.URI)
	}
	own = append(own, state.Affiliated...)
	present := slices.Concat(own, slices.Sorted(maps.Keys(state.Groups)), []string{state.SelectedGroup, l.alertGroup})
	for _, call := range state.Calls {
		present = append(present, call.Group())
	}
	for _, id := range present {
		if id != "" {
			l.findOrAdd(id)
		}
	}
	l.entries = slices.DeleteFunc(l.entries, func(e *groupEntry) bool { return !e.wanted && !slices.Contains(present, e.id) })
	for _, entry := range l.entries {
		if entry.wanted == slices.Contains(state.Affiliated, entry.id) {
			entry.awaited = false
			entry.refusal = failure{}
		}
	}
	for _, entry := range l.entries {
		if entry.wanted || slices.Contains(own, entry.id) {
			l.alertGroup = cmp.Or(l.alertGroup, entry.id)
		}
	}
}

// target returns where an alert goes. A user with no group alerts that of a call, but only while there is no better:
// it may be an ad hoc group, which nobody is in afterwards.
func (l *groupList) target() string {
	if l.alertGroup == "" && len(l.entries) > 0 {
		return l.entries[0].id
	}
	return l.alertGroup
}

// noteRefusal leaves out a time-out, after which the client goes on asking.
func (l *groupList) noteRefusal(e client.AffiliationRefused) {
	for _, id := range e.Groups {
		if entry := l.find(message.Canonical(id)); entry != nil && !errors.Is(e.Err, client.ErrTimeout) {
			entry.refusal = failureOr(e.Err, "the server did not agree")
		}
	}
}

func (l *groupList) views(state client.State, directory client.Directory) []groupView {
	documents := map[string]client.Group{}
	for _, group := range directory.Groups {
		documents[group.URI] = group
	}
	views := []groupView{}
	for _, entry := range l.entries {
		document := documents[entry.id]
		views = append(views, groupView{
			ID: entry.id, Affiliated: slices.Contains(state.Affiliated, entry.id), Priority: priorityOf(state, entry.id).String(),
			Pending: entry.awaited && entry.refusal.Error == "", failure: entry.refusal,
			Kind: document.Kind, Closed: document.Disabled || document.PreconfiguredOnly,
		})
	}
	return views
}

// priorityOf gives the highest of a group's priorities: that at the server, and those of its off-network calls.
func priorityOf(state client.State, id string) client.Priority {
	priority := client.Normal
	switch group := state.Groups[id]; {
	case group.MVEG == inProgress || group.MVEG == cancelPending:
		priority = client.Emergency
	case group.MVIG == inProgress || group.MVIG == cancelPending:
		priority = client.ImminentPeril
	}
	for _, call := range state.Calls {
		if call.OffNetwork() && call.Group() == id {
			priority = max(priority, call.Priority())
		}
	}
	return priority
}

// followGroups brings the list up to date, and returns where an alert goes. There is such a group once any is known.
func (c *Console) followGroups(state client.State) (alertGroup string) {
	directory := c.directory.Load().Directory
	c.update(func(b *board) {
		b.groups.follow(state, directory)
		alertGroup = b.groups.target()
	})
	return alertGroup
}
