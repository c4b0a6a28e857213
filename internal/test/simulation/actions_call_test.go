package simulation

import (
	"context"
	"fmt"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

func (t *turn) callOptions() client.CallOptions {
	return client.CallOptions{
		Priority: pick(t.dice, client.Normal, client.Normal, client.Normal, client.ImminentPeril, client.Emergency),
		Alert:    t.chance(10), Transmit: t.chance(30),
	}
}

func joinChat(t *turn) bool {
	return t.place(client.ChatCall, t.group(), t.callOptions(), t.app.JoinChat)
}

func callGroup(t *turn) bool {
	options := t.callOptions()
	options.Broadcast = t.chance(15)
	return t.place(client.GroupCall, t.group(), options, t.app.CallGroup)
}

func callUser(t *turn) bool {
	options := t.callOptions()
	if options.Priority == client.ImminentPeril {
		options.Priority = client.Normal
	}
	options.NoControl = t.chance(30)
	options.Commencement = pick(t.dice, "", "", client.CommenceAuto, client.CommenceManual, client.CommenceForced)
	return t.place(client.PrivateCall, t.otherUser().id, options, t.app.CallUser)
}

// hasEnoughCalls mostly steers a user who has calls toward doing something in them.
func (t *turn) hasEnoughCalls() bool {
	calls := len(t.app.State().Calls)
	return calls > 0 && t.chance(min(40*calls, 90))
}

func pullOrPush(t *turn) bool {
	if t.hasEnoughCalls() {
		return false
	}
	kind, other := pick(t.dice, client.PullCall, client.PushCall, client.AmbientPullCall, client.AmbientPushCall), t.otherUser()
	t.locked(func() { other.remoteStarts++ })
	t.placeWithoutWaiting(kind, other.id)
	return true
}

func (t *turn) placeWithoutWaiting(kind client.CallKind, target string) {
	t.do(fmt.Sprint("call ", kind, " ", target), func() error {
		_, err := t.app.Place(kind, target, client.CallOptions{})
		return err
	})
}

func (t *turn) place(
	kind client.CallKind, target string, options client.CallOptions,
	method func(context.Context, string, client.CallOptions) (*client.Call, error),
) bool {
	if t.hasEnoughCalls() {
		return false
	}
	t.ask(fmt.Sprintf("call %s %s %+v", kind, target, options), setupBound, func(ctx context.Context) error {
		began, outcome := time.Now(), t.withAlert(options.Alert, target)
		t.locked(func() { t.app.placed[target] = began })
		_, err := method(ctx, target, options)
		if gaveUp(err) {
			t.locked(func() { t.app.noteWithdrawal(began, target) })
		}
		return outcome(err)
	})
	return true
}

// noteWithdrawal marks the call that a cancelled request started, where it is clear which one that is.
func (a *app) noteWithdrawal(began time.Time, target string) {
	if a.placed[target].After(began) {
		return // a later request shares the call
	}
	for _, c := range a.calls {
		if c.outgoing && c.announced.Equal(began) && a.asked[began] == 1 && c.Group()+c.Peer() == target && c.left.IsZero() && !a.lagged {
			c.left = time.Now()
		}
	}
}

func (t *turn) withAlert(alert bool, group string) func(error) error {
	if !alert {
		group = ""
	}
	return t.app.raising(group)
}

func ringing(c *call) bool { return c.state == "ringing" }

func accept(t *turn) bool {
	c, ok := choose(t, &t.app.calls, ringing)
	if ok {
		t.ask(fmt.Sprint("accept call ", c.ID()), setupBound, c.Accept)
	}
	return ok
}

func decline(t *turn) bool {
	c, ok := choose(t, &t.app.calls, ringing)
	if ok {
		t.do(fmt.Sprint("decline call ", c.ID()), c.Decline)
	}
	return ok
}

func hangUp(t *turn) bool {
	c, ok := choose(t, &t.app.calls, nil)
	if ok {
		t.stamp(&c.left)
		t.ask(fmt.Sprint("hang up call ", c.ID()), hangupBound, c.Hangup)
	}
	return ok
}

func upgrade(t *turn) bool {
	c, ok := choose(t, &t.app.calls, nil)
	options := client.PriorityOptions{Priority: pick(t.dice, client.ImminentPeril, client.Emergency), Alert: t.chance(30)}
	if ok {
		t.ask(fmt.Sprintf("upgrade call %d %+v", c.ID(), options), changeBound, func(ctx context.Context) error {
			outcome := t.withAlert(options.Alert, c.Group())
			return outcome(c.Upgrade(ctx, options))
		})
	}
	return ok
}

func downgrade(t *turn) bool {
	c, ok := choose(t, &t.app.calls, nil)
	if !ok || c.Priority() == client.Normal && t.chance(90) {
		return false
	}
	options := client.PriorityOptions{Priority: pick(t.dice, client.Normal, c.Priority()), Alert: t.chance(40)}
	if t.chance(15) {
		other := t.otherUser()
		if options.AlertOf = other.id; other.alerts[c.Group()] != nil {
			t.locked(func() { other.alerts[c.Group()].contested = true })
		}
	} else if options.Alert {
		t.app.releasing(c.Group())
	}
	t.ask(fmt.Sprintf("downgrade call %d %+v", c.ID(), options), changeBound, func(ctx context.Context) error {
		return c.Downgrade(ctx, options)
	})
	return true
}

func raiseAlert(t *turn) bool {
	group := t.group()
	t.ask("raise an alert to "+group, unbounded, func(ctx context.Context) error {
		outcome := t.app.raising(group)
		return outcome(t.app.RaiseAlert(ctx, group))
	})
	return true
}

// alertedGroup picks a group that has an alert of the user's, and now and then one that has none.
func (t *turn) alertedGroup() (string, bool) {
	group := t.group()
	return group, t.app.State().Groups[group].MVEA > idle || t.chance(3)
}

func cancelAlert(t *turn) bool {
	group, ok := t.alertedGroup()
	if ok {
		t.app.releasing(group)
		t.ask("cancel the alert to "+group, unbounded, func(ctx context.Context) error { return t.app.CancelAlert(ctx, group) })
	}
	return ok
}

func dismissAlert(t *turn) bool {
	group, ok := t.alertedGroup()
	if ok {
		t.app.releasing(group)
		t.locked(func() { t.app.alerts[group].forgotten = true })
		t.do("dismiss the alert to "+group, func() error { return t.app.DismissAlert(group) })
	}
	return ok
}

func setEmergency(t *turn) bool {
	on := t.chance(30)
	t.do(fmt.Sprint("set the emergency state ", on), func() error { return t.app.SetEmergency(on) })
	return true
}

func setLocation(t *turn) bool {
	fix := client.Location{Latitude: 180*t.Float64() - 90, Longitude: 360*t.Float64() - 180}
	t.do("set the location", func() error { return t.app.SetLocation(fix) })
	return true
}

func changeAffiliation(t *turn) bool {
	group := t.group()
	what, method := "affiliate to ", t.app.Affiliate
	if t.chance(60) {
		what, method = "leave ", t.app.Deaffiliate
		t.locked(func() { t.app.absent[group] = true })
	}
	t.ask(what+group, affiliationBound, func(ctx context.Context) error { return method(ctx, group) })
	return true
}
