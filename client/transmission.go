package client

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/mcvideo/mcvideo/floor"
	"github.com/mcvideo/mcvideo/internal/media"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// flushLimit bounds how long End lets the frames already written go out.
const flushLimit = time.Second

// TransmitOptions shape a request to transmit.
type TransmitOptions struct {
	// Priority is capped at the one agreed for the call. Zero is normal.
	Priority uint8
}

// Transmission is one turn at sending, from its request to its end.
type Transmission struct {
	plane   *plane
	sender  atomic.Pointer[media.Sender] // the latest; its gate is shut unless we have permission
	granted atomic.Pointer[outcome]      // made anew if the server puts us back in the queue
	stopped *outcome                     // no frame can be written any more
	ended   *outcome                     // the server agrees

	// Owned by the loop.
	remote     bool // another user started it
	vital      bool // the app knows of it, so must be told of its end
	announced  bool // by RemoteStart
	hidden     bool // and the app has not allowed it: the gate stays shut, and nothing is told
	permission floor.Permission
	cause      error // why the client itself ends it
}

// Transmit asks to transmit, and waits for the grant. A refusal is a [*ControlError].
// Cancelling ctx withdraws the request, whichever caller made it: a call has one at a time.
func (c *Call) Transmit(ctx context.Context) (*Transmission, error) {
	t, err := c.RequestTransmission(TransmitOptions{})
	if err != nil {
		return nil, err
	}
	if err := t.Wait(ctx); err != nil {
		c.client.loop.Do(func() { t.stop(nil) })
		return nil, err
	}
	return t, nil
}

// RequestTransmission asks to transmit and returns at once, also while the call is being set up.
// If that is asked or granted already, it returns that transmission.
func (c *Call) RequestTransmission(options TransmitOptions) (t *Transmission, err error) {
	err = c.do(func() (err error) {
		if c.ringing {
			return ErrCallState
		}
		t, err = c.plane.requestTransmission(options)
		return err
	})
	return t, err
}

// Transmission returns the transmission that is asked for or granted, or nil.
func (c *Call) Transmission() (t *Transmission) {
	c.client.read(func() {
		if t = c.plane.transmission; t != nil && t.hidden {
			t = nil
		}
	})
	return t
}

// Call returns the transmission's call.
func (t *Transmission) Call() *Call { return t.plane.call }

// Wait waits for the grant, and returns the cause if there is none. The request stands if ctx ends.
// After a grant it returns nil, even once the transmission is over: see [Transmission.Err].
func (t *Transmission) Wait(ctx context.Context) error { return t.granted.Load().wait(ctx) }

// Done is closed when the transmission is over, for whatever reason: time to stop the camera.
func (t *Transmission) Done() <-chan struct{} { return t.stopped.done }

// Err returns why the transmission is over, as its last [TransmissionChanged] does. It is nil until then,
// and if the app ended it.
func (t *Transmission) Err() error { return t.stopped.result() }

// WriteFrame sends a frame, and does not keep its bytes. It waits while frames come faster than they are
// paced out. Without permission it sends nothing, and returns [ErrNotGranted].
func (t *Transmission) WriteFrame(frame Frame) error {
	return t.write(func(s *media.Sender) error {
		return s.WriteFrame(mediaplan.Frame{Codec: mediaplan.Codec(frame.Codec), Data: frame.Data, PTS: frame.PTS})
	})
}

// WriteRTP is WriteFrame for gateways. The packet goes out under the call's own SSRC, payload type and
// sequence number, and is not cut to the MTU.
func (t *Transmission) WriteRTP(codec Codec, packet []byte) error {
	return t.write(func(s *media.Sender) error { return s.WriteRTP(mediaplan.Codec(codec), packet) })
}

func (t *Transmission) write(to func(*media.Sender) error) error {
	var tried *media.Sender
	for sender := t.sender.Load(); sender != tried; sender = t.sender.Load() { // a new grant may change the SSRCs
		switch err := to(sender); {
		case err == nil:
			return nil
		case !errors.Is(err, media.ErrStopped):
			return publicError(err)
		}
		tried = sender
	}
	return ErrNotGranted
}

// End lets the frames already written go out, ends the transmission or withdraws its request, and waits
// for the server's answer. If ctx ends first, the transmission ends at once. Ending it twice does nothing.
func (t *Transmission) End(ctx context.Context) error {
	if sender := t.sender.Load(); sender != nil {
		flushing, cancel := context.WithTimeout(ctx, flushLimit)
		_ = sender.Flush(flushing) // what is left is dropped
		cancel()
	}
	t.plane.call.client.loop.Do(func() { t.stop(nil) })
	return t.ended.wait(ctx)
}

// AskQueuePosition asks the server where a queued request stands. A [TransmissionChanged] answers.
func (t *Transmission) AskQueuePosition() error {
	return t.plane.call.do(func() error {
		if t.plane.transmission != t {
			return ErrCallState
		}
		out, err := t.plane.floor.AskPosition(time.Now())
		if err != nil {
			return ErrCallState
		}
		t.plane.applyFloor(out)
		return nil
	})
}

// Stats describes what has been sent since the grant.
func (t *Transmission) Stats() Stats {
	if sender := t.sender.Load(); sender != nil {
		return statsOf(sender.Stats())
	}
	return Stats{}
}
