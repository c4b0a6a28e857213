package emergency

import "time"

// Request is what the user wants of a new call or an upgrade.
type Request struct {
	Target   Target
	Priority Priority
	Alert    bool // raise an alert too, which makes the call an emergency call
}

// Cancellation is what the user wants to end from within a call.
type Cancellation struct {
	Target       Target
	Priority     Priority // Normal stands for whichever is in progress
	Alert        bool     // cancel an alert with the emergency
	OriginatedBy string   // whose alert, if not the user's own
}

// Plan is what an INVITE or a re-INVITE must carry.
type Plan struct {
	Indications Indications // if Alert is True, a location report goes too
	// ResourcePriority is the class of that header. Normal needs no header in an INVITE, and the
	// normal value in a re-INVITE.
	ResourcePriority Priority
	Ticket           Ticket
}

// StartCall prepares the INVITE of any call that the user starts or joins. While MVES is set, that
// is an emergency call if the user is authorised to make it one (TS 24.281 4.6.3, 9.2.2.2.1.1.1).
func (s *State) StartCall(now time.Time, r Request, p Permissions) (Plan, Output, error) {
	if s.inEmergency && p.Check(EmergencyCall, r.Target) == nil {
		r.Priority = Emergency
	}
	return s.request(now, r, p)
}

// Upgrade prepares the re-INVITE that makes a call an emergency or an imminent peril call.
func (s *State) Upgrade(now time.Time, r Request, p Permissions) (Plan, Output, error) {
	switch {
	case r.Alert:
	case r.Priority == Normal:
		return Plan{}, Output{}, ErrNotAnUpgrade
	case r.Priority == Peril && s.Priority(r.Target) == Emergency:
		return Plan{}, Output{}, ErrEmergencyInProgress
	}
	return s.request(now, r, p)
}

func (s *State) request(now time.Time, r Request, p Permissions) (Plan, Output, error) {
	if r.Alert {
		r.Priority = Emergency
	}
	if err := r.check(p); err != nil {
		return Plan{}, Output{}, err
	}
	plan := Plan{ResourcePriority: r.Priority, Ticket: Ticket{id: s.nextSerial(), target: r.Target, priority: r.Priority, inCall: true}}
	switch r.Priority {
	case Emergency: // 6.2.8.1.1, 6.2.8.1.2
		s.setEmergency(true)
		plan.Indications.Emergency = True
		plan.Indications.Alert = s.carryAlert(now, r, p, plan.Ticket.id)
	case Peril: // 6.2.8.1.9, 6.2.8.1.12
		plan.Indications.Peril = True
	default:
		plan.ResourcePriority = s.inheritedPriority(r.Target)
		return plan, s.finish(), nil
	}
	s.update(r.Target, s.user, func(t *standing) {
		c := t.of(r.Priority)
		if c.group == GroupCancelPending { // the grant that we had goes with that cancellation
			s.moveCall(c, lapsed)
		}
		s.moveGroup(c, asked)
		s.moveCall(c, asked)
	})
	return plan, s.finish(), nil
}

func (r Request) check(p Permissions) error {
	switch {
	case r.Target.ID == "":
		return ErrNoTarget
	case r.Priority == Emergency:
		return p.Check(EmergencyCall, r.Target)
	case r.Priority == Peril && r.Target.Private:
		return ErrPrivatePeril
	case r.Priority == Peril:
		return p.Check(PerilCall, r.Target)
	}
	return p.Check(NormalCall, r.Target)
}

// inheritedPriority is for a normal call on a group that is in an emergency or in peril
// (9.2.2.2.1.1.1, steps 11 and 12).
func (s *State) inheritedPriority(target Target) Priority {
	switch t := s.standing(target); {
	case t.emergency.group == GroupInProgress:
		return Emergency
	case t.peril.group == GroupInProgress || t.peril.group == GroupConfirmPending:
		return Peril
	}
	return Normal
}

