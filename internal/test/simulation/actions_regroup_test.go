package simulation

import (
	"context"
	"fmt"
	"slices"

	"github.com/mcvideo/mcvideo/client"
)

// template is the preconfigured group of every regroup.
const template = "sip:template@example.org"

func createRegroup(t *turn) bool {
	if len(t.app.State().Regroups) > 0 && t.chance(80) {
		return false
	}
	regroup := client.Regroup{Preconfigured: template}
	if t.chance(70) {
		regroup.Groups = pick(t.dice, []string{fire, rescue}, []string{fire}, []string{rescue})
	} else {
		regroup.Users = []string{pick(t.dice, t.users...).id, t.otherUser().id}
	}
	t.locked(func() { regroup.ID = t.addRegroup(regroup) })
	t.ask(fmt.Sprintf("create the regroup %+v", regroup), groupChangeBound, func(ctx context.Context) error {
		return t.app.CreateRegroup(ctx, regroup)
	})
	return true
}

// anyRegroup picks one that the client lists, and now and then any that was ever asked for.
func (t *turn) anyRegroup() (id string, ok bool) {
	var ids []string
	for _, r := range t.app.State().Regroups {
		ids = append(ids, r.ID)
	}
	if t.chance(10) {
		t.locked(func() { ids = slices.Clone(t.regroupIDs) })
	}
	if len(ids) == 0 {
		return "", false
	}
	return pick(t.dice, ids...), true
}

func removeRegroup(t *turn) bool {
	id, ok := t.anyRegroup()
	if ok {
		t.ask("remove the regroup "+id, groupChangeBound, func(ctx context.Context) error { return t.app.RemoveRegroup(ctx, id) })
	}
	return ok
}

func serverRemovesRegroup(t *turn) bool {
	id, ok := t.anyRegroup()
	return ok && t.atServer("remove "+id+", a regroup of", t.server.RemoveRegroup(id))
}

// groupOrRegroup picks a regroup that the client lists about as often as an ordinary group.
func (t *turn) groupOrRegroup() string {
	if regroups := t.app.State().Regroups; len(regroups) > 0 && t.chance(50) {
		return pick(t.dice, regroups...).ID
	}
	return t.group()
}

// route returns the group on which a call for a target is made: that of its call under way, or else its regroup
// (TS 24.281 21.2.1.3).
func (a *app) route(target string) string {
	state := a.State()
	if slices.ContainsFunc(state.Calls, func(c *client.Call) bool { return c.Group() == target }) {
		return target
	}
	for _, r := range slices.Backward(state.Regroups) {
		if slices.Contains(r.Groups, target) {
			return r.ID
		}
	}
	return target
}

// alertsMeantBy lists the groups whose alert a request for one group may end. Without an alert of its own, a group
// stands for its regroups, and a regroup for the group to which its alert has moved.
func (a *app) alertsMeantBy(group string) (meant []string) {
	switch {
	case a.State().Groups[group].MVEA > idle:
		return []string{group}
	case isRegroup(group):
		return append(groups(), drill, group)
	}
	a.w.locked(func() { meant = a.w.kin(group) })
	return meant
}
