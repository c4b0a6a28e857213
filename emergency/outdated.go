package emergency

import (
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/deadline"
)

// A request to end an emergency or to cancel an alert does not say which one it means, so one that arrives late
// ends a newer one. This file says when such a request must no longer be sent. No clause stands behind it.

// othersLimit is how long the end of another user's emergency or alert is asked for. After that, what stands at
// the server may not be what our user has judged.
const othersLimit = time.Minute

// Outdated reports whether a request would now undo something that is newer than it. The caller then sends no
// further copy of it, and settles its ticket as usual.
func (s *State) Outdated(ticket Ticket) bool {
	t := s.peek(ticket.target)
	switch {
	case !ticket.cancels: // an alert that has been cancelled or dismissed must not come back
		return ticket.id != 0 && !ticket.inCall && t.alert == NoAlert
	case ticket.priority != Normal:
		return ticket.id <= t.endsOutdatedUpTo
	case ticket.originatedBy != "":
		c := t.cancellationOf(ticket.originatedBy)
		return c == nil || !c.counts(ticket)
	}
	return t.alert.outstanding()
}

// AlertOutdated reports whether the alert that a planned INVITE or re-INVITE carries has been cancelled or dismissed
// since. A request that is yet to be written then goes with a false alert indication. A peer's alert is cancelled
// in its call, and so in order.
func (s *State) AlertOutdated(target Target) bool {
	t := s.peek(target)
	d := &t.delivery
	// An alert that has only been refused stays in, since the acceptance of the request still confirms it.
	isVoid := d.cancels() || d.superseded >= d.latest
	return !target.Private && !t.alert.outstanding() && isVoid
}

// outdateEnds outdates each request so far to end the target's emergency or imminent peril.
func (s *State) outdateEnds(t *targetState) { t.endsOutdatedUpTo = s.serial }

// HoldEnds keeps the end of any group's emergency from going by MESSAGE, until [State.ReleaseEnds]. Call it when
// the client has been out of reach for so long that another user may have begun a new emergency unheard.
func (s *State) HoldEnds() Output {
	s.holdsEnds = true
	for _, t := range s.targets {
		if t.part.ending() {
			s.outdateEnds(t)
		}
	}
	return s.finish()
}

// ReleaseEnds sends the ends that are still wanted, now that the server has had the time to tell its news.
func (s *State) ReleaseEnds(now time.Time) Output {
	if !s.holdsEnds {
		return Output{}
	}
	s.holdsEnds = false
	isHeld := func(t *targetState) bool {
		underWay := t.end.latest > t.endsOutdatedUpTo && !t.end.due.IsZero()
		return t.part.ending() && !underWay
	}
	for _, t := range s.sorted(isHeld) {
		s.sendCancellation(now, t)
	}
	return s.finish()
}

// expireOthers gives up what the user has asked about other users' emergencies and alerts, after othersLimit.
func (s *State) expireOthers(now time.Time) {
	for _, t := range s.sorted(func(*targetState) bool { return true }) {
		if deadline.Reached(t.end.limit, now) {
			s.giveUpEnd(t)
		}
		t.cancellations = slices.DeleteFunc(t.cancellations, func(c *cancellation) bool { return deadline.Reached(c.limit, now) })
	}
}
