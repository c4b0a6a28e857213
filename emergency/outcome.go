package emergency

import (
	"time"

	"github.com/mcvideo/mcvideo/sipcall/verdict"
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
// timed out or was abandoned. An alert to a group fails with its call only by [verdict.Forbidden], or by
// a body that speaks of the alert.
type Outcome struct {
	// Verdict is what the server made of the request; [verdict.Doubtful] counts as no answer. If it is not
	// set, Status is taken for the server's own, and [verdict.OfStatus] decides.
	Verdict     verdict.Verdict
	Status      int         // of the final SIP response; beside a Verdict, it only goes into notices
	InfoFollows bool        // a 2xx has warning 149
	Indications Indications // in the response's body
}

// verdictOn returns the verdict on a ticket's request, which is never zero or Doubtful.
func (o Outcome) verdictOn(ticket Ticket) verdict.Verdict {
	v := o.Verdict
	if v == 0 {
		v = verdict.OfStatus(o.Status, ticket.inCall)
	}
	if v == verdict.Accepted || v.IsRefusal() {
		return v
	}
	return verdict.Unanswered
}

// Settle takes the outcome of a Plan's or a Message's request. Call it once for each ticket,
// however late.
func (s *State) Settle(now time.Time, ticket Ticket, o Outcome) Output {
	if ticket.inCall {
		s.settleCall(now, ticket, o)
		if earlier := s.promised[ticket.target]; o.InfoFollows && o.verdictOn(ticket) == verdict.Accepted {
			s.promised[ticket.target] = append(earlier[max(len(earlier)+1-maxOpen, 0):], ticket.id)
		}
	}
	s.settleAlert(now, ticket, o)
	return s.finish()
}

func (s *State) settleCall(now time.Time, ticket Ticket, o Outcome) {
	v, in := o.verdictOn(ticket), o.Indications
	by := in.User
	if v == verdict.Accepted && ticket.priority != Normal {
		by = s.user
	}
	s.update(ticket.target, by, func(t *standing) {
		c := t.of(ticket.priority)
		switch {
		case ticket.priority == Normal:
		case ticket.cancels && v == verdict.Accepted:
			s.end(c, lapsed)
		case ticket.cancels:
			s.moveGroup(c, cancelFailed)
		case v == verdict.Accepted:
			s.grant(now, t, ticket, o.InfoFollows)
		case v.IsRefusal(): // 6.2.8.1.5
			s.moveGroup(c, failed)
			s.moveCall(c, released)
		default:
			s.abandon(c)
		}
		if v.IsRefusal() && !ticket.cancels { // false then denies our request, and says nothing of the group
			in = Indications{Emergency: onlyTrue(in.Emergency), Peril: onlyTrue(in.Peril)}
		}
		if v.IsRefusal() && !ticket.target.Private || v == verdict.Accepted && !o.InfoFollows {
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
