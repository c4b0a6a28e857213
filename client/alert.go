package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/call"
)

// RaiseAlert sends an emergency alert with the last location to a group, sets the emergency state, and waits
// for the server's answer. An empty group stands for [Client.AlertGroup].
//
// An alert that gets none, or is raised with no network, stays pending and is retried until it is answered
// or cancelled, across restarts too if there is a store. If ctx ends first, the error is [ErrAlertPending].
// [AlertChanged] events follow each step.
//
// An alert that a [Regroup] refuses, or whose regroup is removed, is raised on one of the user's ordinary groups.
// The result is then that alert's.
//
// With [Config.OffNetwork], an alert that the server refuses or does not answer also goes to the devices nearby,
// until it is cancelled: see [NearbyAlertChanged]. A client without a server waits for a device's acknowledgement.
func (c *Client) RaiseAlert(ctx context.Context, group string) error {
	orDefault := func(group string) string { return cmp.Or(group, c.manager.AlertGroup()) }
	err := c.alertRequest(ctx, group, orDefault, c.manager.RaiseAlert, c.alerts.raised)
	if err != nil && errors.Is(err, ctx.Err()) {
		return fmt.Errorf("%w: %w", ErrAlertPending, err)
	}
	return err
}

// AlertGroup returns the group that an alert goes to if it names none: the user profile's dedicated group, which
// is then the only one allowed; else the selected group; else the profile's default; else the user's only group.
// Without any of these it is "".
func (c *Client) AlertGroup() (group string) {
	c.read(func() { group = c.manager.AlertGroup() })
	return group
}

// CancelAlert cancels the user's alert to a group, pending or not, and waits for the server's answer.
// It clears the emergency state, unless another alert or an emergency call needs that. An empty group
// stands for that of the user's only alert, or else for [Client.AlertGroup]. To end an emergency as a whole, use
// [Client.StandDown]. A client without a server waits for a device's acknowledgement, for 1.5 seconds at most.
// If an earlier run raised the alert at a server, it tells the devices and returns [ErrOffline]: the cancellation
// stays stored for that server.
func (c *Client) CancelAlert(ctx context.Context, group string) error {
	return c.alertRequest(ctx, group, c.manager.OwnAlertGroup, c.manager.CancelAlert, c.alerts.cancelled)
}

// alertRequest makes a request about the alert to a group, and waits among those who have made the same.
func (c *Client) alertRequest(
	ctx context.Context, group string, resolve func(group string) string, ask func(emergency.Target) error, same waiters,
) error {
	if err := checkURI("group", group); err != nil && group != "" {
		return err
	}
	return c.request(ctx, func() (*outcome, error) {
		target := call.GroupTarget(resolve(group))
		if target.ID == "" {
			return nil, &ConfigError{Field: "group", Err: errors.New("want one, since the user profile names none and none is selected")}
		}
		// The outcome must be there first, since it may be settled before ask returns.
		_, shared := same[target]
		if !shared {
			same[target] = []*outcome{newOutcome()}
		}
		pending := same[target][0]
		err := ask(target)
		if err != nil && !shared {
			delete(same, target)
		}
		return pending, err
	})
}

// DismissAlert forgets the user's alert to a group without telling the server. It is for a user who may
// not cancel alerts, and was out of reach when someone else did. An empty group is as in [Client.CancelAlert].
func (c *Client) DismissAlert(group string) error {
	return c.do(func() error {
		c.manager.ForgetAlert(call.GroupTarget(c.manager.OwnAlertGroup(group)))
		return nil
	})
}

// SetEmergency sets or clears the user's own emergency state. While it is set, a call that the user starts
// is an emergency call, if its kind and the user's permissions allow. It cannot be cleared during the user's
// alert or emergency call: the error is then [ErrEmergencyState].
func (c *Client) SetEmergency(on bool) error {
	return c.do(func() error {
		if !on {
			return c.manager.ClearEmergency()
		}
		c.manager.SetEmergency()
		return nil
	})
}

// alertWaiters are the callers of RaiseAlert and of CancelAlert who wait for the server's answer.
type alertWaiters struct{ raised, cancelled waiters }

// waiters has the outcomes that are awaited for each group: one, and those of alerts that have moved there.
type waiters map[emergency.Target][]*outcome

func (w waiters) settle(target emergency.Target, err error) {
	for _, pending := range w[target] {
		pending.settle(err)
	}
	delete(w, target)
}

func (l listener) OnAlertMoved(from, to emergency.Target) {
	raised := l.alerts.raised
	if waiting, found := raised[from]; found {
		raised[to] = append(raised[to], waiting...)
		delete(raised, from)
	}
}

// OnOwnAlert tells the app of a step of its alert, and wakes whoever waits for it.
func (l listener) OnOwnAlert(step call.AlertStep) {
	raised, cancelled := l.alerts.raised, l.alerts.cancelled
	e := AlertChanged{Attempt: step.Attempt, Err: publicError(step.Err)}
	e.Group, e.Peer = groupOrPeer(step.Target)
	switch step.Kind {
	case emergency.OwnAlertPending:
		e.State = AlertPending
		cancelled.settle(step.Target, errors.New("the alert was raised again"))
	case emergency.OwnCancelPending:
		e.State = AlertCancelling
		raised.settle(step.Target, errCancelledUnconfirmed)
	case emergency.OwnAlertConfirmed:
		e.State = AlertConfirmed
		raised.settle(step.Target, nil)
	case emergency.OwnAlertFailed:
		e.State = AlertFailed
		raised.settle(step.Target, e.Err)
	case emergency.OwnCancelFailed:
		e.State = AlertConfirmed
		if step.Pending {
			e.State = AlertPending
		}
		cancelled.settle(step.Target, e.Err)
	default:
		e.State = AlertOver
		raised.settle(step.Target, errCancelledUnconfirmed)
		cancelled.settle(step.Target, nil)
	}
	l.emit(e)
}

var errCancelledUnconfirmed = errors.New("the alert was cancelled before it was confirmed")

// close wakes those who still wait when the client closes.
func (a alertWaiters) close() {
	for target := range a.raised {
		a.raised.settle(target, errors.Join(ErrAlertPending, ErrClosed))
	}
	for target := range a.cancelled {
		a.cancelled.settle(target, ErrClosed)
	}
}
