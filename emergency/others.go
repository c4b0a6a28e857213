package emergency

import (
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/sipcall/verdict"
)

// This file cancels the alerts of other users (TS 24.281 11.2.1.2 step 4c).

// cancellation is the user's wish that another user's alert ends.
type cancellation struct {
	user string
	retry
}

// CancelAlertOf cancels another user's alert to a group, and repeats that until the server answers, the alert is
// raised anew, or a minute has passed. An [AlertCancelled] notice tells of its acceptance.
func (s *State) CancelAlertOf(now time.Time, group, user string, p Permissions) (Output, error) {
	switch {
	case group == "", user == "":
		return Output{}, ErrNoTarget
	case user == s.user:
		return s.CancelAlert(now, group, p)
	}
	if err := p.Check(CancelAlert, Group(group)); err != nil {
		return Output{}, err
	}
	t := s.record(Group(group))
	s.sendCancellationOf(now, t, t.cancel(now, user, s.serial))
	return s.finish(), nil
}

// CancellingAlertOf reports whether the server has yet to answer the cancellation of a user's alert to a group.
func (s *State) CancellingAlertOf(group, user string) bool {
	t := s.peek(Group(group))
	return t.cancellationOf(user) != nil
}

func (t *targetState) cancellationOf(user string) *cancellation {
	for _, c := range t.cancellations {
		if c.user == user {
			return c
		}
	}
	return nil
}

// cancel returns the cancellation of a user's alert. If that is new, no attempt up to lastTicket answers it.
func (t *targetState) cancel(now time.Time, user string, lastTicket uint64) *cancellation {
	c := t.cancellationOf(user)
	if c == nil {
		c = &cancellation{user: user, retry: retry{superseded: lastTicket}}
		t.cancellations = append(t.cancellations, c)
	}
	c.limit = now.Add(othersLimit)
	return c
}

// cancelInCall records that a re-INVITE cancels another user's alert.
func (t *targetState) cancelInCall(now time.Time, ticket Ticket) {
	c := t.cancel(now, ticket.originatedBy, ticket.id-1)
	c.record(now, ticket)
	if t.target.Private {
		c.stopTimer() // only a group can be sent a MESSAGE
	}
}

func (t *targetState) dropCancellationOf(user string) {
	t.cancellations = slices.DeleteFunc(t.cancellations, func(c *cancellation) bool { return c.user == user })
}

func (s *State) sendCancellationOf(now time.Time, t *targetState, c *cancellation) {
	ticket := Ticket{id: s.nextSerial(), target: t.target, cancels: true, originatedBy: c.user}
	in := Indications{Alert: False, OriginatedBy: c.user}
	s.out.Send = append(s.out.Send, Message{Group: t.target.ID, Indications: in, Ticket: ticket})
	c.record(now, ticket)
}

// settleCancellationOf takes the outcome of a request that cancelled another user's alert.
func (s *State) settleCancellationOf(now time.Time, t *targetState, ticket Ticket, o Outcome) {
	c := t.cancellationOf(ticket.originatedBy)
	if c == nil || !c.counts(ticket) {
		return
	}
	v := o.alertVerdict(ticket)
	if v == verdict.Accepted && !o.InfoFollows {
		t.dropCancellationOf(c.user)
		s.notify(Notice{Kind: AlertCancelled, Target: t.target, User: c.user, By: s.user})
		return
	}
	switch {
	case ticket.id != c.latest:
		return
	case v.IsRefusal(), t.target.Private:
		t.dropCancellationOf(c.user)
	case ticket.inCall: // a MESSAGE gets a verdict of its own
		s.sendCancellationOf(now, t, c)
	default:
		c.backOff(now)
	}
}
