package client

import (
	"cmp"
	"context"

	"github.com/mcvideo/mcvideo/internal/call/userplane"
)

// Reception is one turn at receiving a stream, from its request to its end.
type Reception struct {
	stream *Stream
	inner  *userplane.Reception

	granted *outcome
	stopped *outcome // with the cause, before a reader sees the end
	ended   *outcome
}

// receptionOf returns the app's handle on a reception, which may be nil.
func receptionOf(inner *userplane.Reception) *Reception {
	if inner == nil {
		return nil
	}
	return inner.Listener().(receptionListener).Reception
}

// Stream returns the stream that is being received.
func (r *Reception) Stream() *Stream { return r.stream }

// Wait waits for the grant, and returns the cause if there is none. The request stands if ctx ends.
func (r *Reception) Wait(ctx context.Context) error { return r.granted.wait(ctx) }

// Err returns why the reception is over, as its last [ReceptionChanged] does. It is nil until then, and if
// the app or the sender ended it.
func (r *Reception) Err() error { return r.stopped.result() }

// ReadFrame waits for the next video or audio frame, whose data the caller owns. Video starts at a key frame
// and skips to the next one after a loss, so every frame decodes; but see [MediaConfig.DeliverDamaged].
// At the end it returns io.EOF, and [Reception.Err] says why.
func (r *Reception) ReadFrame(ctx context.Context) (Frame, error) { return r.ReadFrameInto(ctx, nil) }

// ReadFrameInto is ReadFrame without an allocation, if the frame fits buf's capacity.
func (r *Reception) ReadFrameInto(ctx context.Context, buf []byte) (Frame, error) {
	f, dropped, err := r.inner.ReadFrame(ctx, buf)
	if err != nil {
		return Frame{}, err
	}
	return Frame{Codec: Codec(f.Codec), Data: f.Data, PTS: f.PTS, Key: f.Key, Damaged: f.Damaged, Dropped: dropped, Orientation: orientationOf(f.Orientation)}, nil
}

// ReadRTP is ReadFrameInto for gateways: it returns packets as they were sent, in order and without
// duplicates. The first read decides whether a reception gives frames or packets.
func (r *Reception) ReadRTP(ctx context.Context, buf []byte) (Codec, []byte, error) {
	codec, packet, err := r.inner.ReadRTP(ctx, buf)
	return Codec(codec), packet, err
}

// RequestKeyFrame asks the sender for a key frame, if the call has a way to.
func (r *Reception) RequestKeyFrame() { r.inner.RequestKeyFrame() }

// Stats describes what has been received.
func (r *Reception) Stats() Stats { return statsOf(r.inner.Stats()) }

// End stops the reception or withdraws its request, and waits for the server's answer.
// The stream can be asked for again. Ending a reception twice does nothing.
// After [ErrTimeout] it has ended too, and the client goes on telling the server so.
func (r *Reception) End(ctx context.Context) error {
	r.stop()
	return r.ended.wait(ctx)
}

func (r *Reception) stop() {
	r.stream.call.client.loop.Do(func() { r.inner.Stop(nil) })
}

// receptionListener turns what happens to a reception into events and outcomes.
type receptionListener struct{ *Reception }

func (l receptionListener) OnRequested() { l.tell(ReceptionRequested, nil) }

func (l receptionListener) OnGranted() {
	l.granted.settle(nil)
	l.tell(ReceptionGranted, nil)
}

func (l receptionListener) OnStalled(stalled bool) {
	c := l.stream.call
	c.client.emit(ArrivalChanged{Call: c, Reception: l.Reception, Stalled: stalled})
}

func (l receptionListener) OnStopping(err error) { l.stopped.settlePublic(err) }

func (l receptionListener) OnEnded(ending userplane.Ending, err error) {
	states := [...]ReceptionState{
		userplane.Ended: ReceptionEnded, userplane.Unconfirmed: ReceptionEnded, userplane.Rejected: ReceptionRejected,
		userplane.TimedOut: ReceptionTimedOut, userplane.Overridden: ReceptionOverridden,
	}
	l.stopped.settlePublic(err)
	err = l.Err() // so that the event has the very same error
	l.granted.settle(cmp.Or(err, ErrStreamEnded))
	l.ended.settle(endError(ending))
	l.tell(states[ending], err)
}

func (l receptionListener) tell(state ReceptionState, err error) {
	c := l.stream.call
	c.inner.Logger.Debug("reception", "user", l.stream.User(), "state", state, "error", err)
	c.client.emit(ReceptionChanged{Call: c, Reception: l.Reception, State: state, Err: err})
}
