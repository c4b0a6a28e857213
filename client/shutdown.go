package client

import (
	"context"
	"errors"
	"slices"
	"time"
)

const (
	// closeWait is how long Close waits for the server.
	closeWait = 2 * time.Second
	// callbackWait is how long it then waits for OnEvent, which may be its caller.
	callbackWait = 500 * time.Millisecond
)

// Close is [Client.Shutdown] with 2 seconds for the server to answer.
func (c *Client) Close() error {
	ctx, cancel := context.WithTimeout(context.Background(), closeWait)
	defer cancel()
	_ = c.Shutdown(ctx) // the client is closed even if the server said nothing
	return nil
}

// Shutdown stops all media at once, hangs up, lets pending alerts be answered and unregisters, for as
// long as ctx allows. Then it frees every socket and goroutine, and returns ctx's error if it was cut short.
// An alert that is still pending stays in the store; without a store it is reported as failed.
//
// The last events are delivered before it returns, unless OnEvent is busy for long: see [Client.Done].
func (c *Client) Shutdown(ctx context.Context) error {
	c.running().Do(c.leave)
	err := c.loggedOff.wait(ctx)
	c.stopping.Do(func() {
		c.loop.Do(c.stop)
		<-c.loop.Done()
		c.agent.Wait()
		c.workers.Wait()
		c.http.close()
		c.keeper.flush()
		c.events.close()
	})
	waitFor(c.events.drained, callbackWait)
	return err
}

// Done is closed when the client has shut down and OnEvent has returned from the last event.
func (c *Client) Done() <-chan struct{} { return c.events.drained }

func (c *Client) leave() {
	if c.closing {
		return
	}
	c.closing = true
	for _, call := range slices.Clone(c.calls) {
		call.hangup(nil)
	}
	c.whenQuiet = func() { c.agent.LogOff(func() { c.loggedOff.settle(nil) }) }
	c.checkQuiet()
}

// checkQuiet goes on with a shutdown once no call or alert waits for the server.
func (c *Client) checkQuiet() {
	if then := c.whenQuiet; then != nil && len(c.calls) == 0 && (c.firstTry == nil || len(c.unansweredAlerts()) == 0) {
		c.whenQuiet = nil
		then()
	}
}

func (c *Client) stop() {
	c.whenQuiet = nil
	c.agent.Close()
	if c.keeper.store == nil {
		for _, group := range c.unansweredAlerts() {
			c.emit(AlertChanged{Group: group, State: AlertFailed, Err: ErrClosed})
		}
	}
	for _, alert := range c.alerts.byTarget {
		alert.raised.settle(errors.Join(ErrAlertPending, ErrClosed))
		alert.cancelled.settle(ErrClosed)
	}
	for len(c.groupChanges) > 0 {
		c.onGroupChangeOutcome(c.groupChanges[0], ErrClosed)
	}
	c.firstTry.settle(ErrClosed)
	c.loggedOff.settle(nil)
	c.library.fetched.settle(ErrClosed)
	c.cancel()
	c.loop.Stop()
}
