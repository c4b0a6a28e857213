package web

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

// alertKey names another user's alert.
type alertKey struct{ user, group, peer string }

func keyOf(a client.Alert) alertKey { return alertKey{a.User, a.Group, a.Peer} }

// alertNote is what the page shows of another user's alert beyond [client.Alert].
type alertNote struct {
	heard      time.Time
	cancelling bool
	refusal    failure // why our last cancellation failed
}

// otherAlerts lists other users' alerts that stand or are no longer heard. It keeps a note for just those.
func (b *board) otherAlerts(standing []client.Alert) []alertView {
	views := []alertView{}
	notes := map[alertKey]*alertNote{}
	for _, a := range b.nearby.with(standing) {
		if a.Own {
			continue
		}
		key := keyOf(a.Alert)
		note := cmp.Or(b.alerts[key], &alertNote{heard: time.Now()})
		notes[key] = note
		views = append(views, alertView{
			User: a.User, Group: a.Group, Peer: a.Peer, Org: a.Organization, Location: positionOf(a.Location),
			Time: note.heard, Cancelling: note.cancelling, failure: note.refusal, OffNetwork: a.OffNetwork, Unheard: a.unheard,
		})
	}
	b.alerts = notes
	return views
}

// followOtherAlerts keeps the notes true while no page asks for a view. A note must not pass to the same user's
// next alert, which would show the time and the cancellation of the old one.
func (c *Console) followOtherAlerts(from client.Event) {
	c.update(func(b *board) { b.nearby.note(from) })
	switch e := from.(type) {
	case client.AlertRaised:
		c.refreshNotes()
	case client.AlertCancelled:
		if e.TimedOut {
			return
		}
		// The state alone will not do here, since it may have the next alert already.
		isOver := func(key alertKey, _ *alertNote) bool { return key.user == e.User && key.group == e.Group }
		c.update(func(b *board) { maps.DeleteFunc(b.alerts, isOver) })
		c.refreshNotes()
	case client.CallEnded:
		c.refreshNotes() // a private call's alert ends with it
	}
}

func (c *Console) refreshNotes() {
	standing := c.client.State().Alerts
	c.update(func(b *board) { b.otherAlerts(standing) })
}

func (c *Console) dismissAlertOf(group, user string) error {
	defer c.refreshNotes()
	defer c.update(func(b *board) { b.nearby.forget(group, user) })
	return c.client.DismissAlertOf(group, user)
}

// noteCancellation records how far our cancellation of a user's alert has come.
func (b *board) noteCancellation(group, user string, pending bool, refusal error) {
	if note := b.alerts[alertKey{user: user, group: group}]; note != nil {
		note.cancelling = pending
		note.refusal = failureOf(refusal)
	}
}

func (c *Console) cancelAlertOf(group, user string) error {
	c.update(func(b *board) { b.noteCancellation(group, user, true, nil) })
	err := withoutWaiting(func(ctx context.Context) error { return c.client.CancelAlertOf(ctx, group, user) })
	if err != nil {
		c.update(func(b *board) { b.noteCancellation(group, user, false, err) })
	}
	return err
}

// otherAlertOn returns the oldest alert that another user has on one of the groups.
func otherAlertOn(state client.State, groups ...string) (alert client.Alert, found bool) {
	i := slices.IndexFunc(state.Alerts, func(a client.Alert) bool { return !a.Own && slices.Contains(groups, a.Group) })
	if i < 0 {
		return client.Alert{}, false
	}
	return state.Alerts[i], true
}
