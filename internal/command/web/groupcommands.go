package web

import (
	"context"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// maxGroups bounds the groups that the user can add.
const maxGroups = 1024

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
	c.followGroups(c.client.State()) // a group that was there before has the first claim to the button
	c.update(func(b *board) {
		if len(b.groups.entries) >= maxGroups && b.groups.find(id) == nil {
			err = client.ErrTooManyAffiliations
			return
		}
		b.groups.want(id)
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
	case id == c.followGroups(state):
		return plainly("the emergency button alerts this group. Choose another group for it first")
	case state.Groups[id].MVEA > idle:
		return plainly("you have an alert on this group. Stand down first")
	case slices.ContainsFunc(state.Calls, func(call *client.Call) bool { return call.Group() == id }):
		return plainly("you are in this group's call. Hang up first")
	}
	c.update(func(b *board) {
		if entry := b.groups.find(id); entry != nil {
			*entry = groupEntry{id: id, awaited: true}
		}
	})
	return withoutWaiting(func(ctx context.Context) error { return c.client.Deaffiliate(ctx, id) })
}
