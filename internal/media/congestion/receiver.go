package congestion

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

const (
	// The least intervals that are expected between receiver reports, and between RFC 8888 reports.
	reportInterval, arrivalsInterval = time.Second, 100 * time.Millisecond
	// firstInterval is expected until an interval has been seen (RFC 3550 6.2).
	firstInterval = 5 * time.Second
	// overdueIntervals of silence mean an outage. One report's interval may be 1.5 times the mean (RFC 3550 6.3.1).
	overdueIntervals = 2.3
	// The app hears of a stall once reports are overdue by stallMargin, and never before minStall.
	stallMargin, minStall = 500 * time.Millisecond, 1500 * time.Millisecond
	// minQuiet is longer than the loss of a few RFC 8888 reports explains.
	minQuiet = 400 * time.Millisecond
	// leastResentSize bounds how many packets the bytes of retransmissions can have been.
	leastResentSize = 500
	// arrivalsTimeout is how long receiver reports are passed over after RFC 8888 feedback, which says more.
	arrivalsTimeout = 5 * time.Second
	// leastClockStep is more than the reordering of reports or the drift of a clock explains.
	leastClockStep = time.Second
)

// receiver turns one receiver's feedback, of either kind, into samples of the path to it.
type receiver struct {
	ssrc        uint32
	ownEstimate float64       // from REMB, or zero
	estimatedAt time.Duration // the sending time at which that came

	started     bool
	detailed    bool          // the samples come from RFC 8888 feedback
	heardAt     time.Duration // the sending time at which it last confirmed a new packet
	interval    time.Duration // the mean time between its reports, or zero before the second
	last        sample
	interrupted bool // our own link has been out since that sample

	sentThen     int64         // how many packets had been sent at the last receiver report
	reportedLost int           // in the last receiver report
	timestamp    uint32        // of the last RFC 8888 report
	clock        time.Duration // that timestamp, unwrapped
	clockZero    time.Time     // our time at that clock's zero, by the report that came fastest

	requests requests

	path
}

func (r *receiver) state() State {
	state := State{Rate: r.estimate.rate, Limited: r.estimate.limited(), Full: r.estimate.draining, Queue: r.queue}
	state.Pace = r.estimate.pace()
	if r.ownEstimate > 0 && (!state.Limited || r.ownEstimate < state.Rate) {
		state.Rate = r.ownEstimate
		state.Limited = true
	}
	if r.ownEstimate > 0 {
		state.Pace = max(state.Rate, min(state.Pace, r.ownEstimate))
	}
	return state
}

// hasRate is false for a viewer that only asks for packets.
func (r *receiver) hasRate() bool { return r.started || r.ownEstimate > 0 }

// usualInterval is the time in which the next report is expected.
func (r *receiver) usualInterval() time.Duration {
	switch {
	case r.detailed:
		return max(r.interval, arrivalsInterval)
	case r.interval == 0:
		return firstInterval
	}
	return max(r.interval, reportInterval)
}

func (r *receiver) overdueAfter() time.Duration {
	return time.Duration(overdueIntervals * float64(r.usualInterval()))
}

// quietAfter is the silence after which the encoder is slowed.
func (r *receiver) quietAfter() time.Duration {
	if !r.detailed {
		return arrivalsTimeout
	}
	return max(r.overdueAfter(), minQuiet) + r.baseRoundTrip.value()
}

func (r *receiver) stallAfter() time.Duration { return max(r.overdueAfter()+stallMargin, minStall) }

// onReport needs no sender report to come back. The highest packet left a round trip ago or more. The one after it
// had not arrived, so it has been on its way for a round trip or less, and what exceeds the least one is queue.
func (r *receiver) onReport(now time.Time, report Report, sent *history) {
	number, ok := sent.find(report.Highest)
	if !ok || (r.detailed && sent.active-r.heardAt < arrivalsTimeout) {
		return
	}
	r.useFeedback(false)
	if r.started && number <= r.last.number {
		return
	}
	s := sample{number: number, at: now.Sub(sent.began), roundTrip: sent.age(now, number)}
	s.leastDelay = s.roundTrip
	next := number + 1
	if r.overflowed && s.at-r.last.at >= reportInterval/2 {
		next = max(next, r.sentThen) // the packets before it may be lost, and not on their way
	}
	if next < sent.count {
		s.delay = sent.age(now, next)
	}
	r.sentThen = sent.count
	lost := report.Lost - r.reportedLost
	r.reportedLost = report.Lost
	r.take(now, s, int64(lost), sent)
}

