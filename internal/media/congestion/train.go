package congestion

import "time"

const (
	// A train is at least trainPackets, with trainTime of the stream in them, that left trainPace times faster than
	// the stream's rate. Jitter would spoil the measure of a shorter one.
	trainPackets = 4
	trainTime    = 100 * time.Millisecond
	trainPace    = 1.5
	// A train that arrives at less than spreadShare of the rate at which it left has been spread out by the link.
	spreadShare = 0.8
)

// timedPacket is a packet whose time of arrival is known. The two times are on different clocks.
type timedPacket struct {
	number        int64
	sent, arrived time.Duration
	bytes         int64 // of all packets up to and including this one, with retransmissions
}

// train finds the runs of packets that left much faster than the stream's rate, as those of a key frame do. The rate
// at which they arrive is the link's, so that need not be found by filling the queue.
type train struct{ first, last timedPacket }

// add takes the next packet that has arrived, and tells the estimate of each train that is complete.
func (t *train) add(p timedPacket, e *estimate) {
	bytes := float64(p.bytes - t.first.bytes)
	leaving := p.sent - t.first.sent
	fast := 8*bytes >= trainPace*e.rate*leaving.Seconds()
	if p.number != t.last.number+1 || !fast {
		*t = train{first: p, last: p}
		return
	}
	t.last = p
	if p.number-t.first.number+1 < trainPackets || 8*bytes < e.rate*trainTime.Seconds() {
		return
	}
	arriving := p.arrived - t.first.arrived
	if span := max(leaving, arriving); span > 0 {
		e.onTrain(bitRate(bytes, span), leaving.Seconds() < spreadShare*arriving.Seconds())
	}
	t.first = p
}
