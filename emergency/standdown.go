package emergency

import (
	"errors"
	"slices"
	"time"
)

// StandDown ends all of the user's own emergency, as far as permissions allow: it cancels each alert to a group,
// ends each group emergency that the user began, in the same MESSAGE (TS 24.281 11.2.1.2 step 5), and clears MVES
// unless an alert must stand. What a [State.Downgrade] is ending in a call is left to that, so call that first.
// The emergencies of the spared groups are left on.
//
// The error has a *PermissionError for each thing that the user may not end. The Output holds all the same.
func (s *State) StandDown(now time.Time, permissions func(Target) Permissions, spared ...Target) (Output, error) {
	var forbidden []error
	for _, t := range s.sorted(func(*targetState) bool { return true }) {
		s.updateConditions(t, s.user, func(c *conditions) { c.emergency.withdraw() })
		if t.target.Private {
			continue
		}
		p := permissions(t.target)
		cancelsAlert, alertErr := s.standDownAlert(t, p)
		endsEmergency, emergencyErr := s.standDownEmergency(t, p, spared)
		if cancelsAlert || endsEmergency {
			s.sendCancellation(now, t)
		}
		forbidden = append(forbidden, alertErr, emergencyErr)
	}
	s.releaseEmergency()
	return s.finish(), errors.Join(forbidden...)
}

func (s *State) standDownAlert(t *targetState, p Permissions) (mustSend bool, err error) {
	if !t.wantsAlert() {
		return false, nil
	}
	if err := p.Check(CancelAlert, t.target); err != nil {
		return false, err
	}
	if t.hasRefusedAlert() {
		s.cancelRefusedAlert(t)
		return false, nil
	}
	t.setPendingRequest(cancelAsked)
	return true, nil
}

func (s *State) standDownEmergency(t *targetState, p Permissions, spared []Target) (mustSend bool, err error) {
	if !t.part.ours() || slices.Contains(spared, t.target) {
		return false, nil
	}
	if err := p.Check(CancelEmergency, t.target); err != nil {
		return false, err
	}
	t.movePart(cancelAsked)
	s.updateConditions(t, s.user, func(c *conditions) { c.emergency.moveGroup(cancelAsked) })
	return true, nil
}

// Cancelling reports whether the server has yet to answer the cancellation of an alert of the user's, or a
// request to end an emergency that the user began.
func (s *State) Cancelling() bool {
	for _, t := range s.targets {
		if t.alert == AlertCancelPending || t.part == endingOurs {
			return true
		}
	}
	return false
}
