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
	return t.place(client.ChatCall, t.groupOrRegroup(), t.callOptions(), t.app.JoinChat)
}

func callGroup(t *turn) bool {
	options := t.callOptions()
	options.Broadcast = t.chance(15)
	return t.place(client.GroupCall, t.groupOrRegroup(), options, t.app.CallGroup)
}

func callUser(t *turn) bool {
	options := t.privateCallOptions()
	return t.place(client.PrivateCall, t.otherUser().id, options, t.app.CallUser)
}

func (t *turn) privateCallOptions() client.CallOptions {
	options := t.callOptions()
	if options.Priority == client.ImminentPeril {
		options.Priority = client.Normal
	}
	options.NoControl = t.chance(30)
	options.Commencement = pick(t.dice, "", "", client.CommenceAuto, client.CommenceManual, client.CommenceForced)
	return options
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
	t.locked(other.expectRemoteStart)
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
		began, routed := time.Now(), t.app.route(target)
		outcome := t.withAlert(options.Alert, routed)
		t.locked(func() { t.app.placed[routed] = began })
		t.app.calling(target, options.Priority, options.Alert)
		_, err := method(ctx, target, options)
		if gaveUp(err) {
			t.locked(func() { t.app.noteWithdrawal(began, routed) })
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
	if !ok {
		return false
	}
	if c.Kind() == client.AmbientPullCall && !c.outgoing {
		t.stopCamerasIn(c) // the viewed user may not end the call (TS 24.281 15.2.1.3)
	} else {
		t.stamp(&c.left)
	}
	t.ask(fmt.Sprint("hang up call ", c.ID()), hangupBound, c.Hangup)
	return true
}

// stopCamerasIn has the checker hold a call's transmissions so far to be over.
func (t *turn) stopCamerasIn(c *call) {
	t.locked(func() {
		for _, tx := range t.app.transmissions {
			if tx.call == c && tx.stopped.IsZero() {
				tx.stopped = time.Now()
			}
		}
	})
}

func setLocation(t *turn) bool {
	fix := client.Location{Latitude: 180*t.Float64() - 90, Longitude: 360*t.Float64() - 180}
	t.do("set the location", func() error { return t.app.SetLocation(fix) })
	t.locked(func() { t.app.located = true })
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
