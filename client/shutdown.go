package client

import (
	"context"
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
// An alert or a cancellation that is still pending stays in the store, which has up to 5 seconds more to take it.
// One that is not safely there is reported as failed, with an error that is [ErrClosed] and names the cause.
// For the end of a group's emergency, a [Problem] has that error. Without a server, an alert that a device
// acknowledges has not failed: a Problem says that it is no longer repeated.
//
// The last events are delivered before it returns, unless OnEvent is busy for long: see [Client.Done].
func (c *Client) Shutdown(ctx context.Context) error {
	c.running().Do(c.leave)
	err := c.loggedOff.wait(ctx)
	c.stopping.Do(func() {
		c.loop.Do(c.stop)
		<-c.loop.Done()
		c.manager.Wait()
		for _, lost := range c.manager.LostAlerts() {
			c.emit(AlertChanged{Group: lost.Group, State: AlertFailed, Err: lost.Err})
		}
		c.events.close()
		c.finishLog()
	})
	waitFor(c.events.drained, callbackWait)
	return err
}

// Done is closed when the client has shut down and OnEvent has returned from the last event.
func (c *Client) Done() <-chan struct{} { return c.events.drained }

func (c *Client) leave() {
	c.manager.Leave(func() { c.loggedOff.settle(nil) })
}

// stop ends what is left, wakes everyone who still waits, and ends the loop.
func (c *Client) stop() {
	c.manager.Close()
	c.alerts.close()
	c.start.firstTry.settle(ErrClosed)
	c.start.fetched.settle(ErrClosed)
	c.loggedOff.settle(nil)
	c.loop.Stop()
}
