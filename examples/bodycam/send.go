package main

import (
	"context"
	"errors"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

// keepSending asks again whenever the call or the permission is lost. The server grants nothing while nobody else
// is in the call, and releases the call when the last other member leaves. A change of network ends a transmission too.
func (b *bodycam) keepSending(ctx context.Context) {
	for told := ""; ctx.Err() == nil; {
		err := b.send(ctx)
		if err.Error() != told {
			told = err.Error()
			report(ctx, "no video, asking again each second", err)
		}
		select {
		case <-time.After(time.Second):
		case <-ctx.Done():
		}
	}
}

// send returns why it has stopped, which is never nil.
func (b *bodycam) send(ctx context.Context) error {
	// If the group's call is up already, this upgrades it. Unlike JoinChat it does not wait for that, so the
	// video goes out even if the upgrade is refused.
	call, err := b.client.Place(client.ChatCall, b.group, client.CallOptions{Priority: client.Emergency, Transmit: true})
	if err != nil {
		return err
	}
	if err := call.Wait(ctx); err != nil {
		return err
	}
	transmission, err := call.Transmit(ctx)
	if err != nil {
		return err
	}
	// WriteFrame waits on a narrow link, so the end must not wait for it. With a context that is over, End drops
	// what is queued and stops the video at once, whatever the server says.
	ctx, stop := context.WithCancel(ctx)
	ended := make(chan struct{})
	context.AfterFunc(ctx, func() {
		_ = transmission.End(ctx)
		close(ended)
	})
	err = b.writeFrames(ctx, transmission)
	stop()
	<-ended
	return err
}

// writeFrames writes the backlog as fast as the client takes it, and then each frame as it comes.
func (b *bodycam) writeFrames(ctx context.Context, transmission *client.Transmission) error {
	b.buffer.rewind()
	for {
		frame, err := b.buffer.next(ctx)
		if err != nil {
			return err
		}
		err = transmission.WriteFrame(frame)
		// The video goes on in a call that has no sound, which CodecNotCarried has told.
		if errors.Is(err, client.ErrNoCommonMedia) && !frame.Codec.IsVideo() {
			continue
		}
		if err != nil {
			return err
		}
	}
}
