package emergency

// This file keeps MVES, the user's own emergency state (TS 24.281 G.1).

// InEmergency returns MVES.
func (s *State) InEmergency() bool { return s.inEmergency }

// SetEmergency sets MVES, which makes the user's later calls emergency calls.
func (s *State) SetEmergency() Output {
	s.setEmergency(true)
	return s.finish()
}

// HoldEmergency says whether the user is in an emergency call that these states do not follow, as one off the network.
// That sets MVES, and keeps it set as any emergency call does. Its end does not clear it.
func (s *State) HoldEmergency(held bool) Output {
	s.held = held
	s.setEmergency(s.inEmergency || held)
	return s.finish()
}

// ClearEmergency clears MVES. Annex G keeps it set during an alert or the user's emergency call, so
// until those are cancelled or over, the error is ErrInEmergency.
func (s *State) ClearEmergency() (Output, error) {
	if s.emergencyInUse() {
		return Output{}, ErrInEmergency
	}
	s.setEmergency(false)
	return s.finish(), nil
}

func (s *State) setEmergency(set bool) {
	switch {
	case set && !s.inEmergency:
		s.notify(Notice{Kind: EmergencySet})
	case !set && s.inEmergency:
		s.notify(Notice{Kind: EmergencyCleared})
	}
	s.inEmergency = set
}

// releaseEmergency clears MVES if the user has just cancelled the last thing that needed it.
func (s *State) releaseEmergency() {
	if !s.emergencyInUse() {
		s.setEmergency(false)
	}
}

// emergencyInUse reports whether the user has an alert or an emergency call that they have not cancelled.
func (s *State) emergencyInUse() bool {
	for _, t := range s.targets {
		if t.wantsAlert() || t.conditions.emergency.wantedByUser() {
			return true
		}
	}
	return s.held
}