// onArrivals measures the delay one way, so that a queue on the way back is not taken for ours. The lesser delay of
// the last two packets leaves out some jitter.
func (r *receiver) onArrivals(now time.Time, arrivals Arrivals, sent *history) {
	r.useFeedback(true)
	r.followClock(now, arrivals.Timestamp)
	var s sample
	var missing, lost int64
	var previous time.Duration
	timed := false
	for i, arrival := range arrivals.Packets {
		number, ok := sent.find(arrivals.First + uint16(i))
		if !ok || (r.started && number <= r.last.number) {
			continue
		}
		if !arrival.Received {
			missing++
			continue
		}
		if arrival.Before < 0 {
			continue
		}
		arrived := r.clock - arrival.Before
		packet := sent.packet(number)
		r.train.add(timedPacket{number, packet.at, arrived, packet.bytes + packet.resent}, &r.estimate)
		delay := arrived - packet.at
		s.delay = delay
		if timed {
			s.delay = min(delay, previous)
		}
		previous = delay
		if !timed || delay < s.leastDelay {
			s.leastDelay = delay
			s.roundTrip = max(0, sent.age(now, number)-arrival.Before)
		}
		timed = true
		s.number = number
		s.at = arrived
		lost = missing // those after the last that came may still be on their way
	}
	if timed {
		r.take(now, s, lost, sent)
	}
}

// followClock unwraps a report's timestamp. That is the receiver's wall clock, which may be set at any time: a report
// then seems to come before it was made, or to be older than the last.
func (r *receiver) followClock(now time.Time, timestamp uint32) {
	advance := mediaplan.Duration(int64(int32(timestamp-r.timestamp)), 1<<16)
	r.timestamp = timestamp
	r.clock += advance
	zero := now.Add(-r.clock)
	wasSet := advance < -leastClockStep || r.clockZero.Sub(zero) > leastClockStep
	if wasSet {
		r.forgetSamples()
	}
	if !r.started || zero.Before(r.clockZero) {
		r.clockZero = zero
	}
}

// useFeedback starts the measurements again when the kind of feedback changes, since each has its own clock.
func (r *receiver) useFeedback(detailed bool) {
	if r.detailed == detailed {
		return
	}
	r.detailed = detailed
	r.forgetSamples()
}

func (r *receiver) forgetSamples() {
	r.started = false
	r.interval = 0
	r.path = path{estimate: r.estimate}
}

// take completes a sample with the totals, given how many packets were lost since the last one, and judges it.
func (r *receiver) take(now time.Time, s sample, lost int64, sent *history) {
	packet := sent.packet(s.number)
	s.inFlight = sent.bytes + sent.resent - packet.bytes - packet.resent
	s.sent = packet.bytes
	s.resent = packet.resent
	if r.detailed {
		s.sent += packet.resent // a receiver report counts them itself, against the loss
	}
	silence := sent.active - r.heardAt
	r.heardAt = sent.active
	afterGap := !r.started || r.interrupted || silence > r.overdueAfter()
	r.interrupted = false
	if r.started {
		// Lost is negative where retransmissions have made up for earlier losses.
		expected := s.number - r.last.number
		lost = min(max(lost, -(packet.resent-r.last.resent)/leastResentSize), expected)
		s.lost = r.last.lost + lost
		s.delivered = r.last.delivered + float64(s.sent-r.last.sent)*float64(expected-lost)/float64(expected)
		r.learnInterval(silence)
	}
	r.started = true
	r.last = s
	if afterGap {
		r.restart(now, s)
		return
	}
	r.judge(now, s, precisionOf(r.detailed), r.usualInterval())
}

func (r *receiver) learnInterval(gap time.Duration) {
	const smoothing = 4
	switch {
	case !r.detailed && gap < reportInterval/2:
		return // it came early, with feedback (RFC 4585 3.5.2)
	case r.interval == 0:
		r.interval = gap
	default:
		r.interval += (min(gap, 2*r.usualInterval()) - r.interval) / smoothing
	}
}
