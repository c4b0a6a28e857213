package userplane

import (
	"context"
	"errors"
	"io"
	"sync/atomic"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/call/callerr"
	"github.com/mcvideo/mcvideo/internal/media"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/reception"
)

// ReceptionListener tells the app of one reception. OnEnded comes last, and once.
type ReceptionListener interface {
	OnRequested()
	OnGranted()
	// OnStalled says that a granted reception's media has stopped coming, or that it comes again.
	OnStalled(stalled bool)
	// OnStopping gives the cause of an end before a reader can see that end. OnEnded follows, with the same cause.
	OnStopping(error)
	OnEnded(Ending, error)
}

// Reception is one turn at receiving a stream, from its request to its end.
type Reception struct {
	stream   *Stream
	listener ReceptionListener
	receiver atomic.Pointer[media.Receiver] // made anew if the stream's SSRCs change

	granted bool
	cause   error // why the client itself ends it

	watchTimer *loop.Timer
	stalled    bool
	checkAfter time.Duration // the silence at which the call is checked next
}

func (s *Stream) newReception() *Reception {
	r := &Reception{stream: s}
	r.watchTimer = s.plane.cfg.Loop.Timer(r.watch)
	r.listen()
	r.listener = s.listener.NewReception(r)
	s.reception = r
	s.waiting = false
	return r
}

// Listener returns what [StreamListener.NewReception] gave.
func (r *Reception) Listener() ReceptionListener { return r.listener }

// listen prepares for the stream's SSRCs. The gate is shut until the grant, so that media without permission
// is discarded (TS 24.581 6.2.5.1).
func (r *Reception) listen() {
	described := r.stream.described
	r.stream.plane.keys.NameSender(described.AudioSSRC.Value, described.User)
	r.stream.plane.keys.NameSender(described.VideoSSRC.Value, described.User)
	receiver := r.stream.plane.media.Receive(described.AudioSSRC.Value, described.VideoSSRC.Value)
	replaced := r.receiver.Swap(receiver)
	if replaced != nil {
		replaced.Stop()
	}
	if r.granted {
		receiver.Permit()
	}
}

func (r *Reception) onGranted(unasked bool) {
	r.granted = true
	if unasked {
		r.receiver.Load().PermitUnasked()
	} else {
		r.receiver.Load().Permit()
	}
	r.watchTimer.Reset(stallAfter)
	r.listener.OnGranted()
}

// Stop ends the reception from our side, or withdraws its request, if it is not over.
func (r *Reception) Stop(cause error) {
	s := r.stream
	if s.reception != r {
		return
	}
	r.cause = cause
	out, _ := s.plane.receptionControl.End(time.Now(), s.described.ID) // there is something to end
	s.plane.applyReception(out)
}

func (r *Reception) onStopped(n reception.Notice) {
	switch {
	case n.Reason == reception.SenderFinished && n.Kind == reception.Stopped:
		r.drain(nil)
	case n.Reason == reception.SenderFinished: // before our request was granted
		r.discard(Ended, callerr.ErrStreamEnded)
	case n.Reason == reception.CallReleased:
		r.drain(r.stream.plane.releaseError())
	case n.Reason == reception.Overridden:
		r.discard(Overridden, receptionError("overridden", n))
	case n.Reason == reception.ByServer:
		r.discard(Ended, receptionError("ended", n))
	case n.Reason != reception.ByUser:
		r.discard(Ended, errors.New(string(n.Reason)))
	case errors.Is(r.cause, errMadeRoom):
		r.discard(Overridden, r.cause)
	case n.Kind == reception.Withdrawn, r.cause != nil:
		r.discard(Ended, r.cause)
	default:
		r.awaitEndResponse()
	}
}

// awaitEndResponse follows the app's own end, which is complete once the server has agreed.
func (r *Reception) awaitEndResponse() {
	r.receiver.Load().Stop()
	r.stream.reception = nil
	r.stream.ending = r
}

// drain ends the reception, and leaves what it has buffered to be read.
func (r *Reception) drain(err error) {
	r.receiver.Load().Finish()
	r.finish(Ended, err)
}

// discard ends the reception together with what it has buffered (TS 24.581 6.2.5.5.5).
func (r *Reception) discard(ending Ending, err error) {
	r.listener.OnStopping(err)
	r.receiver.Load().Stop()
	r.finish(ending, err)
}

func (r *Reception) finish(ending Ending, err error) {
	if r.stream.reception == r {
		r.stream.reception = nil
	}
	r.watchTimer.Stop()
	r.listener.OnEnded(ending, err)
	r.stream.plane.requestWaitingStreams()
}

// The methods below may be called from any goroutine.

// ReadFrame waits for the next frame, and says how many were lost just before it.
func (r *Reception) ReadFrame(ctx context.Context, buf []byte) (frame mediaplan.Frame, dropped int, err error) {
	for {
		receiver := r.receiver.Load()
		frame, err = receiver.ReadFrame(ctx, buf)
		if err == nil {
			return frame, receiver.Dropped(), nil
		}
		if !r.replaced(receiver, err) {
			return mediaplan.Frame{}, 0, err
		}
	}
}

// ReadRTP waits for the next packet.
func (r *Reception) ReadRTP(ctx context.Context, buf []byte) (mediaplan.Codec, []byte, error) {
	for {
		receiver := r.receiver.Load()
		codec, packet, err := receiver.ReadRTP(ctx, buf)
		if !r.replaced(receiver, err) {
			return codec, packet, err
		}
	}
}

// replaced reports that a read has ended only because another receiver has taken that one's place.
func (r *Reception) replaced(receiver *media.Receiver, err error) bool {
	return errors.Is(err, io.EOF) && r.receiver.Load() != receiver
}

// RequestKeyFrame asks the sender for a key frame, if the call has a way to.
func (r *Reception) RequestKeyFrame() { r.receiver.Load().RequestKeyFrame() }

// Stats describes what has been received.
func (r *Reception) Stats() media.Stats { return r.receiver.Load().Stats() }
