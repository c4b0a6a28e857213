//go:build bindings

package main

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/client/mobile"
)

// The tests in bindings/test are an app's. These need a fault or a clock that no app can give.

func TestAPanicBecomesAnInternalError(t *testing.T) {
	const internal = -2
	if got := enter(func() error { panic("a bug") }); got != internal {
		t.Errorf("got %d, want %d", got, internal)
	}
}

func TestANulDoesNotCutAUsersID(t *testing.T) {
	if got, want := printable("sip:chief@example.org\x00.test\xff"), "sip:chief@example.org\uFFFD.test\uFFFD"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestTheQueueWaitsAsLongAsItSays(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q, err := newQueue()
		if err != nil {
			t.Fatal(err)
		}
		defer q.free()
		start := time.Now()
		if err := q.take(time.Second, nil); err == nil || time.Since(start) != time.Second {
			t.Errorf("an empty queue gave %v after %v", err, time.Since(start))
		}
		start = time.Now()
		q.push(&mobile.Event{Kind: mobile.EventCallLimit})
		if time.Since(start) != callLimitWait {
			t.Errorf("a call over the limit held the events back for %v", time.Since(start))
		}

		go func() {
			for range 2 * queueRoom {
				q.push(&mobile.Event{})
			}
		}()
		synctest.Wait()
		if len(q.events) != queueRoom {
			t.Errorf("%d events wait, want %d", len(q.events), queueRoom)
		}
		q.takeTheRest()
		synctest.Wait()
		if want := 2*queueRoom + 1; len(q.events) != want {
			t.Errorf("%d events wait after the close, want %d", len(q.events), want)
		}
	})
}
