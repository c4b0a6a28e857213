package congestion

import "time"

const (
	// A run of requests ends when no new packet has been asked for in runPause.
	runPause = 250 * time.Millisecond
	// A run is a flood once it has lasted runTime, and floodPackets and floodLoss of its packets are missing.
	runTime      = 120 * time.Millisecond
	floodPackets = 8
	floodLoss    = 0.3
	// A report says whose link a flood is from if it comes verdictAfter later, when the losses far exceed a radio's own.
	verdictAfter = 300 * time.Millisecond
	// A viewer whose own link is full lags until it has made no flood for lagTime.
	lagTime = 2 * time.Second
)

// requests reads the NACKs of a viewer whose reports the server keeps to itself. A flood of them shows a queue that
// overflows long before the server's next report does, but not whether that queue is on our link or on the viewer's.
type requests struct {
	highest int64     // the last packet that it has asked for
	askedAt time.Time // when it first did

	// The present run begins after its first NACK, since all that a short outage has lost is asked for at once.
	from          int64
	began         time.Time
	missing, lost int64 // since then: the packets that it has asked for, and those that the server has reported lost

	flood     float64       // the rate of delivery in a flood that no report has judged yet, or zero
	floodedAt time.Duration // the sending time of the last packet that it has asked for in a flood
	ownFault  bool          // its last flood was from its own link
}

// alarm is the rate that our link may have fallen to, or zero.
func (q *requests) alarm() float64 {
	if q.ownFault {
		return 0
	}
	return q.flood
}

// flooding reports whether the last flood has gone on without a pause.
func (q *requests) flooding(sent *history) bool { return sent.active-q.floodedAt < runPause }

func (q *requests) lagging(sent *history) bool {
	return q.ownFault && sent.active-q.floodedAt < lagTime
}

// add takes the packets of one NACK. Only the first request for each counts. A viewer does not ask for what it
// has given up for a key frame, so a flood is never taken to show more than most.
func (q *requests) add(now time.Time, sequences []uint16, sent *history, most float64) {
	before := q.highest
	for _, sequence := range sequences {
		if number, ok := sent.find(sequence); ok && number > q.highest {
			q.highest = number
			q.missing++
		}
	}
	if q.highest == before {
		return
	}
	paused := now.Sub(q.askedAt) > runPause
	q.askedAt = now
	loss := float64(q.missing) / float64(q.highest-q.from)
	elapsed := now.Sub(q.began)
	switch {
	case q.flood > 0:
		if q.ownFault || q.flooding(sent) {
			q.floodedAt = sent.active
		}
	case paused, !sent.remembers(q.from), elapsed >= runTime && loss < floodLoss:
		q.beginRun(now)
	case elapsed >= runTime && q.missing >= floodPackets:
		first, last := sent.packet(q.from), sent.packet(q.highest)
		bytes := float64(last.bytes + last.resent - first.bytes - first.resent)
		q.flood = max(1, min(bitRate(bytes*(1-loss), elapsed), most))
		q.floodedAt = sent.active
	}
}

func (q *requests) beginRun(now time.Time) {
	q.from = q.highest
	q.began = now
	q.missing = 0
	q.lost = 0
}

// judge takes the packets that a reporter has lost since its last report. If that shows a flood to be from the link
// to the reporter, it returns that link's capacity.
func (q *requests) judge(now time.Time, lost int64) (capacity float64) {
	q.lost += max(0, lost) // it is negative when retransmissions have arrived, but those packets were lost all the same
	if q.flood == 0 || now.Sub(q.began) < runTime+verdictAfter {
		return 0
	}
	q.ownFault = 2*q.lost < q.missing
	capacity = q.alarm()
	q.flood = 0
	q.beginRun(now)
	return capacity
}
