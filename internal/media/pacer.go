package media

import "time"

const (
	// burstBytes holds an ordinary frame, which therefore costs one system call and no timer.
	burstBytes = 12000
	// burstTime sizes a burst at high rates, because timers are no finer than this.
	burstTime = 2 * time.Millisecond

	// Until the link shows a limit, packets leave paceFactor times faster than the stream's own rate, and fast
	// enough to empty the queue within drainTime.
	paceFactor = 2.5
	minPace    = 125000 // in bytes a second
	drainTime  = 100 * time.Millisecond

	// On a link that has shown its limit, a burst is this long, and two packets at least.
	limitedBurstTime = 20 * time.Millisecond
	minBurstBytes    = 2400
	// longestSaving bounds the wait for tokens beyond the first. At the least pace, half a burst would take so long that
	// [Sender.Finish] would give the queue up.
	longestSaving = 250 * time.Millisecond
)

// pacer is a token bucket that counts bytes. It spreads a large frame over time, so that the frame does
// not overflow a queue on the link.
type pacer struct {
	rate, burst, tokens float64
	refilledAt          time.Time
}

// keepUp picks a rate that empties the queue within drainTime. The rate falls only once the queue has emptied.
func (p *pacer) keepUp(backlog, bitRate int, wasIdle bool) {
	if wasIdle {
		p.rate = minPace
	}
	p.run(8 * max(p.rate, paceFactor*float64(bitRate)/8, float64(backlog)/drainTime.Seconds()))
}

// run sets the rate for a link that has shown no limit.
func (p *pacer) run(bitRate float64) {
	p.rate = max(minPace, bitRate/8)
	p.burst = max(burstBytes, p.rate*burstTime.Seconds())
}

// limit sets a rate that must not be passed for longer than a burst.
func (p *pacer) limit(bitRate float64, burst time.Duration) {
	p.rate = bitRate / 8
	p.burst = max(minBurstBytes, p.rate*burst.Seconds())
}

func (p *pacer) refill(now time.Time) {
	p.tokens = min(p.burst, p.tokens+p.rate*now.Sub(p.refilledAt).Seconds())
	p.refilledAt = now
}

// delay is the time until there are tokens for so many bytes, or for half a burst if that is less.
// Waking for each packet would cost more CPU time.
func (p *pacer) delay(bytes int) time.Duration {
	wanted := min(float64(bytes), p.burst/2, p.rate*longestSaving.Seconds())
	return max(p.timeFor(wanted-p.tokens), time.Millisecond)
}

func (p *pacer) timeFor(bytes float64) time.Duration {
	return time.Duration(bytes / p.rate * float64(time.Second))
}
