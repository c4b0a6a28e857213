package emergency

import (
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/sipcall/verdict"
)

// settleAlert takes the outcome of any request that carried the user's alert or its cancellation.
func (s *State) settleAlert(now time.Time, ticket Ticket, o Outcome) {
	a := s.alerts[ticket.target]
	if a == nil {
		return
	}
	i := slices.Index(a.open, ticket.id)
	if i < 0 {
		return
	}
	a.open = slices.Delete(a.open, i, i+1)

	v := o.alertVerdict(ticket)
	promised := v == verdict.Accepted && o.InfoFollows && ticket.inCall
	switch {
	case ticket.cancels != a.cancelling:
		s.settleOvertaken(now, a, v)
	case ticket.id <= a.since:
		// The user has changed their mind twice since.
	case v == verdict.Accepted && !promised:
		s.conclude(a, true, o)
	case ticket.id != a.latest || !a.state.pending():
		// A later attempt, or an INFO, decides.
	case promised:
		a.wakeAt(now.Add(callWait))
	case v.IsRefusal():
		if s.conclude(a, false, o); a.state.pending() {
			s.sendMessage(now, a)
		}
	case ticket.inCall:
		s.repeatAlert(now, a)
	default:
		a.wakeAt(now.Add(a.backoff()))
	}
	if ticket.cancels && v == verdict.Unanswered && !a.target.Private {
		s.strays[a.target] = true
	}
	if s.strays[a.target] && a.state == AlertInitiated {
		a.wakeAt(now.Add(strayWait))
	}
}

// alertVerdict is what an answer says of the alert alone. The body of an answer to a cancellation overrules
// its status: the server may end the alert and not the emergency, or the reverse.
func (o Outcome) alertVerdict(ticket Ticket) verdict.Verdict {
	v, silent := o.verdictOn(ticket), o.Indications.Alert == Absent
	switch {
	case v == verdict.Refused && silent && ticket.inCall && !ticket.target.Private:
		return verdict.Unanswered // the call is busy, gone or has no codec in common, which is no judgement of the alert
	case v == verdict.Unanswered || !ticket.cancels || silent:
		return v
	case o.Indications.Alert == False:
		return verdict.Accepted
	}
	return verdict.Refused
}

// settleOvertaken is for a request that was still under way when the user asked for its opposite.
// It may have reached the server last, so unless it was refused, the user's wish is sent again.
func (s *State) settleOvertaken(now time.Time, a *alert, v verdict.Verdict) {
	wishRefused := a.cancelling == a.state.stands()
	if v.IsRefusal() || wishRefused || a.target.Private {
		return
	}
	wish := cancelAsked
	if !a.cancelling {
		wish = asked
		a.confirmed = a.confirmed && v != verdict.Accepted
	}
	s.wish(a.target, wish).since = a.latest
	s.sendMessage(now, a)
}

// conclude ends a raising or a cancelling, which the server has either done or not.
func (s *State) conclude(a *alert, done bool, o Outcome) {
	var e event
	var kind Kind
	switch {
	case !a.cancelling && done:
		e, kind = granted, OwnAlertConfirmed
	case !a.cancelling && a.confirmed && a.state == AlertConfirmPending: // only a repetition was refused
		e, kind = granted, OwnAlertFailed
	case !a.cancelling:
		e, kind = failed, OwnAlertFailed
	case !done && !a.confirmed && o.Indications.Alert == True && !a.target.Private:
		// The refusal says that the alert must stand, not that it ever arrived: it is pending again.
		s.wish(a.target, asked)
		s.notify(Notice{Kind: OwnCancelFailed, Target: a.target, Status: o.Status})
		return
	case !done && (a.confirmed || o.Indications.Alert == True):
		e, kind = cancelFailed, OwnCancelFailed
	default: // done, or refused for an alert that the server is not known to have
		e, kind = ended, OwnAlertCancelled
	}
	if s.moveAlert(a, e) {
		a.confirmed = a.state == AlertInitiated
		s.notify(Notice{Kind: kind, Target: a.target, Attempt: a.attempts, Status: o.Status})
	}
}
