package congestion

import (
	"testing"
	"time"
)

// steppedClock moves the timestamps of RFC 8888 reports, as when the receiver's wall clock is set.
type steppedClock struct {
	Controller
	step time.Duration
}

func (s steppedClock) OnArrivals(now time.Time, arrivals Arrivals) {
	arrivals.Timestamp += uint32(s.step.Milliseconds() << 16 / 1000)
	s.Controller.OnArrivals(now, arrivals)
}

func TestAStepOfTheReceiversClockIsNotAQueue(t *testing.T) {
	for _, step := range []time.Duration{time.Hour, 5 * time.Second} {
		b := newBench(&viewer{ssrc: 1, detailed: true, capacity: 4e6, delay: 30 * ms})
		b.run(10 * time.Second)
		b.Controller = steppedClock{b.Controller, step}
		b.run(10 * time.Second)
		if b.lowest < fullRate {
			t.Errorf("after a step of %v the rate fell to %.0f", step, b.lowest)
		}
	}
}

func TestTheRateGrowsAfterTheReceiversClockIsSetBack(t *testing.T) {
	v := &viewer{ssrc: 1, detailed: true, capacity: 5e5, delay: 30 * ms}
	b := newBench(v)
	b.run(20 * time.Second)
	b.Controller = steppedClock{b.Controller, -time.Hour}
	v.capacity = 4e6
	b.run(15 * time.Second)
	if b.rate() < fullRate {
		t.Errorf("%.0f bit/s on a link of %.0f", b.rate(), v.capacity)
	}
}

func TestAnEstimateThatIsNotRepeatedLapses(t *testing.T) {
	withEitherFeedback(t, func(t *testing.T, b *bench, v *viewer) {
		const estimate = 1e5
		for range 6 {
			b.OnEstimate(v.ssrc, estimate)
			b.run(5 * time.Second)
			if b.rate() != estimate {
				t.Fatalf("%.0f bit/s while the estimate is repeated", b.rate())
			}
		}
		b.run(30 * time.Second)
		if b.rate() < fullRate {
			t.Errorf("%.0f bit/s long after the last estimate", b.rate())
		}
	})
}

// quietScene has the bench send less than the link allows.
type quietScene struct{ Controller }

func (quietScene) State() State { return State{Rate: 3e5, Limited: true} }

func TestAViewerWhoCanTakeThePresentRateIsNotLagging(t *testing.T) {
	withEitherFeedback(t, func(t *testing.T, b *bench, v *viewer) {
		narrow := &viewer{ssrc: 2, detailed: v.detailed, capacity: 6e5, delay: 30 * ms, policed: true}
		narrow.arrivals = make([]time.Time, b.count)
		narrow.told = b.count
		b.viewers = append(b.viewers, narrow)
		b.run(10 * time.Second)
		if !b.Lagging(narrow.ssrc) {
			t.Fatal("it is not lagging at the full rate")
		}
		b.Controller = quietScene{b.Controller}
		b.run(10 * time.Second)
		if b.Lagging(narrow.ssrc) {
			t.Error("it is lagging at half its link's rate")
		}
	})
}

// A report each second hides the first 100 ms of a queue. The rate must not climb on meanwhile, or a short one overflows.
func TestTheRateStaysWithinOneStepOfWhatTheLinkHasCarried(t *testing.T) {
	const capacity = 5e5
	e := estimate{floor: floor}
	e.onFull(capacity, 0)
	for range 6 {
		e.onClear(min(e.rate, capacity), time.Second)
	}
	if e.rate <= capacity || e.rate > 1.11*capacity {
		t.Errorf("%.0f bit/s on a link that delivers %.0f", e.rate, capacity)
	}
	for range 5 {
		e.onClear(e.rate, time.Second)
	}
	if e.rate < fullRate {
		t.Errorf("%.0f bit/s 5 s after the link has widened", e.rate)
	}
}
