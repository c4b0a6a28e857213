package client

import (
	"context"
	"errors"
	"io"
	"sync/atomic"

	"github.com/mcvideo/mcvideo/internal/media"
	"github.com/mcvideo/mcvideo/reception"
)

// Stream is another user's transmission, from [StreamAvailable] to [StreamEnded].
type Stream struct {
	plane *plane
	user  atomic.Pointer[string]

	// Owned by the loop.
	described reception.Stream
	reception *Reception // asked for or granted
	stopping  *Reception // stopped, and waiting for the server to agree
}

// ReceiveOptions shape a request to receive.
type ReceiveOptions struct {
	// Priority is capped at the one agreed for the call. Zero is normal.
	Priority uint8
}

// Reception is one turn at receiving a stream, from its request to its end.
type Reception struct {
	stream   *Stream
	receiver atomic.Pointer[media.Receiver] // made anew if the stream's SSRCs change
	granted  *outcome
	stopped  *outcome // with the cause, before a reader sees the end
	ended    *outcome
	cause    error // owned by the loop: why the client itself ends it
}

// Streams lists the call's available streams, oldest first.
func (c *Call) Streams() (streams []*Stream) {
	c.client.read(func() { streams = c.plane.liveStreams() })
	return streams
}

// Call returns the stream's call.
func (s *Stream) Call() *Call { return s.plane.call }

// User returns who is transmitting, or "" if the server has not said.
func (s *Stream) User() string { return *s.user.Load() }

// Receive asks for the stream, and waits for the grant. A refusal is a [*ControlError].
// Cancelling ctx withdraws the request.
func (s *Stream) Receive(ctx context.Context) (*Reception, error) {
	r, err := s.Request(ReceiveOptions{})
	if err != nil {
		return nil, err
	}
	if err := r.Wait(ctx); err != nil {
		s.plane.call.client.loop.Do(func() { r.stop(nil) })
		return nil, err
	}
	return r, nil
}

// Request asks for the stream and returns at once. If that is asked or granted already, it returns that
// reception. It works while a group call rings, which gives a preview.
func (s *Stream) Request(options ReceiveOptions) (r *Reception, err error) {
	err = s.plane.call.do(func() (err error) {
		r, err = s.request(options)
		return err
	})
	return r, err
}

// Reception returns the reception that is asked for or granted, or nil.
func (s *Stream) Reception() (r *Reception) {
	s.plane.call.client.read(func() { r = s.reception })
	return r
}

// Stream returns the stream that is being received.
func (r *Reception) Stream() *Stream { return r.stream }

// Wait waits for the grant, and returns the cause if there is none. The request stands if ctx ends.
func (r *Reception) Wait(ctx context.Context) error { return r.granted.wait(ctx) }

// Err returns why the reception is over, as its last [ReceptionChanged] does. It is nil until then, and if
// the app or the sender ended it.
func (r *Reception) Err() error { return r.stopped.result() }

// ReadFrame waits for the next video or audio frame, whose data the caller owns. Video starts at a key frame
// and skips to the next one after a loss, so every frame decodes. At the end it returns io.EOF,
// and [Reception.Err] says why.
func (r *Reception) ReadFrame(ctx context.Context) (Frame, error) { return r.ReadFrameInto(ctx, nil) }

// ReadFrameInto is ReadFrame without an allocation, if the frame fits buf's capacity.
func (r *Reception) ReadFrameInto(ctx context.Context, buf []byte) (Frame, error) {
	for {
		receiver := r.receiver.Load()
		f, err := receiver.ReadFrame(ctx, buf)
		if err == nil {
			return Frame{Codec: Codec(f.Codec), Data: f.Data, PTS: f.PTS, Key: f.Key, Dropped: receiver.Dropped()}, nil
		}
		if !r.goesOn(receiver, err) {
			return Frame{}, err
		}
	}
}

// ReadRTP is ReadFrameInto for gateways: it returns packets as they were sent, in order and without
// duplicates. The first read decides whether a reception gives frames or packets.
func (r *Reception) ReadRTP(ctx context.Context, buf []byte) (Codec, []byte, error) {
	for {
		receiver := r.receiver.Load()
		if codec, packet, err := receiver.ReadRTP(ctx, buf); !r.goesOn(receiver, err) {
			return Codec(codec), packet, err
		}
	}
}

func (r *Reception) goesOn(finished *media.Receiver, err error) bool {
	return errors.Is(err, io.EOF) && r.receiver.Load() != finished
}

// RequestKeyFrame asks the sender for a key frame, if the call has a way to.
func (r *Reception) RequestKeyFrame() { r.receiver.Load().RequestKeyFrame() }

// Stats describes what has been received.
func (r *Reception) Stats() Stats { return statsOf(r.receiver.Load().Stats()) }

// End stops the reception or withdraws its request, and waits for the server's answer.
// The stream can be asked for again. Ending a reception twice does nothing.
func (r *Reception) End(ctx context.Context) error {
	r.stream.plane.call.client.loop.Do(func() { r.stop(nil) })
	return r.ended.wait(ctx)
}
