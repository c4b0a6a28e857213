package console

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// A server may accept a call or a change of priority, and refuse the alert or the transmission that came with it.
// So a request with those keywords is done only once each part is.

// andThen adds a part to a request's outcome. Its failure is told after the words for what has succeeded.
func (cmd command) andThen(succeeded string, part func(context.Context) error) {
	if cmd.request == nil {
		return
	}
	first := cmd.request.outcome
	cmd.await(func(ctx context.Context) error {
		if err := first(ctx); err != nil {
			return err
		}
		if err := part(ctx); err != nil {
			return fmt.Errorf("%s, but %w", succeeded, err)
		}
		return nil
	})
}

// awaitKeywords adds the alert and the transmission that a request has asked for to its outcome.
func (c *console) awaitKeywords(cmd command, call *client.Call, succeeded string, alert, transmit bool) {
	if alert {
		cmd.andThen(succeeded, func(ctx context.Context) error {
			return c.awaitAlert(ctx, call, client.AlertStateInitiated, client.AlertStateConfirmPending, "the alert has failed or was withdrawn")
		})
		succeeded += " and the alert is confirmed"
	}
	if transmit {
		cmd.andThen(succeeded, func(ctx context.Context) error { return awaitGrant(ctx, call) })
	}
}

// awaitAlertsEnd adds the cancellation of the user's alert to the outcome of a downgrade.
func (c *console) awaitAlertsEnd(cmd command, call *client.Call) {
	cmd.andThen("the call is downgraded", func(ctx context.Context) error {
		return c.awaitAlert(ctx, call, client.AlertStateNone, client.AlertStateCancelPending, "the alert still stands")
	})
}

func awaitGrant(ctx context.Context, call *client.Call) error {
	transmission := call.Transmission()
	if transmission == nil {
		return errors.New("the transmission was refused or has ended")
	}
	if err := transmission.Wait(ctx); err != nil {
		return fmt.Errorf("the transmission is not granted: %w", err)
	}
	return nil
}

// awaitAlert waits while the user's alert to a call's group or peer is in the passing state.
func (c *console) awaitAlert(ctx context.Context, call *client.Call, wanted, passing int, otherwise string) error {
	for {
		news := c.nextEvent() // before the state is read, so that no change is missed
		state := c.alertState(call)
		if state == wanted {
			return nil
		}
		if state != passing {
			return errors.New(otherwise)
		}
		select {
		case <-news:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// alertState is the MVEA or MVPEA of a call's group or peer. Off the network, a device's acknowledgement confirms.
func (c *console) alertState(call *client.Call) int {
	state := c.client.State()
	isAcknowledged := func(a client.Alert) bool { return a.Own && a.OffNetwork && message.SameURI(a.Group, call.Group()) }
	if call.OffNetwork() && slices.ContainsFunc(state.Alerts, isAcknowledged) {
		return client.AlertStateInitiated
	}
	for id, group := range state.Groups {
		if message.SameURI(id, call.Group()) {
			return group.MVEA
		}
	}
	for id, peer := range state.Peers {
		if call.Group() == "" && message.SameURI(id, call.Peer()) {
			return peer.MVPEA
		}
	}
	return client.AlertStateNone
}

// nextEvent returns a channel that is closed at the client's next event.
func (c *console) nextEvent() <-chan struct{} {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.eventCame == nil {
		c.eventCame = make(chan struct{})
	}
	return c.eventCame
}

func (c *console) wakeRequests() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.eventCame != nil {
		close(c.eventCame)
		c.eventCame = nil
	}
}
