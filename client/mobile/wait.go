package mobile

import (
	"context"
	"math"
	"time"
)

// NoTimeout is a timeoutMillis that waits without a limit, as any negative one does.
const NoTimeout = -1

// millis converts a number of milliseconds, and stops at the longest duration rather than wrap around.
func millis(count int) time.Duration {
	const most = math.MaxInt64 / int64(time.Millisecond)
	return time.Duration(max(-most, min(int64(count), most))) * time.Millisecond
}

// within runs a request whose context ends after the time-out.
func within(timeoutMillis int, request func(context.Context) error) error {
	if timeoutMillis < 0 {
		return request(context.Background())
	}
	ctx, cancel := context.WithTimeout(context.Background(), millis(timeoutMillis))
	defer cancel()
	return request(ctx)
}

// closesWithin reports whether a channel is closed by the time-out.
func closesWithin(timeoutMillis int, done <-chan struct{}) bool {
	_ = within(timeoutMillis, func(ctx context.Context) error {
		select {
		case <-done:
		case <-ctx.Done():
		}
		return nil
	})
	select {
	case <-done:
		return true
	default:
		return false
	}
}

// askApp calls one of the app's methods that may block. The app cannot see the context, so the call runs in a
// goroutine, which is left behind if the context ends first.
func askApp[T any](ctx context.Context, ask func() (T, error)) (none T, err error) {
	var answer T
	done := make(chan error, 1)
	go func() {
		var err error
		answer, err = ask()
		done <- err
	}()
	select {
	case <-ctx.Done():
		return none, ctx.Err()
	case err := <-done:
		return answer, err
	}
}

// Shutdown is Close with another time for the server to answer. The client is closed even if that runs out, and the
// error is then ErrTimeout.
func (c *Client) Shutdown(timeoutMillis int) error { return within(timeoutMillis, c.client.Shutdown) }

// WaitDone reports whether, by the time-out, the client has closed and the Listener has returned from the last event.
func (c *Client) WaitDone(timeoutMillis int) bool {
	return closesWithin(timeoutMillis, c.client.Done())
}

// WaitEstablished waits until the call is up, and fails if it ends first. The call goes on after the time-out.
func (c *Call) WaitEstablished(timeoutMillis int) error { return within(timeoutMillis, c.call.Wait) }

// WaitDone reports whether the call has ended by the time-out.
func (c *Call) WaitDone(timeoutMillis int) bool { return closesWithin(timeoutMillis, c.call.Done()) }

// WaitGranted waits for the grant, and fails if there is none. The request stands after the time-out.
func (t *Transmission) WaitGranted(timeoutMillis int) error {
	return within(timeoutMillis, t.transmission.Wait)
}

// WaitDone reports whether the transmission is over by the time-out.
func (t *Transmission) WaitDone(timeoutMillis int) bool {
	return closesWithin(timeoutMillis, t.transmission.Done())
}

// Finish is End after the frames already written have gone out, and waits for the server's answer. At the time-out
// the transmission ends at once. It is over whatever Finish returns.
func (t *Transmission) Finish(timeoutMillis int) error {
	return within(timeoutMillis, t.transmission.End)
}

// WaitGranted waits for the grant, and fails if there is none. The request stands after the time-out.
func (r *Reception) WaitGranted(timeoutMillis int) error {
	return within(timeoutMillis, r.reception.Wait)
}
