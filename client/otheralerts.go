package client

import (
	"context"
	"errors"

	"github.com/mcvideo/mcvideo/internal/call"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// Alert is an emergency alert that stands, as [State] lists it.
type Alert struct {
	User         string
	Group, Peer  string // one of the two; neither if the server named no group
	Organization string
	Location     *Location // nil if unknown
	// Own marks this user's alert, which is Pending until the server has confirmed it.
	Own, Pending bool
	// Alias is the functional alias of another user, if the server gave one.
	Alias string
	// OffNetwork marks another user's alert that has come only from a device nearby, and this user's while a device
	// nearby acknowledges it.
	OffNetwork bool
}

func alertOf(a call.Alert) Alert {
	alert := Alert{
		User: a.User, Organization: a.Organization, Location: locationOf(a.Fix), Own: a.Own, Pending: a.Pending, Alias: a.Alias,
		OffNetwork: a.OffNetwork,
	}
	alert.Group, alert.Peer = groupOrPeer(a.Target)
	return alert
}

// CancelAlertOf cancels another user's alert to a group, with no call, and waits for the server's answer.
// [AlertCancelled] or [AlertCancelFailed] tells the outcome too. A request that gets no answer is retried until
// the alert is raised again, and for a minute at most, after which the error is [ErrTimeout].
// With this user's own ID it is [Client.CancelAlert]. An alert that has come only from a device nearby cannot be
// cancelled, except by its own user.
func (c *Client) CancelAlertOf(ctx context.Context, group, user string) error {
	if err := errors.Join(checkURI("group", group), checkURI("user", user)); err != nil {
		return err
	}
	if c.manager.IsUser(user) {
		return c.CancelAlert(ctx, group)
	}
	return c.request(ctx, func() (*outcome, error) {
		result := newOutcome()
		return result, c.manager.CancelAlertOf(call.GroupTarget(group), user, func(err error) {
			err = publicError(err)
			if err != nil {
				c.emit(AlertCancelFailed{User: user, Group: group, Err: err})
			}
			result.settle(err)
		})
	})
}

// DismissAlertOf takes another user's alert off [State.Alerts], and tells nobody. It is for an alert whose
// cancellation this client has missed. An empty group stands for each of that user's alerts. With this user's own
// ID it is [Client.DismissAlert]. The IDs are not checked, so that whatever a server has sent can be dismissed.
func (c *Client) DismissAlertOf(group, user string) error {
	if c.manager.IsUser(user) {
		return c.DismissAlert(group)
	}
	return c.do(func() error {
		c.manager.ForgetAlertOf(call.GroupTarget(group), user)
		return nil
	})
}

// locationOf returns a copy of a fix, which may be nil.
func locationOf(fix *xmlbody.Point) *Location {
	if fix == nil {
		return nil
	}
	return new(Location(*fix))
}
