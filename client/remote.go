package client

import (
	"context"
	"errors"
	"time"

	"github.com/mcvideo/mcvideo/floor"
)

// StartRemoteTransmission asks the server to have another user in the call transmit, and waits for the
// server's answer. That user's device may still refuse; if it does not, a [StreamAvailable] follows.
func (c *Call) StartRemoteTransmission(ctx context.Context, user string) error {
	return c.askAbout(ctx, user, false, func() (floor.Output, error) { return c.plane.floor.RequestRemote(time.Now(), user) })
}

// StopRemoteTransmission asks the server to end another user's transmission, and waits for its answer.
func (c *Call) StopRemoteTransmission(ctx context.Context, user string) error {
	return c.askAbout(ctx, user, true, func() (floor.Output, error) {
		if err := c.client.library.MayStopOthers(); err != nil {
			return floor.Output{}, err
		}
		return c.plane.floor.CancelRemote(time.Now(), user)
	})
}

func (c *Call) askAbout(ctx context.Context, user string, stop bool, ask func() (floor.Output, error)) error {
	if err := checkURI("user", user); err != nil {
		return err
	}
	return c.request(ctx, func() (*outcome, error) {
		if !c.plane.started || c.plane.uncontrolled() {
			return nil, ErrCallState
		}
		out, err := ask()
		if errors.Is(err, floor.ErrBusy) {
			return nil, also(errors.New("an earlier remote request in this call is not answered yet"), ErrCallState)
		} else if err != nil {
			return nil, publicError(err)
		}
		pending := newOutcome()
		c.plane.asking, c.plane.askingToStop = pending, stop
		c.plane.applyFloor(out)
		return pending, nil
	})
}

func (p *plane) onRemoteOutcome(n floor.Notice) {
	var err error
	switch {
	case n.Reason == floor.CallReleased:
		err = p.releaseError()
	case n.Kind == floor.RemoteRejected:
		err = controlError("rejected", n.Cause)
	case n.Kind == floor.RemoteTimedOut:
		err = ErrTimeout
	}
	p.call.client.emit(RemoteAnswered{Call: p.call, User: n.User, Group: p.call.group, Stop: p.askingToStop, Err: err})
	p.asking.settle(err)
}