// carryAlert returns the alert indication of an emergency call. An alert that is not authorised
// does not hold back the call.
func (s *State) carryAlert(now time.Time, r Request, p Permissions, id uint64) Flag {
	state := s.Alert(r.Target)
	switch {
	case state.stands():
		return Absent // it has its own request, and false would deny it
	case !r.Alert && state == NoAlert:
		return False
	case !r.Alert:
		return Absent
	}
	if err := p.Check(RaiseAlert, r.Target); err != nil {
		s.notify(Notice{Kind: OwnAlertFailed, Target: r.Target, Err: err})
		return False
	}
	s.sendInCall(now, s.wish(r.Target, asked), id)
	return True
}

// Downgrade prepares the re-INVITE that ends an emergency (TS 24.281 6.2.8.1.3) or an imminent
// peril (6.2.8.1.11).
func (s *State) Downgrade(now time.Time, c Cancellation, p Permissions) (Plan, Output, error) {
	if c.Priority == Normal {
		c.Priority = s.Priority(c.Target)
	}
	if err := c.check(p); err != nil {
		return Plan{}, Output{}, err
	}
	plan := Plan{Ticket: Ticket{id: s.nextSerial(), target: c.Target, priority: c.Priority, cancels: true, inCall: true}}
	ours := s.standing(c.Target).emergency.call == CallGranted
	s.update(c.Target, s.user, func(t *standing) { s.moveGroup(t.of(c.Priority), cancelAsked) })
	if c.Priority != Emergency {
		plan.Indications.Peril = False
		return plan, s.finish(), nil
	}
	plan.Indications.Emergency = False
	if c.Alert && s.carryCancel(now, c, p, &plan) || ours {
		s.releaseEmergency()
	}
	return plan, s.finish(), nil
}

func (c Cancellation) check(p Permissions) error {
	switch {
	case c.Target.ID == "":
		return ErrNoTarget
	case c.Priority == Normal:
		return ErrNothingToCancel
	case c.Priority == Emergency:
		return p.Check(CancelEmergency, c.Target)
	case c.Target.Private:
		return ErrPrivatePeril
	}
	return p.Check(CancelPeril, c.Target)
}

// carryCancel adds an alert's cancellation to the plan, and tells whether the alert is the user's own.
func (s *State) carryCancel(now time.Time, c Cancellation, p Permissions, plan *Plan) (own bool) {
	own = c.OriginatedBy == "" || c.OriginatedBy == s.user
	if own && s.Alert(c.Target) == NoAlert {
		return false
	}
	if err := p.Check(CancelAlert, c.Target); err != nil {
		s.notify(Notice{Kind: OwnCancelFailed, Target: c.Target, User: c.OriginatedBy, Err: err})
		return false
	}
	plan.Indications.Alert = False
	if own {
		s.sendInCall(now, s.wish(c.Target, cancelAsked), plan.Ticket.id)
	} else {
		plan.Indications.OriginatedBy = c.OriginatedBy
	}
	return own
}

// CallEnded leaves nothing pending on the target's call; settle its tickets first if their outcome
// is known. A group's emergency or peril outlives the call, and an unanswered alert that the call
// carried goes on by MESSAGE. A peer's states end with the call.
func (s *State) CallEnded(now time.Time, target Target) Output {
	delete(s.promised, target)
	delete(s.vouched, target)
	s.update(target, "", func(t *standing) {
		for _, c := range []*condition{&t.emergency, &t.peril} {
			if *c == (condition{GroupNone, CallCapable}) {
				continue // a normal call builds no machine
			}
			s.moveGroup(c, failed)
			s.moveGroup(c, cancelFailed)
			s.moveCall(c, released)
			if target.Private {
				s.moveGroup(c, ended)
			}
		}
	})
	if a := s.alerts[target]; a != nil {
		if a.inCall && a.state.pending() {
			s.repeatAlert(now, a)
		}
		a.inCall = false
		if target.Private {
			s.lapse(a)
		}
	}
	return s.finish()
}
