package client

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/sipcall"
)

// alerts is what the client adds to the user's alerts, whose states package emergency keeps.
type alerts struct {
	timer    *loop.Timer
	byTarget map[emergency.Target]*alert
}

type alert struct {
	raised, cancelled *outcome // nil if nobody waits
	lastErr           error
}

func (a *alerts) of(target emergency.Target) *alert {
	if a.byTarget[target] == nil {
		if a.byTarget == nil {
			a.byTarget = map[emergency.Target]*alert{}
		}
		a.byTarget[target] = &alert{}
	}
	return a.byTarget[target]
}

// RaiseAlert sends an emergency alert with the last location to a group, sets the emergency state, and waits
// for the server's answer.
//
// An alert that gets none, or is raised with no network, stays pending and is retried until it is answered
// or cancelled, across restarts too if there is a store. If ctx ends first, the error is [ErrAlertPending].
// [AlertChanged] events follow each step.
func (c *Client) RaiseAlert(ctx context.Context, group string) error {
	err := c.alertRequest(ctx, group, (*emergency.State).RaiseAlert, func(a *alert) **outcome { return &a.raised })
	if err != nil && errors.Is(err, ctx.Err()) {
		return fmt.Errorf("%w: %w", ErrAlertPending, err)
	}
	return err
}

// CancelAlert cancels the user's alert to a group, pending or not, and waits for the server's answer.
// It clears the emergency state, unless another alert or an emergency call needs that.
func (c *Client) CancelAlert(ctx context.Context, group string) error {
	return c.alertRequest(ctx, group, (*emergency.State).CancelAlert, func(a *alert) **outcome { return &a.cancelled })
}

func (c *Client) alertRequest(
	ctx context.Context, group string,
	ask func(*emergency.State, time.Time, string, emergency.Permissions) (emergency.Output, error),
	waiter func(*alert) **outcome,
) error {
	if err := checkURI("group", group); err != nil {
		return err
	}
	return c.request(ctx, func() (*outcome, error) {
		target := groupTarget(group)
		out, err := ask(c.emergency, time.Now(), target.ID, c.library.Permissions(target))
		if err != nil {
			return nil, publicError(err)
		}
		slot := waiter(c.alerts.of(target))
		if (*slot).settled() {
			*slot = newOutcome()
		}
		pending := *slot
		c.applyEmergency(out, nil)
		return pending, nil
	})
}

// DismissAlert forgets the user's alert to a group without telling the server. It is for a user who may
// not cancel alerts, and was out of reach when someone else did.
func (c *Client) DismissAlert(group string) error {
	return c.do(func() error {
		c.applyEmergency(c.emergency.ForgetAlert(groupTarget(group)), nil)
		return nil
	})
}

// SetEmergency sets or clears the user's own emergency state. While it is set, a call that the user starts
// is an emergency call, if its kind and the user's permissions allow. It cannot be cleared during the user's
// alert or emergency call: the error is then [ErrEmergencyState].
func (c *Client) SetEmergency(on bool) error {
	return c.do(func() error {
		if on {
			c.applyEmergency(c.emergency.SetEmergency(), nil)
			return nil
		}
		out, err := c.emergency.ClearEmergency()
		c.applyEmergency(out, nil)
		return publicError(err)
	})
}

func (c *Client) sendAlert(m emergency.Message) {
	if c.firstTry == nil {
		// Coming online retries it.
		c.loop.Post(func() { c.settle(m.Ticket, groupTarget(m.Group), sipcall.Reply{Err: ErrNotStarted}) })
		return
	}
	urgency := c.urgency(m.Indications)
	if m.Indications.Alert == emergency.True {
		urgency.ResourcePriority = c.resourcePriority(emergency.Emergency)
	}
	c.agent.SendAlert(m.Group, urgency, func(reply sipcall.Reply) { c.settle(m.Ticket, groupTarget(m.Group), reply) })
}

// unansweredAlerts lists the groups whose alert or cancellation is pending.
func (c *Client) unansweredAlerts() (groups []string) {
	for _, alert := range c.emergency.Durable().Alerts {
		if alert.State == emergency.AlertConfirmPending || alert.State == emergency.AlertCancelPending {
			groups = append(groups, alert.Group)
		}
	}
	return groups
}

// onOwnAlert tells the app of a step of its alert, and wakes whoever waits for it.
func (c *Client) onOwnAlert(n emergency.Notice) {
	a := c.alerts.of(n.Target)
	e := AlertChanged{Attempt: n.Attempt}
	e.Group, e.Peer = groupOrPeer(n.Target)
	cause := a.lastErr
	if n.Err != nil {
		cause = publicError(n.Err)
	} else if cause == nil {
		cause = errors.New("the server did not accept it")
	}
	switch n.Kind {
	case emergency.OwnAlertPending:
		e.State, e.Err = AlertPending, a.lastErr
		a.cancelled.settle(errors.New("the alert was raised again"))
	case emergency.OwnCancelPending:
		e.State, e.Err = AlertCancelling, a.lastErr
		a.raised.settle(errors.New("the alert was cancelled before it was confirmed"))
	case emergency.OwnAlertConfirmed:
		e.State = AlertConfirmed
		a.raised.settle(nil)
	case emergency.OwnAlertFailed:
		e.State, e.Err = AlertFailed, cause
		a.raised.settle(cause)
	case emergency.OwnCancelFailed:
		if e.State, e.Err = AlertConfirmed, cause; c.emergency.Alert(n.Target) == emergency.AlertConfirmPending {
			e.State = AlertPending
		}
		a.cancelled.settle(cause)
	default:
		e.State = AlertOver
		a.raised.settle(errors.New("the alert was cancelled before it was confirmed"))
		a.cancelled.settle(nil)
	}
	if e.State != AlertPending && e.State != AlertCancelling {
		if e.Attempt, a.lastErr = 0, nil; a.raised.settled() && a.cancelled.settled() {
			delete(c.alerts.byTarget, n.Target)
		}
	}
	c.emit(e)
}
