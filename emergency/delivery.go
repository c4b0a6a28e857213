package emergency

import (
	"slices"
	"time"
)

// This file brings the server to what the user last asked about their own alert, through a network that loses and
// reorders requests. No clause stands behind it.

const (
	// lateCancelWindow is how long a cancellation that had no answer is taken to be still on its way. A TCP
	// connection that is stalled delivers it long after SIP has given it up.
	lateCancelWindow = 10 * time.Minute
	// lateCancelWait is how long such a cancellation is given to arrive after a newer alert is confirmed.
	// That alert is then repeated, in case the cancellation has undone it.
	lateCancelWait = 5 * time.Second
)

// deliveryState says what the user last asked for, and whether the server is known to have the alert.
// Annex G's state says neither once a request has been repeated, refused or overtaken.
type deliveryState uint8

const (
	raising     deliveryState = iota // the user last asked for the alert, which the server is not known to have
	raised                           // the user last asked for the alert, which the server has confirmed
	cancelling                       // the user last asked to cancel an alert that the server has confirmed
	withdrawing                      // the user last asked to cancel an alert that the server is not known to have
	refused                          // the user last asked for the alert, which the server has refused and we keep
)

func (d deliveryState) String() string {
	return nameOf(d, "raising", "raised", "cancelling", "withdrawing", "refused")
}

var deliveryTable = newTable(deliveryTransitions())

func deliveryTransitions() []transition[deliveryState] {
	return []transition[deliveryState]{
		{raising, granted, raised, ""},
		{raising, cancelAsked, withdrawing, ""},
		{raising, kept, refused, ""},
		{raised, cancelAsked, cancelling, ""},
		{raised, ended, raising, ""},
		{raised, lapsed, raising, ""},
		{raised, lost, raising, ""},
		{cancelling, asked, raised, ""},
		{cancelling, ended, withdrawing, ""},
		{cancelling, lost, withdrawing, ""},
		{cancelling, lapsed, raising, ""},
		{withdrawing, asked, raising, ""},
		{withdrawing, cancelFailed, cancelling, ""}, // the refusal shows that the server has the alert
		{withdrawing, lapsed, raising, ""},
		{refused, asked, raising, ""},
		{refused, granted, raised, ""},
		{refused, cancelAsked, withdrawing, ""},
		{refused, lapsed, raising, ""},
	}
}

// delivery follows one target's alert and its cancellation.
type delivery struct {
	state deliveryState
	retry

	// open has the requests that speak of the alert and have no outcome yet, oldest first. Any of them may reach
	// the server last.
	open []uint64
	// droppedUpTo is the ID of the last request about an alert that is no longer followed.
	droppedUpTo uint64

	// Until unansweredCancelUntil, a cancellation that had no answer may yet reach the server. repeated says that
	// the present alert has been repeated for that reason.
	unansweredCancelUntil time.Time
	repeated              bool
	// unansweredCall is the ID of the last call that carried the alert and had no answer, or 0. The server may yet
	// accept it, so what the user has asked since must not be forgotten.
	unansweredCall uint64
}

func (d *delivery) move(e event) { d.state = deliveryTable.next(d.state, e) }

// cancels reports whether the user last asked to cancel the alert.
func (d *delivery) cancels() bool { return d.state == cancelling || d.state == withdrawing }

// confirmed reports whether the server has confirmed the alert, and not yet its end.
func (d *delivery) confirmed() bool { return d.state == raised || d.state == cancelling }

func (d *delivery) noteUnansweredCancel(now time.Time) {
	d.unansweredCancelUntil = now.Add(lateCancelWindow)
	d.repeated = false
}

func (d *delivery) cancelMayArrive(now time.Time) bool { return now.Before(d.unansweredCancelUntil) }

// alertMayOvertake reports whether an alert that the user has cancelled may yet reach the server in a call.
func (d *delivery) alertMayOvertake() bool { return d.unansweredCall != 0 && d.cancels() }

func (d *delivery) isOpen(id uint64) bool { return slices.Contains(d.open, id) }

func (d *delivery) close(id uint64) {
	d.open = slices.DeleteFunc(d.open, func(open uint64) bool { return open == id })
}

// repeatAlert follows an attempt that had no answer, or a confirmation that a late cancellation may have undone.
func (s *State) repeatAlert(now time.Time, t *targetState) {
	if t.target.Private {
		s.onRequestFailed(t, Outcome{}) // only a group can be sent a MESSAGE
		return
	}
	if t.alert == AlertInitiated { // lateCancelWait has passed
		t.delivery.repeated = true
		t.setPendingRequest(asked)
	}
	s.sendMessage(now, t)
}

// releaseAlertFromCall follows the end of the target's call. A request that it carried and left unanswered is
// repeated, where 6.2.8.1.17 would drop the alert. A peer's alert ends with the call.
func (s *State) releaseAlertFromCall(now time.Time, t *targetState) {
	if t.awaitsAnswerInCall() {
		s.repeatAlert(now, t)
	}
	t.delivery.latestInCall = false
	if t.target.Private {
		s.dropAlert(t)
	}
}

// awaitsAnswerInCall reports whether the alert or its cancellation is pending, and last went in the target's call.
func (t *targetState) awaitsAnswerInCall() bool { return t.alert.pending() && t.delivery.latestInCall }

// sendMessage sends the pending alert or its cancellation in a MESSAGE.
func (s *State) sendMessage(now time.Time, t *targetState) {
	if t.delivery.cancels() {
		s.sendCancellation(now, t)
		return
	}
	ticket := Ticket{id: s.nextSerial(), target: t.target}
	s.out.Send = append(s.out.Send, Message{Group: t.target.ID, Indications: Indications{Alert: True}, Ticket: ticket})
	s.recordAttempt(now, t, ticket)
}

// sendCancellation sends the MESSAGE that cancels the user's alert, ends the group's emergency, or both, as they
// are pending (TS 24.281 11.2.1.2). It is the only MESSAGE that can end an emergency, so it speaks of the alert
// even if there is none.
func (s *State) sendCancellation(now time.Time, t *targetState) {
	endsEmergency := t.part.ending() && !s.holdsEnds
	t.end.stopTimer()
	if !endsEmergency && t.alert != AlertCancelPending {
		return
	}
	ticket := Ticket{id: s.nextSerial(), target: t.target, cancels: true, aside: t.alert != AlertCancelPending}
	in := Indications{Alert: False}
	if endsEmergency {
		in.Emergency = False
		ticket.priority = Emergency
		t.end.record(now, ticket)
	}
	s.out.Send = append(s.out.Send, Message{Group: t.target.ID, Indications: in, Ticket: ticket})
	s.recordAttempt(now, t, ticket)
}

// recordAttempt notes a request that speaks of the alert, and tells the user of one that is made for its sake.
func (s *State) recordAttempt(now time.Time, t *targetState, ticket Ticket) {
	d := &t.delivery
	d.open = appendBounded(d.open, ticket.id)
	if ticket.aside {
		return
	}
	d.record(now, ticket)
	if t.target.Private {
		d.stopTimer() // a private call may ring for long, and the alert has no other way to go
	}
	kind := OwnAlertPending
	if d.cancels() {
		kind = OwnCancelPending
	}
	s.notify(Notice{Kind: kind, Target: t.target, Attempt: d.attempts})
}
