package congestion

import (
	"math"
	"time"
)

const (
	// cruise is the share of a link's capacity that is used once its queue is empty.
	cruise = 0.9
	// measuredCruise is the share where trains measure the link. The rest lets a key frame's queue empty quickly.
	measuredCruise = 0.72
	// measureLife is how long a train's measure holds. It outlasts the usual time between key frames.
	measureLife = 3 * time.Second
	// A train has misled if it measured misleadingRatio times what the link carried both before and after.
	misleadingRatio = 1.5
	// leastShare is the share of the capacity that is used while even the longest queue drains.
	leastShare = 0.15

	// The estimate grows by these shares a second: the first near the last capacity, the second far beyond it.
	slowGrowth, fastGrowth = 0.1, 0.7
	// acceleration is the growth for each share by which the link has delivered more than its last capacity.
	acceleration = 2.0
	// longestStep bounds the time that one step of growth stands for, since nothing corrects it until the next.
	longestStep = 2 * time.Second

	// The estimate is at most this many times what has been delivered: after a limit was seen, and before.
	headroom, firstHeadroom = 1 + fastGrowth, 1.4
)

// estimate is the rate that one path takes.
type estimate struct {
	floor    float64
	rate     float64
	capacity float64 // what was delivered when the path was last full, or zero if it never was
	draining bool    // rate is held down to empty a queue

	measured   float64 // the link's rate by the last train, or zero
	measureAge time.Duration
	// shaped says that a train has misled, as one does that passes in the burst of a token bucket.
	shaped bool
}

func (e *estimate) limited() bool { return e.capacity > 0 }

// most is the highest capacity that the estimate gives reason to expect.
func (e *estimate) most() float64 {
	if !e.limited() {
		return math.Inf(1)
	}
	return max(e.capacity, e.rate)
}

// pace is the most that the path is known to take.
func (e *estimate) pace() float64 {
	if e.draining {
		return e.rate
	}
	return max(e.rate, e.measured)
}

// onFull takes the rate of delivery of a full path, and the share of it that is needed to drain the queue.
func (e *estimate) onFull(capacity, drain float64) {
	widenedMeanwhile := e.rate > 2*capacity
	if !widenedMeanwhile && e.measured > misleadingRatio*max(e.capacity, capacity) {
		e.shaped = true
	}
	e.capacity = max(capacity, 1)
	e.rate = max(e.floor, capacity*max(leastShare, cruise-drain))
	e.draining = true
	e.measured = min(e.measured, e.capacity)
}

// onTrain takes the rate at which a train has arrived. Unless the link has spread it out, the link is faster still.
func (e *estimate) onTrain(rate float64, spread bool) {
	switch {
	case spread && rate < 2*e.measured:
		e.measured = 2 / (1/rate + 1/e.measured) // jitter is in the time that a train takes, so the times are averaged
	case spread && e.limited():
		e.measured = rate
	case e.measured > 0 && rate > e.measured:
		e.measured = rate
	default:
		return
	}
	e.measureAge = 0
}

// onClear takes the rate of delivery of a path that has had no queue to speak of. The estimate grows for the time
// that has passed.
func (e *estimate) onClear(delivered float64, elapsed time.Duration) {
	e.measureAge += elapsed
	if e.measureAge > measureLife {
		e.measured = 0
	}
	switch {
	case !e.limited():
		e.rate = max(e.rate, firstHeadroom*delivered)
	case e.draining:
		e.draining = false
		e.rate = max(e.floor, cruise*max(e.capacity, delivered))
	default:
		growth := min(max(slowGrowth, acceleration*(delivered/e.capacity-1)), fastGrowth)
		if e.measured > 0 && (!e.shaped || e.rate < cruise*e.capacity) {
			growth = fastGrowth
		}
		grown := e.rate * math.Pow(1+growth, min(elapsed, longestStep).Seconds())
		// A queue may have begun that no report shows yet, so the next step waits until the link has carried this one.
		oneStep := max(e.capacity, delivered) * math.Pow(1+growth, min(max(elapsed, time.Second), longestStep).Seconds())
		e.rate = max(e.rate, min(grown, oneStep, headroom*delivered))
	}
	if e.measured > 0 {
		e.rate = max(e.floor, min(e.rate, measuredCruise*e.measured))
	}
}

func bitRate(bytes float64, elapsed time.Duration) float64 { return 8 * bytes / elapsed.Seconds() }
