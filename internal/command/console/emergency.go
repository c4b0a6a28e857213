package console

import (
	"context"
	"fmt"
	"slices"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

func (c *console) alert(cmd command) error {
	chosen, err := choose(cmd.args[:1], "raise|cancel|dismiss")
	if err != nil {
		return err
	}
	operands := cmd.args[1:]
	if chosen["raise"] {
		return c.raiseAlert(cmd, operands)
	}
	if len(operands) == 0 {
		return errMisused
	}
	group, user := operands[0], c.options.Client.User
	if len(operands) == 2 {
		user = operands[1]
	}
	if chosen["dismiss"] {
		return c.dismissAlert(group, user)
	}
	if len(operands) == 1 {
		return cmd.begin(func(ctx context.Context) error { return c.client.CancelAlert(ctx, group) })
	}
	return c.cancelAlertOf(cmd, group, user)
}

func (c *console) raiseAlert(cmd command, operands []string) error {
	if len(operands) > 1 {
		return errMisused
	}
	group := "" // the client chooses
	if len(operands) == 1 {
		group = operands[0]
	}
	return cmd.begin(func(ctx context.Context) error { return c.client.RaiseAlert(ctx, group) })
}

// cancelAlertOf warns of an alert that is not listed, since a server confirms the cancellation for a mistyped
// name too. The request is sent all the same: the alert may be one that this client has missed or dismissed.
func (c *console) cancelAlertOf(cmd command, group, user string) error {
	unlisted := c.checkListed(group, user)
	err := cmd.begin(func(ctx context.Context) error { return c.client.CancelAlertOf(ctx, group, user) })
	if err == nil && unlisted != nil {
		c.emit(newEvent("problem").cause(fmt.Errorf("the cancellation is sent, but %w", unlisted)))
	}
	return err
}

// dismissAlert refuses another user's alert that is not listed, since no event would show a mistyped name.
func (c *console) dismissAlert(group, user string) error {
	if err := c.checkListed(group, user); err != nil {
		return err
	}
	return c.client.DismissAlertOf(group, user)
}

// checkListed returns an error for another user's alert that the client does not know of.
func (c *console) checkListed(group, user string) error {
	isNamed := func(a client.Alert) bool { return message.SameURI(a.User, user) && message.SameURI(a.Group, group) }
	if message.SameURI(user, c.options.Client.User) || slices.ContainsFunc(c.client.State().Alerts, isNamed) {
		return nil
	}
	return fmt.Errorf("%s has no alert to %s: state lists the alerts", user, group)
}

func (c *console) standDown(cmd command) error {
	c.locked(func() {
		for _, call := range c.calls {
			call.lastChange = cmd.verb // it may downgrade any of them
		}
	})
	return cmd.begin(c.client.StandDown)
}

func (c *console) emergency(cmd command) error {
	chosen, err := choose(cmd.args, "on|off")
	if err != nil {
		return err
	}
	return c.client.SetEmergency(chosen["on"])
}
