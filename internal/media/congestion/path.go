package congestion

import (
	"math"
	"time"

	"github.com/mcvideo/mcvideo/internal/media/ring"
)

const (
	// persistence is how long a queue must stand, where reports are frequent enough to tell. A key frame's does not.
	persistence = 150 * time.Millisecond
	// longQueue counts at once.
	longQueue = 100 * time.Millisecond
	// The first measure of a narrowing is discounted by its loss, to leastDiscount at most. If no more than
	// wholeTimePassing of the packets have passed, the link is taken to have been narrow all the while.
	leastDiscount, wholeTimePassing = 0.5, 0.25
	// A measure within sameCapacity of the last shows no narrowing.
	sameCapacity = 0.2
	// overflowDrain is the most of the capacity that is given up to drain a queue that overflows at
	// less than shortQueue. The link is needed for the retransmissions.
	overflowDrain = 0.15
	shortQueue    = time.Second
	// soundShare is the share of a narrow link that sound and signalling are taken to have. They are not counted.
	soundShare = 0.1
	// firstDrain is given up when reports far apart first show a queue. The link may have narrowed only just before,
	// and by any amount.
	firstDrain = 0.65
	// drainTime is the least time in which a queue is planned to be emptied.
	drainTime = 800 * time.Millisecond
	// A delay that does not move for rebaseAfter, though we send less, is the route's own or another flow's.
	rebaseAfter = 2 * time.Second
	// steadySlope is the change of delay in a second, under which the link delivers just what is sent.
	steadySlope = 0.05

	// clearWindow is the least time over which the rate of delivery of a clear path is measured.
	clearWindow = 700 * time.Millisecond
	// sampleSpacing thins out the samples that are kept, so that maxSamples of them span clearWindow.
	sampleSpacing = 40 * time.Millisecond
	maxSamples    = 32

	// heavyLoss is more than a radio link loses by itself. It is judged over lossWindow and lossPackets at least.
	heavyLoss   = 0.15
	lossWindow  = 300 * time.Millisecond
	lossPackets = 30
)

// precision says how far a kind of feedback can be trusted.
type precision struct {
	threshold time.Duration // a longer queue means that the path is full
	window    time.Duration // the least time over which the rate of delivery of a full path is measured
}

func precisionOf(detailed bool) precision {
	if detailed {
		return precision{threshold: 70 * time.Millisecond, window: 90 * time.Millisecond}
	}
	return precision{threshold: 100 * time.Millisecond, window: 400 * time.Millisecond}
}

// sample is what one report tells of the path. Times and delays are on the clock of the kind of feedback.
type sample struct {
	number int64 // of the highest packet that has arrived
	at     time.Duration
	// The present delay is at least delay, and that of a path without a queue is at most leastDelay.
	delay, leastDelay time.Duration
	roundTrip         time.Duration

	sent, inFlight int64   // the bytes up to that packet, and those after it
	resent         int64   // the bytes of retransmissions up to that packet
	lost           int64   // packets, in all
	delivered      float64 // bytes, in all
}

// path judges whether the way to one receiver is full.
type path struct {
	estimate estimate
	queue    time.Duration

	baseDelay, baseRoundTrip minimum
	samples                  ring.Ring[sample]
	judgedAt                 time.Duration
	train                    train

	filling     float64 // the rate of delivery, if the last sample showed that a queue may be forming
	queued      bool    // the last sample had a queue
	queuedSince time.Duration
	overflowed  bool          // and the queue was losing packets
	steadyFor   time.Duration // how long the queue has kept its length

	lossFrom  sample // where the packets begin whose loss is yet to be judged
	lossyRuns int    // how many of those spans in a row have had heavy loss
}

// restart begins the measurements at a sample. What an outage has lost or held up says nothing of the capacity.
func (p *path) restart(now time.Time, s sample) {
	p.baseDelay.add(now, s.leastDelay)
	p.baseRoundTrip.add(now, s.roundTrip)
	for p.samples.Len() > 0 {
		p.samples.Pop()
	}
	*p.samples.Push() = s
	p.judgedAt = s.at
	p.queued = false
	p.overflowed = false
	p.filling = 0
	p.steadyFor = 0
	p.lossFrom = s
	p.lossyRuns = 0
}

// judge moves the estimate. The next sample is expected after interval.
func (p *path) judge(now time.Time, s sample, by precision, interval time.Duration) {
	p.baseDelay.add(now, s.leastDelay)
	p.baseRoundTrip.add(now, s.roundTrip)
	queue := max(0, s.delay-p.baseDelay.value())
	if p.overflowed {
		queue = min(queue, p.queue) // it was as long as it can get, so more is the wait for a packet that was lost
	}
	p.queue = queue
	elapsed := max(0, s.at-p.judgedAt)
	p.judgedAt = s.at
	standing := p.trackQueue(s, by.threshold, elapsed)
	p.trackLoss(s)
	p.overflowed = false
	p.filling = 0
	from, measurable := p.sampleBefore(s, by.window)
	switch {
	case measurable && standing:
		p.onQueue(now, from, s, elapsed, interval)
	case measurable && p.lossyRuns > 1 && p.lossFrom.number == s.number:
		// The packets that an outage has cost are all missed at once, so it makes only one lossy span.
		p.onHeavyLoss(deliveryRate(from, s))
	case measurable && !p.queued && (p.lossyRuns <= 1 || s.lost <= from.lost):
		if p.queue > by.threshold*2/5 && s.delay-from.delay > by.threshold/10 {
			p.filling = deliveryRate(from, s)
		}
		if p.filling > 0 || p.lossyRuns > 0 {
			elapsed = 0 // the estimate does not grow
		}
		if !p.estimate.draining { // otherwise the longer window may reach back to before the link narrowed
			from, _ = p.sampleBefore(s, clearWindow)
		}
		p.estimate.onClear(deliveryRate(from, s), elapsed)
	}
	p.keep(s)
}

