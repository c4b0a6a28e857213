package emergency

import (
	"slices"
	"time"
)

// This file sends the user's alert, or its cancellation, until the server answers. The specification sends
// each once, so no clause stands behind it.

const (
	// An attempt that had no answer is repeated after firstRetry, which doubles up to lastRetry.
	firstRetry = 500 * time.Millisecond
	lastRetry  = 4 * time.Second

	// callWait is how long an alert waits for the answer to its call, or for the INFO after warning 149.
	callWait = 5 * time.Second
	// messageWait outlasts SIP's Timer F, so it matters only if a ticket is never settled.
	messageWait = 35 * time.Second
	// lateCancelWait is how long an unanswered cancellation is given to arrive after a newer alert is
	// confirmed. That alert is then repeated, in case the cancellation has undone it.
	lateCancelWait = 5 * time.Second

	// maxOpen is the most requests to one target that are remembered as waiting for an outcome, or for an INFO.
	maxOpen = 16
)

// deliveryState says what the user last asked for, and whether the server is known to have the alert.
// Annex G's state says neither once a request has been repeated, refused or overtaken.
type deliveryState uint8

const (
	raising     deliveryState = iota // the user last asked for the alert, which the server is not known to have
	raised                           // the user last asked for the alert, which the server has confirmed
	cancelling                       // the user last asked to cancel an alert that the server has confirmed
	withdrawing                      // the user last asked to cancel an alert that the server is not known to have
)

func (d deliveryState) String() string {
	return nameOf(d, "raising", "raised", "cancelling", "withdrawing")
}

var deliveryTable = newTable(deliveryTransitions())

func deliveryTransitions() []transition[deliveryState] {
	return []transition[deliveryState]{
		{raising, granted, raised, ""},
		{raising, cancelAsked, withdrawing, ""},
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
	}
}

// delivery follows the attempts to send one target's alert and its cancellation. An attempt is one MESSAGE,
// INVITE or re-INVITE, and is known by its ticket's ID. IDs only grow.
type delivery struct {
	state deliveryState

	open         []uint64 // the attempts that have no outcome yet, oldest first
	superseded   uint64   // no attempt up to this one can confirm or fail the pending request
	latest       uint64
	latestInCall bool // the latest attempt went in a call that has not ended
	attempts     int  // how often the pending request has been sent

	// cancelUnanswered says that a cancellation had no answer, and so may yet reach the server.
	cancelUnanswered bool

	due time.Time // when repeatAlert is next called, or zero
}

func (d *delivery) move(e event) { d.state = deliveryTable.next(d.state, e) }

// cancels reports whether the user last asked to cancel the alert.
func (d *delivery) cancels() bool { return d.state == cancelling || d.state == withdrawing }

// confirmed reports whether the server has confirmed the alert, and not yet its end.
func (d *delivery) confirmed() bool { return d.state == raised || d.state == cancelling }

func (d *delivery) isOpen(id uint64) bool { return slices.Contains(d.open, id) }

func (d *delivery) close(id uint64) {
	d.open = slices.DeleteFunc(d.open, func(open uint64) bool { return open == id })
}

// supersedeAttempts leaves the outcome of the pending request to the attempts that are yet to be made.
func (d *delivery) supersedeAttempts() { d.superseded = d.latest }

func (d *delivery) stopTimer() { d.due = time.Time{} }

func (d *delivery) backoff() time.Duration { return min(firstRetry<<min(d.attempts-1, 8), lastRetry) }

// appendBounded adds an ID to a list, of which it keeps the last maxOpen.
func appendBounded(ids []uint64, id uint64) []uint64 {
	if len(ids) >= maxOpen {
		ids = ids[1:]
	}
	return append(ids, id)
}

// RetryNow sends every pending alert and cancellation to a group again, without waiting for the
// attempt that is under way: call it when the network returns or changes.
func (s *State) RetryNow(now time.Time) Output {
	pendingOnGroup := func(t *targetState) bool { return t.alert.pending() && !t.target.Private }
	for _, t := range s.sorted(pendingOnGroup) {
		s.sendMessage(now, t)
	}
	return s.finish()
}

// ServerRestarted is RetryNow for a server that turns out to have lost what it knew of the user. Nothing that
// it has confirmed or is yet to confirm counts any more, so every alert to a group is pending again.
func (s *State) ServerRestarted(now time.Time) Output {
	for _, t := range s.targets {
		t.grantedSinceRestart = false
		if t.target.Private || !t.tracksAlert() {
			continue
		}
		t.delivery.move(lost)
		t.delivery.supersedeAttempts()
		if t.alert == AlertInitiated {
			t.setPendingRequest(asked)
		}
	}
	return s.RetryNow(now)
}

// repeatAlert follows an attempt that had no answer, or a confirmation that a late cancellation may have undone.
func (s *State) repeatAlert(now time.Time, t *targetState) {
	if t.target.Private {
		s.onRequestFailed(t, Outcome{}) // only a group can be sent a MESSAGE
		return
	}
	if t.alert == AlertInitiated { // lateCancelWait has passed
		t.delivery.cancelUnanswered = false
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

// sendMessage sends the pending request in a MESSAGE.
func (s *State) sendMessage(now time.Time, t *targetState) {
	ticket := Ticket{id: s.nextSerial(), target: t.target, cancels: t.delivery.cancels()}
	in := Indications{Alert: True}
	if ticket.cancels {
		in.Alert = False
	}
	s.out.Send = append(s.out.Send, Message{Group: t.target.ID, Indications: in, Ticket: ticket})
	s.recordAttempt(t, ticket)
	t.delivery.due = now.Add(messageWait)
}

// sendInCall records that the ticket's INVITE or re-INVITE carries the pending request.
func (s *State) sendInCall(now time.Time, t *targetState, ticket Ticket) {
	s.recordAttempt(t, ticket)
	if t.target.Private {
		t.delivery.stopTimer() // a private call may ring for long, and the alert has no other way to go
	} else {
		t.delivery.due = now.Add(callWait)
	}
}

func (s *State) recordAttempt(t *targetState, ticket Ticket) {
	d := &t.delivery
	d.open = appendBounded(d.open, ticket.id)
	d.latest = ticket.id
	d.latestInCall = ticket.inCall
	d.attempts++
	kind := OwnAlertPending
	if d.cancels() {
		kind = OwnCancelPending
	}
	s.notify(Notice{Kind: kind, Target: t.target, Attempt: d.attempts})
}
