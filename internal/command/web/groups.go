package web

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// maxGroups bounds the groups that the user can add.
const maxGroups = 1024

// groupList keeps the groups in the order in which they came, so that none moves under the user's hand.
type groupList struct {
	entries []*groupEntry
	// alertGroup is where the emergency button points. It is kept, since the list must never decide it twice.
	alertGroup string
}

type groupEntry struct {
	id      string
	wanted  bool    // the user has added it, whatever the server has said so far
	leaving bool    // the user has removed it
	refusal failure // of the last of those two requests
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

// follow brings the list and the emergency button up to date with the client.
func (l *groupList) follow(state client.State, directory client.Directory) {
	// Without a selection or a profile, the client offers the user's only group, which changes with the affiliations.
	if state.SelectedGroup != "" || directory.Permissions != nil {
		l.alertGroup = cmp.Or(state.AlertGroup, l.alertGroup)
	}
	var present []string
	for _, group := range directory.Groups {
		present = append(present, group.URI)
	}
	present = slices.Concat(present, state.Affiliated, slices.Sorted(maps.Keys(state.Groups)), []string{state.SelectedGroup, l.alertGroup})
	for _, call := range state.Calls {
		present = append(present, call.Group())
	}
	for _, id := range present {
		if id != "" {
			l.findOrAdd(id)
		}
	}
	l.entries = slices.DeleteFunc(l.entries, func(e *groupEntry) bool { return !e.wanted && !slices.Contains(present, e.id) })
	if l.alertGroup == "" && len(l.entries) > 0 {
		l.alertGroup = l.entries[0].id
	}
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
		affiliated := slices.Contains(state.Affiliated, entry.id)
		unmet := (entry.wanted && !affiliated) || (entry.leaving && affiliated)
		if !unmet {
			entry.leaving = false
			entry.refusal = failure{}
		}
		document := documents[entry.id]
		views = append(views, groupView{
			ID: entry.id, Affiliated: affiliated, Priority: priorityOf(state.Groups[entry.id]).String(),
			Pending: unmet && entry.refusal.Error == "", failure: entry.refusal,
			Kind: document.Kind, Closed: document.Disabled || document.PreconfiguredOnly,
		})
	}
	return views
}

func priorityOf(group client.GroupState) client.Priority {
	switch {
	case group.MVEG == inProgress || group.MVEG == cancelPending:
		return client.Emergency
	case group.MVIG == inProgress || group.MVIG == cancelPending:
		return client.ImminentPeril
	}
	return client.Normal
}

// alertGroup is where an alert goes. There is one as long as any group is known.
func (c *Console) alertGroup(state client.State) (group string) {
	directory := c.directory.Load().Directory
	c.update(func(b *board) {
		b.groups.follow(state, directory)
		group = b.groups.alertGroup
	})
	return group
}

// checkTarget refuses an address with nothing before its @, besides those that the client refuses.
func checkTarget(id string) error {
	_, address, _ := strings.Cut(id, ":")
	if message.CheckURI(id) != nil || strings.HasPrefix(address, "@") {
		return plainly("expected a name without spaces, or an address such as sip:fire@example.org")
	}
	return nil
}

func (c *Console) addGroup(id string) (err error) {
	if err := checkTarget(id); err != nil {
		return err
	}
	id = message.Canonical(id)
	c.alertGroup(c.client.State()) // a group that was there before has the first claim to the button
	c.update(func(b *board) {
		if len(b.groups.entries) >= maxGroups && b.groups.find(id) == nil {
			err = client.ErrTooManyAffiliations
			return
		}
		*b.groups.findOrAdd(id) = groupEntry{id: id, wanted: true}
	})
	if err != nil {
		return err
	}
	return withoutWaiting(func(ctx context.Context) error { return c.client.Affiliate(ctx, id) })
}

func (c *Console) removeGroup(id string) error {
	id = message.Canonical(id)
	state := c.client.State()
	switch {
	case id == c.alertGroup(state):
		return plainly("the emergency button alerts this group. Choose another group for it first")
	case state.Groups[id].MVEA > idle:
		return plainly("you have an alert on this group. Stand down first")
	case slices.ContainsFunc(state.Calls, func(call *client.Call) bool { return call.Group() == id }):
		return plainly("you are in this group's call. Hang up first")
	}
	c.update(func(b *board) {
		if entry := b.groups.find(id); entry != nil {
			*entry = groupEntry{id: id, leaving: true}
		}
	})
	return withoutWaiting(func(ctx context.Context) error { return c.client.Deaffiliate(ctx, id) })
}
