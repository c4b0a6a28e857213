package loop

import (
	"slices"
	"testing"
	"testing/synctest"
	"time"
)

func TestASleepShortensWaitsAndLeavesTimesAlone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var unnoticed time.Duration
		l := NewOn(func() (slept time.Duration) {
			slept, unnoticed = unnoticed, 0
			return slept
		})
		go l.Run()
		start := time.Now()
		var fired []string
		note := func(name string) func() {
			return func() { fired = append(fired, name+" "+time.Since(start).String()) }
		}
		l.Do(func() {
			l.After(90*time.Second, note("long"))
			l.After(time.Minute, note("short"))
			l.Timer(note("time")).Set(start.Add(40 * time.Second))
			unnoticed = time.Minute
		})
		l.Do(note("input"))
		time.Sleep(time.Hour)
		l.Do(l.Stop)
		if want := []string{"short 0s", "input 0s", "long 30s", "time 40s"}; !slices.Equal(fired, want) {
			t.Errorf("got %q, want %q", fired, want)
		}
	})
}
