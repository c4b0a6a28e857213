package mediafile

import (
	"bytes"
	"context"
	"errors"
	"io"
	"testing"
	"testing/iotest"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/internal/command/clip"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

func TestPlayKeepsTimeWithoutDrift(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		source := clipSource(t)
		time.Sleep(time.Minute) // the clock starts with Play, not with Open
		start, sent := time.Now(), 0
		check(t, Play(t.Context(), source, func(mediaplan.Frame) error {
			equal(t, time.Since(start), time.Duration(sent)*40*ms)
			sent++
			time.Sleep(7 * ms)
			return nil
		}))
		equal(t, sent, clip.Frames)
	})
}

func TestPlaySendsNothingOnceTheContextEnds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), 100*ms)
		defer cancel()
		start, sent := time.Now(), 0
		equal(t, Play(ctx, clipSource(t), func(mediaplan.Frame) error { sent++; return nil }), context.DeadlineExceeded)
		equal(t, sent, 3)
		equal(t, time.Since(start), 100*ms)
	})
}

func TestPlayStopsAtAnError(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		failure := errors.New("failure")
		equal(t, Play(t.Context(), clipSource(t), func(mediaplan.Frame) error { return failure }), failure)

		broken := must(NewSource(t.Context(), io.MultiReader(bytes.NewReader(clip.H264()), iotest.ErrReader(failure)), "disk", nil))
		mentions(t, Play(t.Context(), broken, func(mediaplan.Frame) error { return nil }), "disk: failure")
	})
}

func TestOpeningASilentPipeEndsWithTheContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		r, _ := io.Pipe()
		_, err := NewSource(ctx, r, "pipe", nil)
		equal(t, errors.Is(err, context.DeadlineExceeded), true)
	})
}
