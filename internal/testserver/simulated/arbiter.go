package simulated

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// defaultPriority is the highest transmission priority that a called member is offered.
const defaultPriority = 5

// Causes (TS 24.581 9.2.6.2, 9.2.10.2, 9.2.15.2).
const (
	rejectLimitReached = 1
	rejectReceiveOnly  = 5
	revokeTooLong      = 2
	revokePreempted    = 4
	revokeTerminated   = 5
	revokeToQueue      = 7
	tooManyReceptions  = 7
	otherReason        = 255
)

// transmissionRequest is a request to transmit that has not been decided.
type transmissionRequest struct {
	leg      *leg
	priority uint8
	position int  // the queue position that the leg was last sent, or 0
	remote   bool // another user made it, so the leg is sent nothing but a grant
}

// onTransmissionRequest queues a request for the arbiter. One that is repeated gets the same answer again.
func (l *leg) onTransmissionRequest(priority tcmsg.Optional[uint8]) {
	c := l.call
	l.control.implicit = false
	switch s, queued := l.control.stream, c.requestOf(l); {
	case s != nil && s.state == live:
		s.sendGrant()
	case queued != nil:
		queued.position = 0 // so that it is sent again
		queued.remote = false
	case !l.mayTransmit():
		l.reject(rejectReceiveOnly)
	default:
		l.stopRetransmission(transmissionTopic{})
		l.enqueue(priority)
	}
	c.arbitrate()
}

func (l *leg) enqueue(priority tcmsg.Optional[uint8]) *transmissionRequest {
	r := &transmissionRequest{leg: l}
	if highest := l.media.params.Priority; highest != nil {
		r.priority = min(priority.Value, *highest)
	}
	l.call.queue = append(l.call.queue, r)
	l.control.stream.stopLingering()
	return r
}

func (l *leg) mayTransmit() bool {
	return l.joined() && !l.onlyReceives() && !l.isBroadcastReceiver() && !l.user.account().Deny.Transmit
}

// isBroadcastReceiver reports a leg of a broadcast call other than the caller's.
func (l *leg) isBroadcastReceiver() bool {
	return l.call.broadcast && l.user.id != l.call.caller
}

func (c *call) requestOf(l *leg) *transmissionRequest {
	for _, r := range c.queue {
		if r.leg == l {
			return r
		}
	}
	return nil
}

// urgency ranks a user who has declared the emergency or the imminent peril above the others in the call.
func (l *leg) urgency() Priority {
	if slices.Contains(l.call.initiators, l.user.id) {
		return l.call.priority
	}
	return Normal
}

// arbitrate decides the waiting requests, and then tells the members if nobody transmits (TS 24.581 6.3.4).
func (c *call) arbitrate() {
	slices.SortStableFunc(c.queue, func(a, b *transmissionRequest) int {
		return cmp.Or(cmp.Compare(b.leg.urgency(), a.leg.urgency()), cmp.Compare(b.priority, a.priority))
	})
	limit := cmp.Or(c.policy.MaxTransmitters, math.MaxInt)
	room := limit // the place of a stream that is ending counts as free
	for _, s := range c.streams {
		if s.state == live {
			room--
		}
	}
	position := 0
	for _, r := range c.queue {
		l := r.leg
		hasPlace := room > 0
		if !hasPlace {
			hasPlace = c.preemptFor(l)
		}
		switch {
		case hasPlace:
			room = max(0, room-1)
			// While the stream in that place is still ending, the request stays queued for the next round.
			if len(c.streams) < limit && l.control.stream == nil {
				c.queue = without(c.queue, r)
				l.grant(r.priority)
			}
		case l.media.params != nil && l.media.params.Queueing && !c.policy.NoQueueing:
			position++
			if r.position != position && !r.remote {
				r.position = position
				r.sendPosition()
			}
		default:
			r.drop(rejectLimitReached)
		}
	}
	if c.busy && len(c.streams) == 0 {
		c.announceIdle()
		c.finishPull()
	}
}

