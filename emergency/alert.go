package emergency

import "time"

// This file moves MVEA and MVPEA, the state of the user's own alert (TS 24.281 11.2.1.1, 11.2.1.2, G.5, G.12).

// Alert returns the state of the user's alert to one target.
func (s *State) Alert(target Target) AlertState { return s.peek(target).alert }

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
	t := s.record(Group(group))
	s.giveUpEnd(t) // the user is in danger again, and the MESSAGE that ends an emergency cancels an alert too
	s.outdateEnds(t)
	t.raiseAlert()
	s.sendMessage(now, t)
	return s.finish(), nil
}

func (t *targetState) raiseAlert() {
	t.setPendingRequest(asked)
	t.delivery.repeated = false
}

// CancelAlert cancels the user's alert to a group (TS 24.281 11.2.1.2), at the server even if the
// alert is unconfirmed, since only the answer may have been lost. It clears MVES unless another
// alert or an emergency call needs it.
func (s *State) CancelAlert(now time.Time, group string, p Permissions) (Output, error) {
	if t := s.peek(Group(group)); t.alert == NoAlert && !t.hasRefusedAlert() {
		return Output{}, ErrNoAlert
	}
	if err := p.Check(CancelAlert, Group(group)); err != nil {
		return Output{}, err
	}
	t := s.record(Group(group))
	if t.hasRefusedAlert() {
		s.cancelRefusedAlert(t)
	} else {
		t.setPendingRequest(cancelAsked)
		s.sendMessage(now, t)
	}
	s.releaseEmergency()
	return s.finish(), nil
}

// ForgetAlert drops the user's alert without telling the server. It is the way out for a user who
// may not cancel an alert, and has missed its cancellation by someone else.
func (s *State) ForgetAlert(target Target) Output {
	s.dropAlert(s.record(target))
	return s.finish()
}

// dropAlert stops following an alert that nobody has cancelled.
func (s *State) dropAlert(t *targetState) {
	userCancelled := t.alert == AlertInitiated && t.delivery.cancels()
	if t.alert != NoAlert || t.hasRefusedAlert() {
		t.moveAlert(lapsed)
		s.notify(Notice{Kind: OwnAlertLapsed, Target: t.target})
	}
	if t.target.Private {
		t.delivery = delivery{}
		if userCancelled {
			s.releaseEmergency() // the cancellation that had no answer set MVES again
		}
		return
	}
	// A group's attempts stay open, because a cancellation among them may yet undo the user's next alert.
	t.delivery.move(lapsed)
	t.delivery.superseded = s.serial
	t.delivery.droppedUpTo = s.serial
}

// moveAlert is the one way to change an alert's state. The delivery follows each move that the table allows.
func (t *targetState) moveAlert(e event) {
	if !alertTable.allows(t.alert, e) {
		return
	}
	t.alert = alertTable.next(t.alert, e)
	t.delivery.move(e)
	if !t.alert.pending() {
		t.delivery.stopTimer()
	}
}

// setPendingRequest makes the alert (asked) or its cancellation (cancelAsked) the request that the caller
// then sends. If that request is pending already, its attempts so far still count.
func (t *targetState) setPendingRequest(e event) {
	if !alertTable.allows(t.alert, e) {
		return
	}
	t.moveAlert(e)
	t.delivery.restart()
}

// onRequestAccepted records that the server has done what the user last asked.
func (s *State) onRequestAccepted(t *targetState, status int) {
	if t.delivery.cancels() {
		s.concludeRequest(t, ended, OwnAlertCancelled, status)
	} else {
		s.concludeRequest(t, granted, OwnAlertConfirmed, status)
	}
}

// onRequestFailed records that the pending request is refused, or that a private call has left it unanswered.
func (s *State) onRequestFailed(t *targetState, o Outcome) {
	switch t.delivery.state {
	case raising:
		s.concludeRequest(t, failed, OwnAlertFailed, o.Status)
		s.keepRefusedAlert(t)
	case raised: // only a repetition has failed, so the alert is initiated as before
		s.concludeRequest(t, granted, OwnAlertFailed, o.Status)
	case cancelling:
		s.concludeRequest(t, cancelFailed, OwnCancelFailed, o.Status)
	case withdrawing:
		s.onWithdrawalFailed(t, o)
	}
}

// onWithdrawalFailed is onRequestFailed for the cancellation of an alert that the server has not confirmed.
func (s *State) onWithdrawalFailed(t *targetState, o Outcome) {
	switch {
	case o.Indications.Alert != True:
		// Nothing shows that the server has an alert to cancel.
		s.concludeRequest(t, ended, OwnAlertCancelled, o.Status)
	case t.target.Private:
		s.concludeRequest(t, cancelFailed, OwnCancelFailed, o.Status)
	default:
		// The refusal says that the alert must stand, not that it ever arrived, so it is pending again.
		t.setPendingRequest(asked)
		s.notify(Notice{Kind: OwnCancelFailed, Target: t.target, Status: o.Status})
	}
}

// concludeRequest moves the alert and tells the user, unless the answer to another attempt has done so.
func (s *State) concludeRequest(t *targetState, e event, kind Kind, status int) {
	if !alertTable.allows(t.alert, e) {
		return
	}
	t.moveAlert(e)
	s.notify(Notice{Kind: kind, Target: t.target, Attempt: t.delivery.attempts, Status: status})
}
