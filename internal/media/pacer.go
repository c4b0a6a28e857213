package media

import "time"

const (
	// burstBytes holds an ordinary frame, which therefore costs one system call and no timer.
	burstBytes = 12000
	// burstTime sizes a burst at high rates, because timers are no finer than this.
	burstTime = 2 * time.Millisecond

	paceFactor = 2.5    // packets leave at least this many times faster than the stream's own rate
	minPace    = 125000 // in bytes a second
	drainTime  = 100 * time.Millisecond
)

// pacer is a token bucket that counts bytes. It spreads a large frame over time, so that the frame does
// not overflow a queue on the link.
type pacer struct {
	rate, tokens float64
	refilledAt   time.Time
}

// setRate picks a rate that empties the queue within drainTime. The rate falls only once the queue has emptied.
func (p *pacer) setRate(backlog, bitRate int, wasIdle bool) {
	if wasIdle {
		p.rate = minPace
	}
	p.rate = max(p.rate, paceFactor*float64(bitRate)/8, float64(backlog)/drainTime.Seconds())
}

func (p *pacer) burst() float64 { return max(burstBytes, p.rate*burstTime.Seconds()) }

func (p *pacer) refill(now time.Time) {
	p.tokens = min(p.burst(), p.tokens+p.rate*now.Sub(p.refilledAt).Seconds())
	p.refilledAt = now
}

// delay is the time until there are tokens for half a burst, or for the whole queue if that is less.
// Waking for each packet would cost more CPU time.
func (p *pacer) delay(backlog int) time.Duration {
	wanted := min(float64(backlog), p.burst()/2)
	return max(time.Duration((wanted-p.tokens)/p.rate*float64(time.Second)), time.Millisecond)
}
