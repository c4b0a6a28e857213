package mediafile

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/bluenviron/mediacommon/v2/pkg/codecs/opus"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// Play hands each frame to send at its time, or at once if that has passed, and then closes the source.
// It returns nil at the source's end. Once ctx ends it sends nothing more, and returns without
// waiting for a stalled input.
func Play(ctx context.Context, source *Source, send func(mediaplan.Frame) error) error {
	defer source.Close()
	ctx, stop := context.WithCancel(ctx)
	defer stop()

	type result struct {
		Sample
		err error
	}
	results := make(chan result)
	go func() {
		for {
			sample, err := source.Next()
			select {
			case results <- result{sample, err}:
			case <-ctx.Done():
				return
			}
			if err != nil {
				return
			}
		}
	}()

	var start time.Time
	for {
		var r result
		select {
		case r = <-results:
		case <-ctx.Done():
			return ctx.Err()
		}
		if errors.Is(r.err, io.EOF) {
			return nil
		} else if r.err != nil {
			return r.err
		}
		if start.IsZero() {
			start = time.Now().Add(-r.At)
		}
		select {
		case <-time.After(time.Until(start.Add(r.At))):
		case <-ctx.Done():
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := send(r.Frame); err != nil {
			return err
		}
	}
}

// opusLength is the duration of the sound in an Opus packet.
func opusLength(packet []byte) time.Duration {
	return mediaplan.Duration(opus.PacketDuration2(packet), mediaplan.Opus.ClockRate())
}
