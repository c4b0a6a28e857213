package logqueue

import (
	"fmt"
	"io"
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

// blockedLogger returns a logger that blocks until read is called, which returns all that it writes.
func blockedLogger() (logger *slog.Logger, read func() string) {
	r, w := io.Pipe()
	untimed := func(_ []string, a slog.Attr) slog.Attr {
		if a.Key == slog.TimeKey {
			return slog.Attr{}
		}
		return a
	}
	return slog.New(slog.NewTextHandler(w, &slog.HandlerOptions{ReplaceAttr: untimed})), func() string {
		time.AfterFunc(time.Minute, func() { w.Close() })
		text, _ := io.ReadAll(r)
		return string(text)
	}
}

func TestRecordsKeepTheirOrderAndTheDroppedAreCounted(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		app, read := blockedLogger()
		logger, _ := Wrap(app)
		logger.Debug("off")
		logger.With("call", 1).WithGroup("g").Info("first", "k", "v")
		synctest.Wait()
		want := "level=INFO msg=first call=1 g.k=v\n"
		for n := range maxRecords + 7 {
			logger.Info("next", "n", n)
			if n < maxRecords {
				want += fmt.Sprintf("level=INFO msg=next n=%d\n", n)
			}
		}
		want += `level=WARN msg="log records were dropped: the handler is too slow" count=7` + "\n"
		if got := read(); got != want {
			t.Errorf("got %d lines, which end in\n%s", strings.Count(got, "\n"), got[max(0, len(got)-200):])
		}
		// The bubble would not end if a goroutine stayed, and finish has not been called.
	})
}

func TestFinishGivesUpOnABlockedHandlerOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		app, read := blockedLogger()
		logger, finish := Wrap(app)
		inner, finishInner := Wrap(logger.With("layer", 2))
		inner.Info("first")
		inner.Info("second")
		start := time.Now()
		finishInner()
		finish()
		finish()
		logger.Info("late")
		if took := time.Since(start); took != flushTimeout {
			t.Errorf("waited %v", took)
		}
		if got := read(); got != "level=INFO msg=first layer=2\n" {
			t.Errorf("got %q", got)
		}
	})
}
