package loop

import (
	"slices"
	"testing"
	"testing/synctest"
	"time"
)

func TestTimersFireInOrderAndAStoppedOneNever(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := Start()
		var fired []string
		note := func(name string) func() { return func() { fired = append(fired, name) } }
		l.Do(func() {
			var victim *Timer
			l.After(2*time.Second, note("late"))
			l.After(time.Second, func() { note("first")(); victim.Stop() })
			victim = l.After(time.Second, note("stopped"))
			l.After(time.Second, note("second"))
			l.After(time.Millisecond, note("moved")).Reset(3 * time.Second)
			l.After(4*time.Second, l.Stop)
		})
		<-l.Done()
		if want := []string{"first", "second", "late", "moved"}; !slices.Equal(fired, want) {
			t.Errorf("fired %v, want %v", fired, want)
		}
	})
}

func TestOfferDropsWhatAFullLoopHasNoRoomFor(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l, ran := Start(), 0
		l.Do(func() {
			for range 2 * Backlog {
				l.Offer(func() { ran++ })
			}
		})
		l.Do(l.Stop)
		if ran != Backlog {
			t.Errorf("ran %d, want %d", ran, Backlog)
		}
		if l.Do(func() { t.Error("ran after the end") }) {
			t.Error("Do reports success after the end")
		}
	})
}
