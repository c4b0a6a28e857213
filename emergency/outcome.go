package emergency

import (
	"slices"
	"time"
)

// Ticket stands for one request. The zero Ticket stands for none, and settling it does nothing.
type Ticket struct {
	id       uint64
	target   Target
	priority Priority // the condition that is asked for or cancelled; Normal if none
	cancels  bool
	inCall   bool
}

// Outcome is how a request ended. The zero Outcome is one that had no answer: it could not be sent,
// timed out or was abandoned. 408 and 503 count as no answer too, and in a call 401, 407, 422, 481, 487 and 491.
// An alert to a group fails with its call only by a 403, or by a body that speaks of the alert.
type Outcome struct {
	Status      int         // of the final SIP response
	InfoFollows bool        // a 2xx has warning 149
	Indications Indications // in the response's body
}

type verdict uint8

const (
	unanswered verdict = iota
	accepted
	refused
)

// verdict counts as unanswered the responses that show that no MCVideo server judged the request:
// a proxy's time-out or overload, and in a call our own CANCEL, glare, a lost dialog, or a demand to
// correct a request that we had hung up meanwhile.
func (o Outcome) verdict(inCall bool) verdict {
	switch status := o.Status; {
	case status < 200, status == 408, status == 503:
		return unanswered
	case status < 300:
		return accepted
	case inCall && slices.Contains([]int{401, 407, 422, 481, 487, 491}, status):
		return unanswered
	}
	return refused
}

// Settle takes the outcome of a Plan's or a Message's request. Call it once for each ticket,
// however late.
func (s *State) Settle(now time.Time, ticket Ticket, o Outcome) Output {
	if ticket.inCall {
		s.settleCall(now, ticket, o)
		if earlier := s.promised[ticket.target]; o.InfoFollows && o.verdict(true) == accepted {
			s.promised[ticket.target] = append(earlier[max(len(earlier)+1-maxOpen, 0):], ticket.id)
		}
	}
	s.settleAlert(now, ticket, o)
	return s.finish()
}

func (s *State) settleCall(now time.Time, ticket Ticket, o Outcome) {
	v, in := o.verdict(true), o.Indications
	by := in.User
	if v == accepted && ticket.priority != Normal {
		by = s.user
	}
	s.update(ticket.target, by, func(t *standing) {
		c := t.of(ticket.priority)
		switch {
		case ticket.priority == Normal:
		case ticket.cancels && v == accepted:
			s.end(c, lapsed)
		case ticket.cancels:
			s.moveGroup(c, cancelFailed)
		case v == accepted:
			s.grant(now, t, ticket, o.InfoFollows)
		case v == refused: // 6.2.8.1.5
			s.moveGroup(c, failed)
			s.moveCall(c, released)
		default:
			s.abandon(c)
		}
		if v == refused && !ticket.cancels { // false then denies our request, and says nothing of the group
			in = Indications{Emergency: onlyTrue(in.Emergency), Peril: onlyTrue(in.Peril)}
		}
		if v == refused && !ticket.target.Private || v == accepted && !o.InfoFollows {
			s.learn(t, ticket.target, in, lapsed)
		}
	})
}

// grant follows 6.2.8.1.4. If a notification or the call's end has reset the request meanwhile, the
// answer still shows that the group's condition is in progress, but grants no call.
func (s *State) grant(now time.Time, t *standing, ticket Ticket, infoFollows bool) {
	c := t.of(ticket.priority)
	switch reset := c.call == CallCapable; {
	case reset && (ticket.target.Private || t.emergency.inForce()):
	case ticket.priority == Peril && infoFollows:
		s.infoDue[ticket.target] = now.Add(callWait)
	default:
		s.begin(t, ticket.priority)
		if s.moveCall(c, granted); t.emergency.call == CallGranted {
			s.vouched[ticket.target] = true
		}
	}
}

func onlyTrue(f Flag) Flag {
	if f == True {
		return True
	}
	return Absent
}

// Info takes the INFO by which the server says how much of a request it granted (TS 24.281 6.2.8.1.13).
func (s *State) Info(target Target, in Indications) Output {
	_, awaited := s.infoDue[target]
	s.update(target, in.User, func(t *standing) {
		s.learn(t, target, in, lapsed)
		if t.peril.call == CallRequested && (awaited || in.Peril == True) {
			s.begin(t, Peril)
			s.moveCall(&t.peril, granted)
		}
	})
	id, a := s.takePromise(target), s.alerts[target]
	if a != nil && a.inCall && a.state.pending() && in.Alert != Absent && (id == 0 || id == a.latest) {
		s.conclude(a, (in.Alert == False) == a.cancelling, Outcome{Indications: in})
	}
	return s.finish()
}

// takePromise returns the request that the next INFO is about, or 0. An INFO does not name it, and that of
// an earlier request says nothing of the alert that went after.
func (s *State) takePromise(target Target) (id uint64) {
	waiting := s.promised[target]
	if len(waiting) > 0 {
		id, s.promised[target] = waiting[0], waiting[1:]
	}
	if len(waiting) <= 1 {
		delete(s.promised, target)
	}
	return id
}
