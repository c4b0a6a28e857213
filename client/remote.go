package client

import (
	"context"
	"errors"

	"github.com/mcvideo/mcvideo/floor"
)

// StartRemoteTransmission asks the server to have another user in the call transmit, and waits for the
// server's answer. That user's device may still refuse; if it does not, a [StreamAvailable] follows.
func (c *Call) StartRemoteTransmission(ctx context.Context, user string) error {
	return c.askAbout(ctx, user, false)
}

// StopRemoteTransmission asks the server to end another user's transmission, and waits for its answer.
func (c *Call) StopRemoteTransmission(ctx context.Context, user string) error {
	return c.askAbout(ctx, user, true)
}

// askAbout makes a request to start or to stop another user's transmission, and waits for its outcome.
func (c *Call) askAbout(ctx context.Context, user string, stop bool) error {
	if err := checkURI("user", user); err != nil {
		return err
	}
	served, err := c.served()
	if err != nil {
		return err
	}
	ask := served.StartRemoteTransmission
	if stop {
		ask = served.StopRemoteTransmission
	}
	return c.request(ctx, func() (*outcome, error) {
		result := newOutcome()
		err := ask(user, func(user string, err error) {
			err = publicError(err)
			c.client.emit(RemoteAnswered{Call: c, User: user, Group: c.Group(), Stop: stop, Err: err})
			result.settle(err)
		})
		if errors.Is(err, floor.ErrBusy) {
			return nil, also(errors.New("an earlier remote request in this call is not answered yet"), ErrCallState)
		}
		return result, err
	})
}
