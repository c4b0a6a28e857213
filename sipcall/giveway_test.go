package sipcall_test

import (
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/sipcall"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// alertSilentServer sends an alert that gets no answer, so that a probe follows after 2 s.
func (a *alone) alertSilentServer() (probeAt time.Time) {
	a.server.Silence()
	a.loop.Do(func() { a.agent.SendAlert(fire, sipcall.Urgency{Alert: xmlbody.True}, nil) })
	return time.Now().Add(2 * time.Second)
}

func TestTheUserHearsOfAProbeThatIsOverdueAndOfItsAnswer(t *testing.T) {
	var overdue, reached time.Time
	handler := sipcall.Handler{
		OnProbeOverdue: func(sent time.Time) { overdue = sent },
		OnReached:      func(sent time.Time) { reached = maxTime(reached, sent) },
	}
	withAgent(t, handler, func(a *alone) {
		probeAt := a.alertSilentServer()
		check := func(after time.Duration, isOverdue, hasReached bool) {
			time.Sleep(time.Until(probeAt.Add(after)))
			a.loop.Do(func() {
				if overdue.Equal(probeAt) != isOverdue || reached.Before(probeAt) == hasReached {
					a.Errorf("%v after the probe of %v: overdue %v, reached %v", after, probeAt, overdue, reached)
				}
			})
		}
		check(690*time.Millisecond, false, false)
		check(710*time.Millisecond, true, false)
		a.server.Resume()
		check(1600*time.Millisecond, true, true)
	})
}

func maxTime(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

// A report or another response may show that the queue has emptied just before the probe's own response comes.
func TestAnObstructedProbeIsGivenHalfASecondMoreButNotForEver(t *testing.T) {
	const ms = time.Millisecond
	for _, c := range []struct{ obstructedFor, least, most time.Duration }{
		{0, 3800 * ms, 3800 * ms},
		{2700 * ms, 3800 * ms, 3800 * ms},
		{3790 * ms, 4290 * ms, 4790 * ms},
		{7590 * ms, 8090 * ms, 8590 * ms},
		{time.Hour, 30 * time.Second, 32 * time.Second}, // the alert left 2 s before the probe, and may end first
	} {
		var clearAt, offlineAt time.Time
		handler := sipcall.Handler{
			Obstructed: func(time.Time) bool { return time.Now().Before(clearAt) },
			OnOffline: func(error) {
				if offlineAt.IsZero() {
					offlineAt = time.Now()
				}
			},
		}
		withAgent(t, handler, func(a *alone) {
			probeAt := a.alertSilentServer()
			a.loop.Do(func() { clearAt = probeAt.Add(c.obstructedFor) })
			time.Sleep(40 * time.Second)
			a.loop.Do(func() {
				if got := offlineAt.Sub(probeAt); got < c.least || got > c.most {
					a.Errorf("obstructed for %v, it is offline after %v, want %v to %v", c.obstructedFor, got, c.least, c.most)
				}
			})
		})
	}
}
