package emergency

import "cmp"

// Invited takes the indications of an incoming INVITE (TS 24.281 9.2.2.2.1.6). If the call is then
// not set up, CallEnded must follow all the same.
func (s *State) Invited(target Target, in Indications) Output {
	s.hear(target, in, lapsed, in.Emergency == True || in.Peril == True)
	if in.Alert == True {
		s.hearAlert(target, in)
	}
	return s.finish()
}

// Reinvited takes the indications of an incoming re-INVITE (TS 24.281 9.2.2.2.1.2).
func (s *State) Reinvited(target Target, in Indications) Output {
	s.hear(target, in, lapsed, in.Emergency != Absent || in.Peril != Absent)
	// Beside an upgrade, a false alert indication only says that none was raised.
	upgrade := in.Emergency == True || in.Peril == True && in.Emergency == Absent
	if in.Alert == True || in.Alert == False && (!upgrade || in.OriginatedBy != "") {
		s.hearAlert(target, in)
	}
	return s.finish()
}

// Notified takes the indications of an incoming MESSAGE (TS 24.281 11.2.1.3). The target is the
// group that the body names; if it names none, the user is told, and no group's state changes.
func (s *State) Notified(target Target, in Indications) Output {
	if in.AlertReceived == True { // the response to our MESSAGE has said as much, and names its request
		return Output{}
	}
	if in.Alert != Absent {
		s.hearAlert(target, in)
	}
	if in.Peril == True && in.Emergency == Absent && s.standing(target).emergency.call == CallGranted && s.vouched[target] {
		return s.finish() // late: we are in the emergency call, and would have heard of its end there
	}
	s.hear(target, in, released, in.Emergency != Absent || in.Peril != Absent)
	return s.finish()
}

// hear applies the indications, and if they are news, reports them even when no state changes.
func (s *State) hear(target Target, in Indications, emergencyCall event, news bool) {
	changed := s.update(target, in.User, func(t *standing) { s.learn(t, target, in, emergencyCall) })
	if news && !changed {
		s.notify(Notice{Kind: PriorityRestated, Target: target, Priority: s.Priority(target), By: in.User})
	}
}

func (s *State) hearAlert(target Target, in Indications) {
	if in.Alert == True {
		s.notify(Notice{Kind: AlertRaised, Target: target, User: in.User, Organization: in.Organization})
		return
	}
	s.notify(Notice{Kind: AlertCancelled, Target: target, User: cmp.Or(in.OriginatedBy, in.User), By: in.User})
	if in.OriginatedBy == "" || in.OriginatedBy != s.user {
		return
	}
	// An alert that is still unconfirmed goes on: the cancellation may be of an earlier one.
	for _, own := range sortedTargets(s.alerts) {
		if a := s.alerts[own]; (own == target || target.ID == "") && s.moveAlert(a, ended) {
			a.confirmed, a.open = false, nil
			s.notify(Notice{Kind: OwnAlertCancelled, Target: own, By: in.User})
		}
	}
}
