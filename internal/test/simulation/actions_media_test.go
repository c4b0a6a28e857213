package simulation

import (
	"context"
	"fmt"
	"time"
)

func transmit(t *turn) bool {
	c, ok := choose(t, &t.app.calls, func(c *call) bool { return !ringing(c) })
	if !ok || c.Transmission() != nil && t.chance(90) {
		return false
	}
	began := time.Now()
	t.ask(fmt.Sprint("transmit in call ", c.ID()), transmitBound, func(ctx context.Context) error {
		_, err := c.Transmit(ctx)
		if gaveUp(err) && c.Transmission() != nil && t.app.alone(began) {
			t.fail(t.app.name, notOneOutcome, "a cancelled Transmit leaves its request standing")
		}
		return err
	})
	return true
}

// alone reports that no other request than the one that began then is being made at this instant.
func (a *app) alone(began time.Time) (alone bool) {
	a.w.locked(func() { alone = a.asked[time.Now()] == 0 || a.asked[began] == 1 && time.Since(began) == 0 })
	return alone
}

func sendLargeFrame(t *turn) bool {
	tx, ok := choose(t, &t.app.transmissions, func(tx *transmission) bool { return tx.state == "granted" })
	if ok {
		t.say(t.app.name, "send a large frame in transmission %d", tx.number)
		tx.write(largeFrame)
	}
	return ok
}

func askQueuePosition(t *turn) bool {
	tx, ok := choose(t, &t.app.transmissions, func(tx *transmission) bool { return tx.state == "queued" })
	if ok {
		t.do(fmt.Sprint("ask the position of transmission ", tx.number), tx.AskQueuePosition)
	}
	return ok
}

func endTransmission(t *turn) bool {
	tx, ok := choose(t, &t.app.transmissions, nil)
	if !ok {
		return false
	}
	if t.seed%10 == 7 { // chance alone hardly ever loses every End Request and leaves the call standing
		t.loseUplink(controlBound)
	}
	t.ask(fmt.Sprint("end transmission ", tx.number), controlBound, func(ctx context.Context) error {
		defer t.stamp(&tx.stopped)
		return tx.End(ctx)
	})
	return true
}

func askForAnother(t *turn) bool {
	c, ok := choose(t, &t.app.calls, func(c *call) bool { return c.state == established })
	if !ok {
		return false
	}
	other, what, method := t.otherUser(), "stop", c.StopRemoteTransmission
	if t.chance(60) {
		what, method = "start", c.StartRemoteTransmission
		t.locked(other.expectRemoteStart)
	}
	t.ask(fmt.Sprint(what, " the transmission of ", other.name, " in call ", c.ID()), controlBound, func(ctx context.Context) error {
		return method(ctx, other.id)
	})
	return true
}

func receive(t *turn) bool {
	s, ok := choose(t, &t.app.streams, nil)
	if !ok || s.Reception() != nil && t.chance(90) {
		return false
	}
	began := time.Now()
	t.ask("receive "+s.name, controlBound, func(ctx context.Context) error {
		_, err := s.Receive(ctx)
		if gaveUp(err) && s.Reception() != nil && t.app.alone(began) {
			t.fail(t.app.name, notOneOutcome, "a cancelled Receive leaves its request standing")
		}
		return err
	})
	return true
}

func endReception(t *turn) bool {
	r, ok := choose(t, &t.app.receptions, nil)
	if ok {
		t.ask("end "+r.name, controlBound, r.End)
	}
	return ok
}

// atServer reports whether the server had something to act on.
func (t *turn) atServer(what string, err error) bool {
	if err == nil {
		t.say("server", "%s %s", what, t.app.name)
	}
	return err == nil
}

func revoke(t *turn) bool {
	const preempted, queued = 4, 7
	cause := pick[uint16](t.dice, preempted, queued)
	return t.atServer(fmt.Sprint("revoke, with cause ", cause, ","), t.server.RevokeTransmission(t.app.id, cause))
}

func serverEndsTransmission(t *turn) bool {
	return t.atServer("end the transmission of", t.server.EndTransmission(t.app.id))
}

func startRemotely(t *turn) bool {
	ok := t.atServer("start a transmission by", t.server.StartTransmission(t.app.id))
	if ok {
		t.locked(t.app.expectRemoteStart)
	}
	return ok
}

func serverStopsReception(t *turn) bool {
	sender := t.otherUser().id
	if t.chance(50) {
		return t.atServer("override a reception of", t.server.OverrideReception(t.app.id, sender, t.otherUser().id))
	}
	return t.atServer("end a reception of", t.server.EndReception(t.app.id, sender))
}

func serverHangsUp(t *turn) bool { return t.atServer("hang up on", t.server.HangUp(t.app.id)) }
