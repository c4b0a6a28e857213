package emergency

import (
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/deadline"
)

// This file is how anything that the user wants of the server is sent until the server answers: an alert, its
// cancellation, the end of a group's emergency, and the cancellation of another user's alert. The specification
// sends each once, so no clause stands behind it.

const (
	// An attempt that had no answer is repeated after firstRetry, which doubles up to lastRetry.
	firstRetry = 500 * time.Millisecond
	lastRetry  = 4 * time.Second

	// callWait is how long a request waits for the answer to its call, or for the INFO after warning 149.
	callWait = 5 * time.Second
	// messageWait outlasts SIP's Timer F, so it matters only if a ticket is never settled.
	messageWait = 35 * time.Second

	// maxOpen is the most requests to one target that are remembered as waiting for an outcome, or for an INFO.
	maxOpen = 16
)

// retry follows the attempts to make one request. An attempt is one MESSAGE, INVITE or re-INVITE, and is known by
// its ticket's ID. IDs only grow.
type retry struct {
	superseded   uint64 // no attempt up to this one can confirm or fail the pending request
	latest       uint64
	latestInCall bool // the latest attempt went in a call that has not ended
	attempts     int  // how often the pending request has been sent

	due   time.Time // when the request is next sent, or zero
	limit time.Time // when it is given up, or zero
	// waitsTurn says that the request is not sent at that time while another of its kind is under way.
	waitsTurn bool
}

func (r *retry) deadline() time.Time { return deadline.Earlier(r.due, r.limit) }

// restart begins a new request, which no earlier attempt answers.
func (r *retry) restart() {
	r.supersedeAttempts()
	r.attempts = 0
}

// supersedeAttempts leaves the outcome of the pending request to the attempts that are yet to be made.
func (r *retry) supersedeAttempts() { r.superseded = r.latest }

// counts reports whether an attempt is one at the pending request.
func (r *retry) counts(ticket Ticket) bool { return ticket.id > r.superseded }

// record notes an attempt, and how long to wait for its outcome.
func (r *retry) record(now time.Time, ticket Ticket) {
	r.latest = ticket.id
	r.latestInCall = ticket.inCall
	r.attempts++
	r.waitsTurn = false
	if ticket.inCall {
		r.due = now.Add(callWait)
	} else {
		r.due = now.Add(messageWait)
	}
}

// backOff schedules the next attempt, after one that had no answer.
func (r *retry) backOff(now time.Time) {
	doublings := min(max(r.attempts-1, 0), 8) // a request that is held has made no attempt of its own yet
	r.due = now.Add(min(firstRetry<<doublings, lastRetry))
}

func (r *retry) stopTimer() {
	r.due = time.Time{}
	r.waitsTurn = false
}

// appendBounded adds an ID to a list, of which it keeps the last maxOpen.
func appendBounded(ids []uint64, id uint64) []uint64 {
	if len(ids) >= maxOpen {
		ids = ids[1:]
	}
	return append(ids, id)
}

// RetryNow sends every request to a group that is pending again, without waiting for the attempt that is under
// way: call it when the network returns or changes.
func (s *State) RetryNow(now time.Time) Output {
	s.sendPending(now, func(*retry) bool { return true })
	return s.finish()
}

// sendPending sends the pending requests to groups whose turn has come.
func (s *State) sendPending(now time.Time, isDue func(*retry) bool) {
	onGroup := func(t *targetState) bool { return !t.target.Private }
	for _, t := range s.sorted(onGroup) {
		sendsAlert := t.alert.pending() && isDue(&t.delivery.retry)
		if sendsAlert {
			s.sendMessage(now, t)
		}
		wentWithAlert := sendsAlert && t.delivery.cancels()
		if t.part.ending() && isDue(&t.end) && !wentWithAlert {
			s.repeatEnd(now, t)
		}
		for _, c := range slices.Clone(t.cancellations) {
			if isDue(&c.retry) {
				s.sendCancellationOf(now, t, c)
			}
		}
	}
}

// ServerRestarted is RetryNow for a server that may have lost what it knew of the user. Nothing that it has
// confirmed or is yet to confirm counts any more, so every alert to a group is pending again.
func (s *State) ServerRestarted(now time.Time) Output {
	for _, t := range s.targets {
		t.grantedSinceRestart = false
		if t.target.Private {
			continue
		}
		if t.part != notOurs || t.conditions.emergency.inForce() {
			t.movePart(lost)
		}
		if !t.tracksAlert() {
			continue
		}
		t.delivery.move(lost)
		t.delivery.supersedeAttempts()
		if t.alert == AlertInitiated || t.hasRefusedAlert() {
			t.setPendingRequest(asked)
		}
	}
	return s.RetryNow(now)
}