// trackQueue reports whether a queue has stood for long enough to count.
func (p *path) trackQueue(s sample, threshold, elapsed time.Duration) (standing bool) {
	if p.filling > 0 && p.estimate.limited() && elapsed >= reportInterval/2 {
		threshold /= 2 // the last report saw it begin, and the next would come too late
	}
	if p.queue <= threshold {
		p.queued = false
		p.steadyFor = 0
		return false
	}
	if !p.queued {
		p.queued = true
		p.queuedSince = s.at
	}
	return s.at-p.queuedSince >= persistence || elapsed >= reportInterval/2 || p.queue > longQueue
}

func (p *path) trackLoss(s sample) {
	expected := float64(s.number - p.lossFrom.number)
	if expected < lossPackets || s.at-p.lossFrom.at < lossWindow {
		return
	}
	chance := math.Sqrt(expected * heavyLoss * (1 - heavyLoss)) // one standard deviation
	if float64(s.lost-p.lossFrom.lost) > heavyLoss*expected+chance {
		p.lossyRuns++
	} else {
		p.lossyRuns = 0
	}
	p.lossFrom = s
}

// onQueue sets a rate that empties the queue. The queue is worked out from the bytes in flight, because the delay
// that is reported is that of packets which joined it long ago.
func (p *path) onQueue(now time.Time, from, s sample, elapsed, interval time.Duration) {
	capacity := deliveryRate(from, s)
	sentBytes := float64(s.sent - from.sent)
	passing := min(1, (s.delivered-from.delivered)/max(sentBytes, 1))
	slope := float64(s.delay-from.delay) / float64(s.at-from.at)
	p.overflowed = passing < 1-heavyLoss
	if p.estimate.draining && math.Abs(slope) < steadySlope && !p.overflowed {
		// The link delivers what we send, however little that is, so this is no measure of its capacity.
		capacity = max(capacity, p.estimate.capacity)
		p.steadyFor += elapsed
	} else {
		p.steadyFor = 0
	}
	if p.estimate.draining && slope < 0 {
		// While the queue shrinks, each second delivers the sound of more than a second, so the measure is low.
		capacity = max(capacity, min(p.estimate.capacity, capacity*(1-soundShare*slope)))
	}
	asBefore := math.Abs(capacity-p.estimate.capacity) < sameCapacity*p.estimate.capacity
	if !p.estimate.draining && !asBefore && s.at-from.at >= reportInterval/2 {
		// The link narrowed at some time between two reports far apart, so its mean is more than it now carries.
		// The less has passed, the more of that time it was narrow.
		capacity *= min(1, max(leastDiscount, passing*passing, wholeTimePassing/passing))
	}
	if p.steadyFor > max(rebaseAfter, 2*interval) {
		p.baseDelay.reset(now, s.leastDelay)
		p.baseRoundTrip.reset(now, s.roundTrip)
	}
	roundTrip := p.baseRoundTrip.value()
	queue := max(0, 8*float64(s.inFlight)*passing/max(capacity, p.estimate.floor)-roundTrip.Seconds())
	queue += soundShare * p.queue.Seconds() // sound has joined it all the while
	if p.overflowed {
		queue = min(queue, p.queue.Seconds()) // it can get no longer than it is
	}
	p.queue = time.Duration(queue * float64(time.Second))
	drain := queue / max(drainTime, interval*3/2).Seconds()
	if p.overflowed && p.queue < shortQueue {
		drain = min(drain, overflowDrain)
	}
	if !p.estimate.limited() && !p.overflowed && s.at-from.at >= reportInterval/2 {
		drain = max(drain, firstDrain)
	}
	p.estimate.onFull(capacity, drain)
}

// onLoss takes word of a lost packet between two reports. After the start of a queue, it means an overflow.
func (p *path) onLoss() {
	if p.filling > 0 && p.estimate.limited() && !p.estimate.draining {
		p.estimate.onFull(p.filling, overflowDrain)
	}
}

// onHeavyLoss takes the rate of delivery of a path that loses packets without queueing them.
func (p *path) onHeavyLoss(delivered float64) {
	if p.estimate.draining && delivered > p.estimate.rate {
		delivered = max(delivered, p.estimate.capacity) // the loss is from before the rate came down
	}
	p.estimate.onFull(delivered, 0)
	p.estimate.measured = 0 // a policer lets a train pass at any rate
}

// sampleBefore returns the latest sample that is a window older than s. If there is none, it returns the oldest.
func (p *path) sampleBefore(s sample, window time.Duration) (from sample, found bool) {
	for i := p.samples.Len() - 1; i >= 0; i-- {
		from = *p.samples.At(i)
		if s.at-from.at >= window {
			return from, true
		}
	}
	return from, false
}

func (p *path) keep(s sample) {
	if s.at-p.samples.At(p.samples.Len()-1).at < sampleSpacing {
		return
	}
	if p.samples.Len() == maxSamples {
		p.samples.Pop()
	}
	*p.samples.Push() = s
}

func deliveryRate(from, to sample) float64 {
	return bitRate(to.delivered-from.delivered, to.at-from.at)
}
