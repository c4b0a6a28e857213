package client

import (
	"context"
	"errors"
	"fmt"
)

// StandDown ends all of the user's own emergency, in a call or not, and waits for the server's answers. It
// cancels the user's alerts, ends the emergencies that the user began, and clears the emergency state. An emergency
// call that is still being set up is hung up; one that is up goes on as a normal call, and so does its transmission.
//
// What gets no answer is retried, across restarts too if there is a store, and ctx only bounds the wait.
// If the user may not end something, or the server refuses, the rest is ended all the same: the error is then
// [ErrNotStoodDown] with the cause, and [Client.State] shows what stands. With nothing to end, it returns nil.
// [StandDownChanged] tells the outcome too, even after ctx has ended.
//
// With [Config.OffNetwork], the devices nearby are told at once, whether or not a server answers. Those out of
// reach are told when they are next heard. That is [ErrNotStoodDown] if an earlier run has left them in an urgent call.
func (c *Client) StandDown(ctx context.Context) error {
	return c.request(ctx, func() (*outcome, error) {
		result := newOutcome()
		c.emit(StandDownChanged{Pending: true})
		c.manager.StandDown(func(err error) {
			if err != nil && !errors.Is(err, ErrClosed) {
				err = fmt.Errorf("%w: %w", ErrNotStoodDown, publicError(err))
			}
			c.emit(StandDownChanged{Err: err})
			result.settle(err)
		})
		return result, nil
	})
}
