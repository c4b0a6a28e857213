package emergency

import "time"

const (
	firstRetry = 500 * time.Millisecond // after an attempt that had no answer, doubling up to
	lastRetry  = 4 * time.Second

	// callWait is how long a call may keep an alert, or the INFO that it promised, waiting.
	callWait = 5 * time.Second
	// messageWait outlasts SIP's Timer F, so it matters only if a ticket is never settled.
	messageWait = 35 * time.Second

	// strayWait lets a cancellation that was held up with a new alert arrive, before that alert is repeated.
	strayWait = 5 * time.Second

	maxOpen = 16 // attempts for one target whose outcome still counts
)

// alert is the user's own alert to one target. Each target has its own, so that a second alert
// never displaces the first. It outlives its state while an attempt is open.
type alert struct {
	target     Target
	state      AlertState
	cancelling bool // the user's last wish
	confirmed  bool // the server has confirmed the alert, and not yet its end

	open     []uint64 // attempts without an outcome
	since    uint64   // only attempts after this one speak for the wish
	latest   uint64
	inCall   bool // the latest went in an INVITE
	attempts int

	timed bool
	due   time.Time
}

// Alert returns the state of the user's alert to one target.
func (s *State) Alert(target Target) AlertState {
	if a := s.alerts[target]; a != nil {
		return a.state
	}
	return NoAlert
}

// RaiseAlert sends an alert to a group, even if one is pending or initiated there, and sets MVES
// (TS 24.281 11.2.1.1).
func (s *State) RaiseAlert(now time.Time, group string, p Permissions) (Output, error) {
	if group == "" {
		return Output{}, ErrNoTarget
	}
	if err := p.Check(RaiseAlert, Group(group)); err != nil {
		return Output{}, err
	}
	s.setEmergency(true)
	s.sendMessage(now, s.wish(Group(group), asked))
	return s.finish(), nil
}

// CancelAlert cancels the user's alert to a group (TS 24.281 11.2.1.2), at the server even if the
// alert is unconfirmed, since only the answer may have been lost. It clears MVES unless another
// alert or an emergency call needs it.
func (s *State) CancelAlert(now time.Time, group string, p Permissions) (Output, error) {
	if s.Alert(Group(group)) == NoAlert {
		return Output{}, ErrNoAlert
	}
	if err := p.Check(CancelAlert, Group(group)); err != nil {
		return Output{}, err
	}
	s.sendMessage(now, s.wish(Group(group), cancelAsked))
	s.releaseEmergency()
	return s.finish(), nil
}

// ForgetAlert drops the user's alert without telling the server. It is the way out for a user who
// may not cancel an alert, and has missed its cancellation by someone else.
func (s *State) ForgetAlert(target Target) Output {
	if a := s.alerts[target]; a != nil {
		s.lapse(a)
	}
	return s.finish()
}

func (s *State) lapse(a *alert) {
	if s.moveAlert(a, lapsed) {
		s.notify(Notice{Kind: OwnAlertLapsed, Target: a.target})
	}
	// An open cancellation to a group may yet undo the user's next alert, so its outcome still counts.
	a.cancelling, a.confirmed, a.since = false, false, a.latest
	if a.target.Private {
		delete(s.alerts, a.target)
	}
}

// RetryNow sends every pending alert and cancellation to a group again, without waiting for the
// attempt that is under way: call it when the network returns or changes.
func (s *State) RetryNow(now time.Time) Output {
	for _, target := range sortedTargets(s.alerts) {
		if a := s.alerts[target]; a.state.pending() && !target.Private {
			s.sendMessage(now, a)
		}
	}
	return s.finish()
}

// ServerRestarted is RetryNow for a server that turns out to have lost what it knew of the user. Nothing that
// it has confirmed or is yet to confirm counts any more, so every alert to a group is pending again.
func (s *State) ServerRestarted(now time.Time) Output {
	clear(s.vouched)
	for target, a := range s.alerts {
		if !target.Private {
			if a.confirmed, a.since = false, a.latest; a.state == AlertInitiated {
				s.wish(target, asked)
			}
		}
	}
	return s.RetryNow(now)
}

// wish starts a raising (asked) or a cancelling (cancelAsked), which the caller then sends.
func (s *State) wish(target Target, e event) *alert {
	a := s.alerts[target]
	if a == nil {
		a = &alert{target: target, state: NoAlert}
		s.alerts[target] = a
	}
	if s.moveAlert(a, e) {
		a.cancelling, a.since, a.attempts = e == cancelAsked, a.latest, 0
	}
	return a
}

// repeatAlert follows an attempt that had no answer, or a confirmation that a stray cancellation may have
// undone. Only a group can be sent a MESSAGE.
func (s *State) repeatAlert(now time.Time, a *alert) {
	switch {
	case a.target.Private:
		s.conclude(a, false, Outcome{})
	case a.state == AlertInitiated:
		delete(s.strays, a.target)
		s.sendMessage(now, s.wish(a.target, asked))
	default:
		s.sendMessage(now, a)
	}
}

func (s *State) sendMessage(now time.Time, a *alert) {
	ticket := Ticket{id: s.nextSerial(), target: a.target, cancels: a.cancelling}
	in := Indications{Alert: True}
	if a.cancelling {
		in.Alert = False
	}
	s.out.Send = append(s.out.Send, Message{Group: a.target.ID, Indications: in, Ticket: ticket})
	s.attempt(a, ticket.id, false)
	a.wakeAt(now.Add(messageWait))
}

func (s *State) sendInCall(now time.Time, a *alert, id uint64) {
	s.attempt(a, id, true)
	if a.timed = false; !a.target.Private { // a private call may ring for long, and has no other way
		a.wakeAt(now.Add(callWait))
	}
}

func (s *State) attempt(a *alert, id uint64, inCall bool) {
	a.open = append(a.open[max(len(a.open)+1-maxOpen, 0):], id)
	a.latest, a.inCall = id, inCall
	a.attempts++
	kind := OwnAlertPending
	if a.cancelling {
		kind = OwnCancelPending
	}
	s.notify(Notice{Kind: kind, Target: a.target, Attempt: a.attempts})
}

func (a *alert) wakeAt(due time.Time) { a.timed, a.due = true, due }

func (a *alert) backoff() time.Duration { return min(firstRetry<<min(a.attempts-1, 8), lastRetry) }
