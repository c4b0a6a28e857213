package client_test

import (
	"context"
	"log/slog"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

// slowLog takes its time over each record, and over each set of attributes.
type slowLog struct {
	delay time.Duration
	ended *atomic.Bool // the end of a call has been logged
}

func (l slowLog) plugIn(cfg *client.Config)              { cfg.Logger = slog.New(l) }
func (slowLog) Enabled(context.Context, slog.Level) bool { return true }
func (l slowLog) WithGroup(string) slog.Handler          { return l }

func (l slowLog) WithAttrs([]slog.Attr) slog.Handler {
	time.Sleep(l.delay)
	return l
}

func (l slowLog) Handle(_ context.Context, r slog.Record) error {
	time.Sleep(l.delay)
	if r.Message == "call ended" {
		l.ended.Store(true)
	}
	return nil
}

func TestABlockedLogHoldsUpNoAlertNoVideoAndNoClose(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		blocked := slowLog{time.Hour, new(atomic.Bool)}
		defer settle(3 * time.Hour)
		w.within(5*time.Second, "a call, an alert and Close", func() {
			viewer, camera := w.user(dispatch, blocked.plugIn), w.user(unit7, blocked.plugIn)
			viewer.join(fire, client.CallOptions{})
			sending := must(camera.join(fire, client.CallOptions{}).Transmit(w.Context()))(w)
			checkVideo(w, sending, viewer.watch())
			check(w, camera.RaiseAlert(w.Context(), fire))
			camera.Close()
			viewer.Close()
		})
	})
}

func TestCloseWaitsForTheLastLogRecords(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		log := slowLog{10 * time.Millisecond, new(atomic.Bool)}
		camera := w.user(unit7, log.plugIn)
		camera.join(fire, client.CallOptions{})
		camera.Close()
		equal(w, "the call's end is logged", log.ended.Load(), true)
	})
}
