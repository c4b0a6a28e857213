package simulated

import (
	"cmp"
	"math"
	"slices"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// defaultPriority is the highest transmission priority that a called member is offered.
const defaultPriority = 5

// Causes (TS 24.581 9.2.6.2).
const (
	rejectLimitReached   = 1
	rejectOneParticipant = 3
	rejectReceiveOnly    = 5
	otherReason          = 255
)

// arbiter is a call's general transmission and reception control (TS 24.581 6.3.4, 6.3.6).
type arbiter struct {
	streams  []*stream
	queue    []*transmissionRequest
	routed   bool   // the routes last published carry a stream
	busy     bool   // there has been a grant since the last Transmission Idle
	begun    bool   // a broadcast has had its one implicit grant
	sequence uint16 // the last Message Sequence Number

	inactivity          *loop.Timer // T1
	idleRepeat          *loop.Timer // T2
	receptionInactivity *loop.Timer // T5
}

// transmissionRequest is a request to transmit that has not been decided.
type transmissionRequest struct {
	leg      *leg
	priority uint8
	origin   origin
	queued   bool // it has had to wait for a place
	position int  // its place in the queue, or 0 if the leg is yet to be told
	follows  bool // the leg has asked for its position, and so is told of changes
}

// origin is how a request was made.
type origin int

const (
	byParticipant origin = iota
	byOriginating        // by starting a call whose 200 gives the permission
	byAnotherUser        // the leg is sent nothing but a grant
)

// onTransmissionRequest queues a request for the arbiter. One that is repeated gets the same answer again, and
// keeps its place unless its priority has changed (TS 24.581 6.3.4.4.8, 6.3.5.4.4).
func (l *leg) onTransmissionRequest(priority tcmsg.Optional[uint8]) {
	c := l.call
	l.control.implicit = false
	switch s, waiting := l.control.stream, c.requestOf(l); {
	case s != nil && s.state == live:
		s.sendGrant(false)
	case waiting != nil && waiting.priority == l.effectivePriority(priority):
		waiting.position = 0
		waiting.origin = byParticipant
	case !l.mayTransmit():
		l.reject(rejectReceiveOnly)
	default:
		l.stopRetransmission(transmissionTopic{})
		c.queue = without(c.queue, waiting)
		l.enqueue(priority, byParticipant)
	}
	c.arbitrate()
}

// effectivePriority bounds a priority by the one that was negotiated. Without one it is the default, 0.
func (l *leg) effectivePriority(asked tcmsg.Optional[uint8]) uint8 {
	line := lineOf(l.media.local, application)
	if line == nil || line.Control.Priority == nil || l.media.params.Priority == nil {
		return 0
	}
	return min(asked.Value, *line.Control.Priority, *l.media.params.Priority)
}

func (l *leg) enqueue(priority tcmsg.Optional[uint8], from origin) {
	l.call.queue = append(l.call.queue, &transmissionRequest{leg: l, priority: l.effectivePriority(priority), origin: from})
	l.control.stream.stopLingering()
}

func (l *leg) mayTransmit() bool {
	return l.joined() && !l.onlyReceives() && !l.isBroadcastReceiver() && !l.user.account().Deny.Transmit
}

// isBroadcastReceiver reports a leg of a broadcast call other than the caller's.
func (l *leg) isBroadcastReceiver() bool {
	return l.call.broadcast && l.user.id != l.call.caller
}

func (l *leg) mayQueue() bool {
	return l.media.params != nil && l.media.params.Queueing && !l.call.policy.NoQueueing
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
	switch {
	case !c.lacksAudience():
		c.decideRequests()
	case len(c.legs) == 1: // otherwise they wait for an invited member to answer (6.3.2.2)
		for _, r := range c.queue {
			r.drop(rejectOneParticipant)
		}
	}
	if c.busy && len(c.streams) == 0 {
		c.enterIdle()
		c.finishPull()
		c.finishBroadcast()
	}
}

// lacksAudience reports a call in which a strict server grants nothing, as it has only one participant
// (TS 24.581 6.3.4.3.3). A broadcast's originator has permission all the same, and a push has the server.
func (c *call) lacksAudience() bool {
	if !c.server.cfg.Strict || c.broadcast || c.kind == xmlbody.SessionPushToServer {
		return false
	}
	participants := 0
	for _, l := range c.legs {
		if l.joined() {
			participants++
		}
	}
	return participants < 2
}

func (c *call) decideRequests() {
	if len(c.queue) == 0 {
		return
	}
	slices.SortStableFunc(c.queue, func(a, b *transmissionRequest) int {
		return cmp.Or(cmp.Compare(b.leg.urgency(), a.leg.urgency()), cmp.Compare(b.priority, a.priority))
	})
	limit := cmp.Or(c.policy.MaxTransmitters, math.MaxInt)
	holders := c.placeHolders()
	room := limit - len(holders) // the place of a stream that is ending counts as free
	position := 0
	for _, r := range c.queue {
		hasPlace, awaitsRevoke := room > 0, false
		if victim := r.victimAmong(holders); !hasPlace && victim != nil {
			holders = without(holders, victim)
			if victim.state == live {
				victim.revoke(revokePreempted)
			}
			awaitsRevoke = victim.state == revoking
			hasPlace = !awaitsRevoke
		}
		switch {
		case hasPlace:
			room = max(0, room-1)
			// While the stream in that place is still ending, the request stays queued for the next round.
			if len(c.streams) < limit && r.leg.control.stream == nil {
				c.queue = without(c.queue, r)
				r.grant()
			}
		case awaitsRevoke || r.leg.mayQueue():
			position++
			r.wait(position)
		default:
			r.drop(rejectLimitReached)
		}
	}
}

// placeHolders lists the streams that count against the limit, in the order in which they are pre-empted.
func (c *call) placeHolders() []*stream {
	holders := slices.DeleteFunc(slices.Clone(c.streams), func(s *stream) bool { return s.state > revoking })
	slices.SortStableFunc(holders, func(a, b *stream) int {
		return cmp.Or(
			cmp.Compare(b.state, a.state), // one that is being revoked already spares another
			cmp.Compare(a.sender.urgency(), b.sender.urgency()),
			cmp.Compare(a.priority, b.priority),
		)
	})
	return holders
}

// victimAmong returns the first stream that is less urgent than the request, or nil (TS 24.581 6.3.4.4.7).
func (r *transmissionRequest) victimAmong(holders []*stream) *stream {
	for _, s := range holders {
		if s.sender.urgency() < r.leg.urgency() {
			return s
		}
	}
	return nil
}

// wait keeps a request at a position. A strict server tells of a change only those who have asked before
// (TS 24.581 6.3.5.2.2, step 3 c iv).
func (r *transmissionRequest) wait(position int) {
	isTold := r.position == 0 || r.follows || !r.leg.server.cfg.Strict
	changed := r.position != position
	r.queued = true
	r.position = position
	if changed && isTold && r.origin != byAnotherUser && r.leg.mayQueue() {
		r.sendPosition()
	}
}

// drop takes a request out of the queue without a grant.
func (r *transmissionRequest) drop(cause uint16) {
	c := r.leg.call
	c.queue = without(c.queue, r)
	if r.origin == byParticipant {
		r.leg.reject(cause)
	}
}

func (l *leg) reject(cause uint16) {
	l.sendControl(tcmsg.Message{Type: tcmsg.TransmissionRejected, Cause: causeOf(cause), Indicator: l.call.indicator()})
}

// onPositionRequest answers a Queue Position Request (TS 24.581 6.3.5.4.7).
func (l *leg) onPositionRequest() {
	if l.isRevokedToQueue() {
		l.takeRevokeToQueue()
	}
	if r := l.call.requestOf(l); r != nil {
		r.follows = true
		r.sendPosition()
	} else if l.control.stream == nil {
		l.sendPosition(tcmsg.QueueInfo{Position: tcmsg.NotQueued})
	}
}

func (r *transmissionRequest) sendPosition() {
	r.queued = true
	r.leg.sendPosition(tcmsg.QueueInfo{Position: uint8(min(max(r.position, 1), tcmsg.NotQueued-1)), Priority: r.priority})
}

func (l *leg) sendPosition(place tcmsg.QueueInfo) {
	l.sendControl(tcmsg.Message{Type: tcmsg.QueuePositionInfo, Queue: tcmsg.Some(place), Indicator: l.call.indicator()})
}

func causeOf(cause uint16) tcmsg.Optional[tcmsg.Cause] { return tcmsg.Some(tcmsg.Cause{Code: cause}) }

// indicator returns the Transmission Indicator, which no clause asks for in a normal call.
func (c *call) indicator() tcmsg.Indicator {
	indicator := [...]tcmsg.Indicator{Normal: 0, ImminentPeril: tcmsg.ImminentPeril, Emergency: tcmsg.Emergency}[c.priority]
	if c.broadcast {
		indicator |= tcmsg.Broadcast
	}
	if c.server.cfg.Strict {
		return indicator
	}
	return cmp.Or(indicator, tcmsg.Normal)
}