// preemptFor revokes the least urgent transmission, if the leg is more urgent, and reports whether it did.
func (c *call) preemptFor(l *leg) bool {
	var lowest *stream
	for _, s := range c.streams {
		if s.state == live && (lowest == nil || s.ranksBelow(lowest)) {
			lowest = s
		}
	}
	if lowest == nil || lowest.sender.urgency() >= l.urgency() {
		return false
	}
	lowest.revoke(revokePreempted)
	return true
}

func (s *stream) ranksBelow(other *stream) bool {
	return cmp.Or(cmp.Compare(s.sender.urgency(), other.sender.urgency()), cmp.Compare(s.priority, other.priority)) < 0
}

func (l *leg) grant(priority uint8) {
	c := l.call
	s := l.startStream(priority)
	l.control.permitted = true
	if limit := c.policy.MaxDuration; limit > 0 {
		s.timer = l.server.loop.After(limit, func() {
			s.revoke(revokeTooLong)
			c.arbitrate()
		})
	}
	if c.kind == xmlbody.SessionPushToServer {
		s.record()
	}
	c.busy = true
	c.reroute()
	s.sendGrant()
	if s.recording != nil {
		l.inform(xmlbody.Info{VideoPushURL: s.recording.url})
	}
	for _, other := range c.legs {
		other.announce(s)
	}
	l.server.cfg.Logger.Info("transmitting", "user", l.user.id, "group", c.id)
}

func (s *stream) sendGrant() {
	l := s.sender
	m := s.message(tcmsg.TransmissionGranted)
	m.TransmittingUser = ""
	m.AckRequired = true
	m.Priority = tcmsg.Some(s.priority)
	m.Indicator = l.call.indicator()
	if limit := l.call.policy.MaxDuration; limit > 0 {
		m.Duration = tcmsg.Some(uint16(min((limit+time.Second-1)/time.Second, math.MaxUint16)))
	}
	l.dropIdle()
	l.sendUntilAnswered(transmissionTopic{}, m)
}

// drop takes a request out of the queue without a grant.
func (r *transmissionRequest) drop(cause uint16) {
	c := r.leg.call
	c.queue = without(c.queue, r)
	if !r.remote {
		r.leg.reject(cause)
	}
}

func (l *leg) reject(cause uint16) {
	l.sendControl(tcmsg.Message{Type: tcmsg.TransmissionRejected, Cause: causeOf(cause), Indicator: l.call.indicator()})
}

// revoke stops a transmission at once, without waiting for its sender to agree.
func (s *stream) revoke(cause uint16) {
	l, c := s.sender, s.sender.call
	m := tcmsg.Message{Type: tcmsg.TransmissionRevoked, AckRequired: true, Cause: causeOf(cause), Indicator: c.indicator()}
	l.sendUntilAnswered(transmissionTopic{}, m)
	s.end(revoked)
	if cause == revokeToQueue {
		c.queue = append(c.queue, &transmissionRequest{leg: l, priority: s.priority})
	}
}

func (l *leg) onPositionRequest() {
	if r := l.call.requestOf(l); r != nil {
		r.sendPosition()
	} else if l.control.stream == nil {
		l.sendControl(tcmsg.Message{Type: tcmsg.QueuePositionInfo, Queue: tcmsg.Some(tcmsg.QueueInfo{Position: tcmsg.NotQueued})})
	}
}

func (r *transmissionRequest) sendPosition() {
	place := tcmsg.QueueInfo{Position: uint8(min(max(r.position, 1), tcmsg.NotQueued-1)), Priority: r.priority}
	r.leg.sendControl(tcmsg.Message{Type: tcmsg.QueuePositionInfo, Queue: tcmsg.Some(place), Indicator: r.leg.call.indicator()})
}

func causeOf(cause uint16) tcmsg.Optional[tcmsg.Cause] { return tcmsg.Some(tcmsg.Cause{Code: cause}) }

func (c *call) indicator() tcmsg.Indicator {
	indicator := [...]tcmsg.Indicator{Normal: 0, ImminentPeril: tcmsg.ImminentPeril, Emergency: tcmsg.Emergency}[c.priority]
	if c.broadcast {
		indicator |= tcmsg.Broadcast
	}
	return cmp.Or(indicator, tcmsg.Normal)
}
