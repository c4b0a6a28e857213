package client

import (
	"cmp"
	"context"
	"sync/atomic"
	"time"

	"github.com/mcvideo/mcvideo/internal/call/userplane"
	"github.com/mcvideo/mcvideo/internal/media"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// flushLimit bounds how long End lets the frames already written go out.
const flushLimit = 30 * time.Second

// TransmitOptions shape a request to transmit.
type TransmitOptions struct {
	// Priority is capped at the one agreed for the call. Zero is normal.
	Priority uint8
}

// Transmission is one turn at sending, from its request to its end.
type Transmission struct {
	call  *Call
	inner *userplane.Transmission

	granted atomic.Pointer[outcome] // made anew if the server puts us back in the queue
	stopped *outcome                // no frame can be written any more
	ended   *outcome                // the server agrees

	// announced says that its RemoteStart was told to an app that keeps up with events. The loop owns it.
	announced bool
}

// transmissionOf returns the app's handle on a transmission, which may be nil.
func transmissionOf(inner *userplane.Transmission) *Transmission {
	if inner == nil {
		return nil
	}
	return inner.Listener().(transmissionListener).Transmission
}

// Transmit asks to transmit, and waits for the grant. A refusal is a [*ControlError].
// Cancelling ctx withdraws the request, whichever caller made it: a call has one at a time.
func (c *Call) Transmit(ctx context.Context) (*Transmission, error) {
	t, err := c.RequestTransmission(TransmitOptions{})
	if err != nil {
		return nil, err
	}
	if err := t.Wait(ctx); err != nil {
		t.stop()
		return nil, err
	}
	return t, nil
}

// RequestTransmission asks to transmit and returns at once, also while the call is being set up.
// If that is asked or granted already, it returns that transmission.
func (c *Call) RequestTransmission(options TransmitOptions) (t *Transmission, err error) {
	err = c.do(func() error {
		inner, err := c.inner.RequestTransmission(options.Priority)
		t = transmissionOf(inner)
		return err
	})
	return t, err
}

// Transmission returns the transmission that is asked for or granted, or nil.
func (c *Call) Transmission() (t *Transmission) {
	c.client.read(func() { t = transmissionOf(c.inner.Plane().Transmission()) })
	return t
}

// Call returns the transmission's call.
func (t *Transmission) Call() *Call { return t.call }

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
	planned, err := frame.plan()
	if err != nil {
		return err
	}
	return t.call.writeError(frame.Codec, t.inner.WriteFrame(planned))
}

// WriteRTP is WriteFrame for gateways. The packet goes out under the call's own SSRC, payload type and
// sequence number, and is not cut to the MTU. One without media, such as padding, is left out. Video's
// wrong marker bits and stray start codes are mended.
func (t *Transmission) WriteRTP(codec Codec, packet []byte) error {
	return t.call.writeError(codec, t.inner.WriteRTP(mediaplan.Codec(codec), packet))
}

func (t *Transmission) stop() {
	t.call.client.loop.Do(func() { t.inner.Stop(nil) })
}

// End lets the frames already written go out, ends the transmission or withdraws its request, and waits
// for the server's answer. If ctx ends first, the transmission ends at once. Ending it twice does nothing.
// It takes no new frame meanwhile, and drops the rest after 30 s, or after a second in which nothing could be sent.
// A [Problem] tells of frames that are dropped so, or at ctx's deadline. A hang-up or a new request to transmit
// drops them at once.
// After [ErrTimeout] it has ended too, and the client goes on telling the server so.
func (t *Transmission) End(ctx context.Context) error {
	flushing, cancel := context.WithTimeout(ctx, flushLimit)
	defer cancel()
	t.inner.Finish(flushing)
	t.stop()
	return t.ended.wait(ctx)
}

// AskQueuePosition asks the server where a queued request stands. A [TransmissionChanged] answers.
func (t *Transmission) AskQueuePosition() error { return t.call.do(t.inner.AskQueuePosition) }

// Stats describes what has been sent since the grant.
func (t *Transmission) Stats() Stats { return statsOf(t.inner.Stats()) }

// appKnows reports whether the app may have started a camera for the transmission, and so must hear of its end.
func (t *Transmission) appKnows() bool { return t.inner.IsLocal() || t.announced }

// transmissionListener turns what happens to a transmission into events and outcomes.
type transmissionListener struct{ *Transmission }

func (l transmissionListener) OnRequested() { l.tell(TransmissionRequested, 0, nil) }

func (l transmissionListener) OnQueued(position int) { l.tell(TransmissionQueued, position, nil) }

func (l transmissionListener) OnRequeued(err error) {
	l.granted.Store(newOutcome())
	l.tell(TransmissionQueued, 0, publicError(err))
}

func (l transmissionListener) OnGranted() {
	l.granted.Load().settle(nil)
	l.tell(TransmissionGranted, 0, nil)
}

func (l transmissionListener) OnRemoteStart() {
	l.granted.Load().settle(nil)
	l.announced = !l.call.client.events.congested()
	l.emit(RemoteStart{Call: l.call, Transmission: l.Transmission})
}

func (l transmissionListener) OnViewer(user string) {
	l.emit(ViewerJoined{Transmission: l.Transmission, User: user})
}

func (l transmissionListener) OnFeedback(feedback media.Feedback) {
	if feedback.KeyFrame {
		l.emit(KeyFrameWanted{Transmission: l.Transmission})
	}
	if feedback.BitRate > 0 {
		l.emit(BitRateChanged{Transmission: l.Transmission, BitsPerSecond: feedback.BitRate})
	}
	if feedback.Delivery != 0 {
		l.emit(DeliveryChanged{Transmission: l.Transmission, Stalled: feedback.Delivery == media.Stalled})
	}
	if feedback.Err != nil {
		l.emit(Problem{Err: feedback.Err})
	}
}

func (l transmissionListener) OnStopping() { l.stopped.settle(nil) }

func (l transmissionListener) OnEnded(ending userplane.Ending, err error) {
	states := [...]TransmissionState{
		userplane.Ended: TransmissionEnded, userplane.Unconfirmed: TransmissionEnded, userplane.Rejected: TransmissionRejected,
		userplane.TimedOut: TransmissionTimedOut, userplane.Revoked: TransmissionRevoked,
	}
	err = publicError(err)
	l.granted.Load().settle(cmp.Or(err, ErrNotGranted))
	l.stopped.settle(err)
	l.ended.settle(endError(ending))
	l.tell(states[ending], 0, err)
}

// endError is what End returns, for a transmission or a reception.
func endError(ending userplane.Ending) error {
	if ending == userplane.Unconfirmed {
		return ErrTimeout
	}
	return nil
}

func (l transmissionListener) tell(state TransmissionState, position int, err error) {
	l.call.inner.Logger.Debug("transmission", "state", state, "error", err)
	l.emit(TransmissionChanged{Call: l.call, Transmission: l.Transmission, State: state, Position: position, Err: err})
}

func (l transmissionListener) emit(e Event) { l.call.client.emit(e) }
