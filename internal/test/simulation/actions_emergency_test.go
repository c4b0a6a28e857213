package simulation

import (
	"context"
	"fmt"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

func upgrade(t *turn) bool {
	c, ok := choose(t, &t.app.calls, nil)
	if !ok {
		return false
	}
	options := client.PriorityOptions{Priority: pick(t.dice, client.ImminentPeril, client.Emergency), Alert: t.chance(30)}
	options.Transmit = c.Group() != "" && t.chance(30)
	t.ask(fmt.Sprintf("upgrade call %d %+v", c.ID(), options), changeBound, func(ctx context.Context) error {
		t.app.calling(c.Group(), options.Priority, options.Alert)
		outcome := t.withAlert(options.Alert, c.Group())
		return outcome(c.Upgrade(ctx, options))
	})
	return true
}

func downgrade(t *turn) bool {
	c, ok := choose(t, &t.app.calls, nil)
	if !ok || (c.Priority() == client.Normal && t.chance(90)) {
		return false
	}
	options := client.PriorityOptions{Priority: pick(t.dice, client.Normal, c.Priority()), Alert: t.chance(40)}
	if t.chance(15) {
		options.AlertOf = t.otherUser().id
	} else if options.Alert {
		t.app.releasing(c.Group())
	}
	t.ask(fmt.Sprintf("downgrade call %d %+v", c.ID(), options), unbounded, func(ctx context.Context) error {
		began, endsEmergency := time.Now(), c.Priority() == client.Emergency && options.Priority != client.ImminentPeril
		t.locked(func() {
			if endsEmergency && !c.over && t.app.closing.IsZero() {
				t.app.downgraded[c.Group()] = began
			}
		})
		// With an alert that is to stand, it needs the call, and may fail when the user no longer waits.
		needsCall := stands(t.app.State().Groups[c.Group()].MVEA) && (!options.Alert || options.AlertOf != "")
		err := c.Downgrade(ctx, options)
		t.locked(func() {
			mayHaveFailed := t.app.toldOfFailure(err) || (err != nil && needsCall)
			if mayHaveFailed && t.app.downgraded[c.Group()].Equal(began) {
				delete(t.app.downgraded, c.Group())
			}
		})
		return err
	})
	return true
}

// standDown mostly waits for a user who has something to stand down from.
func standDown(t *turn) bool {
	if state := t.app.State(); !state.Emergency && len(state.Groups) == 0 && t.chance(90) {
		return false
	}
	t.ask("stand down", unbounded, func(ctx context.Context) error {
		for group := range t.app.alerts {
			t.app.releasing(group)
		}
		t.locked(func() {
			if t.app.closing.IsZero() {
				t.app.standDowns = append(t.app.standDowns, time.Now())
			}
		})
		return t.app.StandDown(ctx)
	})
	return true
}

// raiseAlert now and then leaves the group to the client, which without a profile takes the selected one.
func raiseAlert(t *turn) bool {
	named, unnamed := t.groupOrRegroup(), t.chance(10)
	t.ask(fmt.Sprint("raise an alert to ", named, ", as the selected group ", unnamed), unbounded, func(ctx context.Context) error {
		outcome := t.app.raising(named)
		if unnamed && t.app.SelectGroup(named) == nil {
			return outcome(t.app.RaiseAlert(ctx, ""))
		}
		return outcome(t.app.RaiseAlert(ctx, named))
	})
	return true
}

// alertedGroup picks a group that has an alert of the user's, and now and then one that has none.
func (t *turn) alertedGroup() (string, bool) {
	group := t.groupOrRegroup()
	return group, t.app.State().Groups[group].MVEA > idle || t.chance(3)
}

func cancelAlert(t *turn) bool {
	group, ok := t.alertedGroup()
	if ok {
		for _, meant := range t.app.alertsMeantBy(group) {
			t.app.releasing(meant)
		}
		t.ask("cancel the alert to "+group, unbounded, func(ctx context.Context) error { return t.app.CancelAlert(ctx, group) })
	}
	return ok
}

func dismissAlert(t *turn) bool {
	group, ok := t.alertedGroup()
	if ok {
		for _, meant := range t.app.alertsMeantBy(group) {
			t.app.releasing(meant)
			t.locked(func() { t.app.alerts[meant].dismissed = time.Now() })
		}
		t.do("dismiss the alert to "+group, func() error { return t.app.DismissAlert(group) })
	}
	return ok
}

// othersAlert picks another user who has an alert at the server, and now and then one who has none.
func (t *turn) othersAlert() (other *user, group string, ok bool) {
	other, group = t.otherUser(), t.groupOrRegroup()
	return other, group, hasAlert(t.server.Group(group), other.id) || t.chance(3)
}

func cancelOthersAlert(t *turn) bool {
	other, group, ok := t.othersAlert()
	if ok {
		t.ask(fmt.Sprint("cancel the alert of ", other.name, " to ", group), unbounded, func(ctx context.Context) error {
			return t.app.CancelAlertOf(ctx, group, other.id)
		})
	}
	return ok
}

func dismissOthersAlert(t *turn) bool {
	other, group, ok := t.othersAlert()
	if ok {
		t.do(fmt.Sprint("dismiss the alert of ", other.name, " to ", group), func() error { return t.app.DismissAlertOf(group, other.id) })
	}
	return ok
}

func setEmergency(t *turn) bool {
	on := t.chance(30)
	if on {
		t.locked(func() { t.app.escalated = time.Now() })
	}
	t.do(fmt.Sprint("set the emergency state ", on), func() error { return t.app.SetEmergency(on) })
	return true
}
