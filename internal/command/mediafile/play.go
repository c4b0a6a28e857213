package mediafile

import (
	"context"
	"errors"
	"io"
	"time"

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
		for r := (result{}); r.err == nil; {
			r.Sample, r.err = source.Next()
			select {
			case results <- r:
			case <-ctx.Done():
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

// duration converts clock ticks without overflowing on a long input.
func duration(ticks, rate int64) time.Duration {
	return time.Duration(ticks/rate)*time.Second + time.Duration(ticks%rate)*time.Second/time.Duration(rate)
}

// ticks is the inverse of duration, to the nearest tick.
func ticks(d time.Duration, rate int64) int64 {
	return int64(d/time.Second)*rate + int64((d%time.Second*time.Duration(rate)).Round(time.Second)/time.Second)
}
