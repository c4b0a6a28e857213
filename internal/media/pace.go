package media

import (
	"math"
	"time"

	"github.com/mcvideo/mcvideo/internal/media/congestion"
)

// This file decides when packets may leave: by the link's estimate, by the ceiling, and by the socket's own queue.
// Sound is held to none of the three, and so goes before video.

const (
	// A queue that empties within shortWait, as a key frame's does, leaves keyFramePace times faster than the link's pace.
	shortWait    = 250 * time.Millisecond
	keyFramePace = 1.3
	// catchUpPace is how much faster than real time a backlog leaves, until reports show that the link takes more.
	catchUpPace = 1.5
	// ceilingBurst is how far a key frame may run ahead of the ceiling, which is a limit on the mean.
	ceilingBurst = 250 * time.Millisecond

	// Video waits while the socket holds this much, so that signalling, control and sound find a short queue.
	socketQueueTime  = 40 * time.Millisecond
	socketQueueBytes = 6000
	// A full socket is looked at again after socketPoll, or after stalledPoll once it has stalled.
	socketPoll, stalledPoll = 4 * time.Millisecond, 40 * time.Millisecond
)

// setPace sets the pacers' rates, and gives them the tokens that are due.
func (o *outbound) setPace(now time.Time) {
	link := o.link()
	o.noteBacklog()
	switch {
	case link.Limited && 8*o.waitingBytes() < link.Pace*shortWait.Seconds():
		o.pacer.limit(keyFramePace*link.Pace, limitedBurstTime)
	case link.Limited:
		o.pacer.limit(link.Pace, limitedBurstTime)
	case o.backlogRate > 0:
		o.pacer.run(max(catchUpPace*o.backlogRate, link.Rate))
	default:
		// A pause of the source is in the meter's last window, and the frames after it should not wait for that.
		rate := max(o.sendingRate(now), o.meter.before)
		o.pacer.keepUp(o.backlog, rate, !o.pacing)
	}
	o.pacer.refill(now)
	o.ceilingPacer.rate = 0
	if ceiling := o.ceiling(now); ceiling > 0 {
		o.ceilingPacer.limit(ceiling, ceilingBurst)
		o.ceilingPacer.refill(now)
	}
}

func (o *outbound) sendingRate(now time.Time) int { return max(o.meter.last, o.meter.running(now)) }

// link is what is known of the link. For sound, that is nothing.
func (o *outbound) link() congestion.State {
	if o.controller == nil {
		return congestion.State{}
	}
	return o.controller.State()
}

// probeSocket tells the controller how full the socket is, and sets how many bytes the next batch may have.
func (o *outbound) probeSocket(now time.Time) {
	o.socketRoom = math.MaxInt
	if o.controller == nil {
		return
	}
	queued := 0
	if !o.sender.session.config.NoPacing {
		queued = o.sender.session.sockets[o.kind].rtp.Queued()
	}
	if queued < o.socketLimit || o.socketLimit == 0 {
		// The limit stands still while the socket is full, so that a wait ends only when the link has taken something.
		o.socketLimit = o.queueLimit(now)
	}
	state := congestion.SocketEmpty
	if queued > 0 {
		state = congestion.SocketBusy
		o.socketRoom = o.socketLimit - queued
	}
	if o.socketRoom <= 0 || o.failing {
		state = congestion.SocketFull
	}
	o.controller.OnSocket(now, state)
}

// queueLimit is how many bytes the socket may hold.
func (o *outbound) queueLimit(now time.Time) int {
	rate := float64(o.sendingRate(now))
	if link := o.link(); link.Limited {
		rate = min(rate, link.Rate)
	}
	return max(socketQueueBytes, int(rate/8*socketQueueTime.Seconds()))
}

// mayLeave reports whether the pacers and the socket allow another packet.
func (o *outbound) mayLeave() bool {
	underCeiling := o.ceilingPacer.rate == 0 || o.ceilingPacer.tokens > 0
	return o.pacer.tokens > 0 && underCeiling && o.socketRoom > 0
}

// charge counts a packet against all that mayLeave looks at.
func (o *outbound) charge(size int) {
	o.pacer.tokens -= float64(size)
	o.socketRoom -= size
	if o.ceilingPacer.rate > 0 {
		o.ceilingPacer.tokens -= float64(size + o.packetOverhead())
	}
}

// nextTurn is how long the packets that may not leave now must wait.
func (o *outbound) nextTurn() time.Duration {
	mtu := o.sender.session.config.MTU
	wait := o.pacer.delay(max(o.backlog, mtu))
	if o.ceilingPacer.rate > 0 {
		wait = max(wait, o.ceilingPacer.delay(mtu))
	}
	switch {
	case o.socketRoom > 0:
		return wait
	case o.stats.Stalled:
		return max(wait, stalledPoll)
	}
	return max(wait, socketPoll)
}

// waitingBytes counts the new packets, and the retransmissions that the budget will allow.
func (o *outbound) waitingBytes() float64 {
	resends := float64(o.resends.Len() * o.sender.session.config.MTU)
	return float64(o.backlog) + max(0, min(resends, o.resendBudget))
}

// queueWait is how long the queue takes to leave.
func (o *outbound) queueWait() time.Duration {
	waiting := o.waitingBytes()
	if waiting == 0 || o.sender.session.config.NoPacing {
		return 0
	}
	wait := o.pacer.timeFor(waiting)
	if o.ceilingPacer.rate > 0 {
		wait = max(wait, o.ceilingPacer.timeFor(waiting))
	}
	return wait
}
