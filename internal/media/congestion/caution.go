package congestion

import (
	"cmp"
	"math"
	"time"
)

// This file acts on the signs that come before a report does: a flood of NACKs, overdue feedback, a late request
// and a socket that takes nothing. None measures the link, so each slows the encoder only for as long as it lasts, and
// leaves the estimate alone.

const (
	// quietShare is the share of its rate that the encoder keeps while the link may be out and queueing.
	// The less has piled up, the sooner the picture is live again.
	quietShare = 0.25
	// alarmShare is the share of the link that the encoder gets after a flood of NACKs. The rest empties the queue,
	// to make room for a key frame.
	alarmShare = 0.5
	// After a false alarm no flood slows the encoder for doubtTime, or a group's bad viewers would take turns at it.
	doubtTime = 20 * time.Second
	// A request is late when it has waited for a round trip and answerTime.
	answerTime = 40 * time.Millisecond
	// longestQueue is longer than any queue holds a packet.
	longestQueue = 15 * time.Second
)

// caution is the most that the encoder should make, or zero, and whether a flood that goes on is the cause.
func (c *controller) caution() (rate float64, overflowing bool) {
	silence := c.sent.active - c.heardAt
	// After a longer silence the viewers have more likely left.
	quiet := c.quietAfter > 0 && silence > c.quietAfter && silence < arrivalsTimeout
	heldLong := c.heldAt-c.heldFrom > minQuiet && c.sent.active-c.heldAt < longestPause
	switch {
	case c.alarm > 0 && c.stallAfter > 0 && !c.stalled():
		return max(c.minRate, alarmShare*c.alarm), c.flooding
	case quiet, heldLong, c.socket.fullFor > socketPause:
		return c.quietRate, false
	}
	return 0, false
}

func (c *controller) OnNACK(now time.Time, from uint32, sequences []uint16) {
	r := c.receiver(from)
	if r == nil || r.started {
		return // the reports say more
	}
	r.requests.add(now, sequences, &c.sent, c.most())
	if !r.requests.lagging(&c.sent) {
		for i := range c.receivers {
			c.receivers[i].onLoss()
		}
	}
	c.choose()
}

// most is the highest capacity that the reports give reason to expect of our link.
func (c *controller) most() float64 {
	most := 0.0
	for i := range c.receivers {
		if r := &c.receivers[i]; r.started {
			most = max(most, r.estimate.most())
		}
	}
	return cmp.Or(most, math.Inf(1))
}

// judgeFloods lets a reporter's new sample say whether each viewer's flood is from the link to that reporter.
func (c *controller) judgeFloods(now time.Time, reporter *receiver, before sample) {
	if reporter.last == before {
		return
	}
	for i := range c.receivers {
		q := &c.receivers[i].requests
		alarmed := q.alarm() > 0
		capacity := q.judge(now, reporter.last.lost-before.lost)
		if alarmed && q.ownFault {
			c.doubtUntil = c.sent.active + doubtTime
		}
		if capacity > 0 {
			reporter.estimate.onFull(capacity, 0)
			reporter.restart(now, reporter.last) // the encoder has been slowed, so the report's own measure is too low
		}
	}
}

func (c *controller) OnHeld(now time.Time) {
	c.sent.runClock(now) // there is something to confirm, so silence still makes a stall
	if c.sent.active-c.heldAt >= longestPause {
		c.heldFrom = c.sent.active
	}
	c.heldAt = c.sent.active
}

// Obstructs is false once any receiver has a packet that left later, and during a stall: the cause is then another.
func (c *controller) Obstructs(now, since time.Time) bool {
	var furthest *receiver
	for i := range c.receivers {
		if r := &c.receivers[i]; r.started && (furthest == nil || r.last.number > furthest.last.number) {
			furthest = r
		}
	}
	if furthest == nil || c.stalled() {
		return false
	}
	next := furthest.last.number + 1
	if next == c.sent.count || !c.sent.remembers(next) {
		return false
	}
	waited, unconfirmedFor := now.Sub(since), c.sent.age(now, next)
	late := waited > furthest.baseRoundTrip.value()+answerTime
	return late && unconfirmedFor >= waited && unconfirmedFor < longestQueue
}
