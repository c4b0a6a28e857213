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

// Rejoin prepares the INVITE by which the client returns to a call that it has lost. The user has started nothing,
// so MVES makes it no more than it was.
func (s *State) Rejoin(now time.Time, r Request, p Permissions) (Plan, Output, error) {
	return s.request(now, r, p)
}

// Upgrade prepares the re-INVITE that makes a call an emergency or an imminent peril call.
func (s *State) Upgrade(now time.Time, r Request, p Permissions) (Plan, Output, error) {
	if r.priority() == Normal {
		return Plan{}, Output{}, ErrNotAnUpgrade
	}
	if r.priority() == Peril && s.Priority(r.Target) == Emergency {
		return Plan{}, Output{}, ErrEmergencyInProgress
	}
	return s.request(now, r, p)
}

// priority is the kind of call that is asked for.
func (r Request) priority() Priority {
	if r.Alert {
		return Emergency
	}
	return r.Priority
}

// request prepares the INVITE or re-INVITE of a group call (6.2.8.1) or a private call (6.2.8.3).
func (s *State) request(now time.Time, r Request, p Permissions) (Plan, Output, error) {
	r.Priority = r.priority()
	if err := r.check(p); err != nil {
		return Plan{}, Output{}, err
	}
	ticket := Ticket{id: s.nextSerial(), target: r.Target, priority: r.Priority, inCall: true}
	plan := Plan{ResourcePriority: r.Priority, Ticket: ticket}
	switch r.Priority {
	case Emergency: // 6.2.8.1.1, 6.2.8.1.2, 6.2.8.3.2, 6.2.8.3.3
		s.setEmergency(true)
		plan.Indications.Emergency = True
		s.record(r.Target).declare()
		s.carryAlert(now, r, p, &plan)
	case Peril: // 6.2.8.1.9, 6.2.8.1.12
		plan.Indications.Peril = True
	default:
		plan.ResourcePriority = s.inheritedPriority(r.Target)
		return plan, s.finish(), nil
	}
	t := s.record(r.Target)
	s.outdateEnds(t)
	s.updateConditions(t, s.user, func(c *conditions) { c.of(r.Priority).request() })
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
	c := s.peek(target).conditions
	switch {
	case c.emergency.group == GroupInProgress:
		return Emergency
	case c.peril.group == GroupInProgress || c.peril.group == GroupConfirmPending:
		return Peril
	}
	return Normal
}

// carryAlert gives an emergency call its alert indication, without which the server would refuse it
// (TS 24.281 6.3.3.1.16). An alert that is not authorised does not hold back the call.
func (s *State) carryAlert(now time.Time, r Request, p Permissions, plan *Plan) {
	t := s.record(r.Target)
	plan.Indications.Alert = False
	if t.alert.outstanding() { // the alert has a request of its own, and false would deny it
		plan.Indications.Alert = True
		plan.Ticket.aside = true
		s.recordAttempt(now, t, plan.Ticket)
		return
	}
	if !r.Alert {
		return
	}
	if err := p.Check(RaiseAlert, r.Target); err != nil {
		s.notify(Notice{Kind: OwnAlertFailed, Target: r.Target, Err: err})
		return
	}
	plan.Indications.Alert = True
	t.raiseAlert()
	s.recordAttempt(now, t, plan.Ticket)
}

// Downgrade prepares the re-INVITE that ends an emergency (TS 24.281 6.2.8.1.3, 6.2.8.3.6) or an
// imminent peril (6.2.8.1.11). If that has no answer, the end of a group's emergency goes on by MESSAGE, unless
// the user's alert is to stand: see [State.Ending].
func (s *State) Downgrade(now time.Time, c Cancellation, p Permissions) (Plan, Output, error) {
	if c.Priority == Normal {
		c.Priority = s.Priority(c.Target)
	}
	if err := c.check(p); err != nil {
		return Plan{}, Output{}, err
	}
	ticket := Ticket{id: s.nextSerial(), target: c.Target, priority: c.Priority, cancels: true, inCall: true}
	plan := Plan{Ticket: ticket}
	t := s.record(c.Target)
	cancelsOwnCall := t.conditions.emergency.call != CallCapable || t.part.ours()
	s.updateConditions(t, s.user, func(states *conditions) { states.of(c.Priority).cancel() })
	if c.Priority != Emergency {
		plan.Indications.Peril = False
		return plan, s.finish(), nil
	}
	plan.Indications.Emergency = False
	cancelsOwnAlert := false
	if c.Alert {
		cancelsOwnAlert = s.carryCancel(now, c, p, &plan)
	}
	// Outside the call, an emergency can be ended only together with the user's alert.
	if !t.target.Private && !t.alert.outstanding() {
		t.movePart(cancelAsked)
		t.end.record(now, plan.Ticket)
	}
	if t.part == endingOthers {
		t.end.limit = now.Add(othersLimit)
	}
	if cancelsOwnCall || cancelsOwnAlert {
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

// carryCancel adds an alert's cancellation to the plan, if there is an alert and the user may cancel it.
// It reports whether the plan now cancels the user's own.
func (s *State) carryCancel(now time.Time, c Cancellation, p Permissions, plan *Plan) (cancelsOwn bool) {
	t := s.record(c.Target)
	own := c.OriginatedBy == "" || c.OriginatedBy == s.user
	if own && t.alert == NoAlert && !t.hasRefusedAlert() {
		return false
	}
	if err := p.Check(CancelAlert, c.Target); err != nil {
		s.notify(Notice{Kind: OwnCancelFailed, Target: c.Target, User: c.OriginatedBy, Err: err})
		return false
	}
	if own && t.hasRefusedAlert() {
		s.cancelRefusedAlert(t)
		return true
	}
	if own && t.alert == AlertCancelPending && !t.delivery.latestInCall {
		// The MESSAGE that is under way decides. The re-INVITE only takes the news to the members in the call.
		plan.Indications.Alert = False
		plan.Ticket.aside = true
		s.recordAttempt(now, t, plan.Ticket)
		return true
	}
	if own && !c.Target.Private && !t.conditions.emergency.inForce() {
		// A re-INVITE cancels an alert only together with an emergency (9.2.2.4.1.2).
		t.setPendingRequest(cancelAsked)
		s.sendCancellation(now, t)
		return true
	}
	plan.Indications.Alert = False
	if !own {
		plan.Indications.OriginatedBy = c.OriginatedBy // 6.2.8.1.14, 6.2.8.3.8
		plan.Ticket.originatedBy = c.OriginatedBy
		t.cancelInCall(now, plan.Ticket)
		return false
	}
	t.setPendingRequest(cancelAsked)
	s.recordAttempt(now, t, plan.Ticket)
	return true
}

// CallEnded leaves nothing pending on the target's call; settle its tickets first if their outcome
// is known. A group's emergency or peril outlives the call, and an unanswered alert or end that the
// call carried goes on by MESSAGE. A peer's states end with the call.
func (s *State) CallEnded(now time.Time, target Target) Output {
	t := s.record(target)
	t.infos = awaitedInfos{}
	t.grantedSinceRestart = false
	s.updateConditions(t, "", func(c *conditions) {
		c.emergency.releaseCall(target)
		c.peril.releaseCall(target)
	})
	s.releaseAlertFromCall(now, t)
	if t.part.ending() && t.end.latestInCall {
		s.sendCancellation(now, t)
	}
	if target.Private {
		t.cancellations = nil
	}
	return s.finish()
}
