package client

import (
	"context"
	"errors"
)

// SelectGroup notes the group that the user has selected, which [State] and other users' changes share.
func (c *Client) SelectGroup(group string) error {
	if err := checkURI("group", group); err != nil {
		return err
	}
	return c.do(func() error {
		c.manager.SelectGroup(group)
		return nil
	})
}

// ChangeSelectedGroup asks another user's client to select a group, and waits for its answer.
// Its refusal is [ErrRefused].
func (c *Client) ChangeSelectedGroup(ctx context.Context, user, group string) error {
	if err := errors.Join(checkURI("user", user), checkURI("group", group)); err != nil {
		return err
	}
	return c.askServer(ctx, func() (*outcome, error) {
		result := newOutcome()
		return result, c.manager.ChangeSelectedGroup(user, group, func(err error) {
			err = publicError(err)
			c.emit(RemoteAnswered{User: user, Group: group, Err: err})
			result.settle(err)
		})
	})
}
