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

func TestAnObstructedProbeIsGivenLongerButNotForEver(t *testing.T) {
	for obstructions, want := range map[int]time.Duration{0: 3800 * time.Millisecond, 1: 7600 * time.Millisecond, 99: 32 * time.Second} {
		var offlineAt time.Time
		left := obstructions
		handler := sipcall.Handler{
			Obstructed: func(time.Time) bool {
				left--
				return left >= 0
			},
			OnOffline: func(error) {
				if offlineAt.IsZero() {
					offlineAt = time.Now()
				}
			},
		}
		withAgent(t, handler, func(a *alone) {
			probeAt := a.alertSilentServer()
			time.Sleep(40 * time.Second)
			a.loop.Do(func() {
				// The alert left 2 s before the probe, so its transaction may end first.
				if got := offlineAt.Sub(probeAt); got > want || got < want-2*time.Second {
					a.Errorf("obstructed %d times, it is offline after %v, want %v", obstructions, got, want)
				}
			})
		})
	}
}
