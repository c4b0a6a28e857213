package spool

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestWhatFindsNoRoomIsCountedInItsPlace(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, out := io.Pipe()
		w := New(out, nil)
		filler := strings.Repeat("x", maxWaiting)
		fmt.Fprint(w, filler)
		fmt.Fprintln(w, "dropped")
		fmt.Fprintln(w, "dropped")
		w.WriteUrgent([]byte("alert\n"))
		go func() {
			if lost := w.Close(); lost != 0 {
				t.Errorf("%d writes were lost", lost)
			}
			out.Close()
		}()
		all, _ := io.ReadAll(r)
		if got := strings.TrimPrefix(string(all), filler); got != "2 lines were left out: the output is read too slowly\nalert\n" {
			t.Errorf("got %.100q", got)
		}
	})
}

type slowOutput time.Duration

func (d slowOutput) Write(p []byte) (int, error) {
	time.Sleep(time.Duration(d))
	return len(p), nil
}

func TestCloseWaitsABoundedTimeForAnOutputThatMoves(t *testing.T) {
	for _, c := range []struct {
		each, wait time.Duration
		lost       int
	}{
		{300 * time.Millisecond, 3 * time.Second, 0}, {900 * time.Millisecond, maxFlush, 5}, {time.Hour, maxStall, 10},
	} {
		synctest.Test(t, func(t *testing.T) {
			w := New(slowOutput(c.each), nil)
			start := time.Now()
			for range 10 {
				fmt.Fprintln(w, "line")
			}
			lost := w.Close()
			if took := time.Since(start); lost != c.lost || took != c.wait {
				t.Errorf("at %v a line: %d lost after %v", c.each, lost, took)
			}
			time.Sleep(c.each)
		})
	}
}
