package emergency

// The limits on what is remembered of other users' emergencies. Past MaxTargets groups and peers,
// the one that changed longest ago is forgotten; one with an ID longer than MaxIDLength is not
// kept. The user is told of each all the same, and the user's own requests are always kept.
const (
	MaxTargets  = 1024
	MaxIDLength = 1024
)

// condition is an emergency or an imminent peril on one target, and our call's part in it.
type condition struct {
	group GroupState
	call  CallState
}

func (c condition) inForce() bool { return c.group == GroupInProgress || c.group == GroupCancelPending }

// ours tells whether the user has asked for the condition, and not for its end.
func (c condition) ours() bool {
	return c.call == CallRequested || c.call == CallGranted && c.group != GroupCancelPending
}

// standing is the states of one target.
type standing struct {
	emergency, peril condition
	changed          uint64
}

func idle() standing {
	return standing{emergency: condition{GroupNone, CallCapable}, peril: condition{GroupNone, CallCapable}}
}

func (t *standing) of(p Priority) *condition {
	if p == Emergency {
		return &t.emergency
	}
	return &t.peril
}

func (t *standing) priority() Priority {
	switch {
	case t.emergency.inForce():
		return Emergency
	case t.peril.inForce():
		return Peril
	}
	return Normal
}

// hearsay tells whether no request of the user's depends on t.
func (t *standing) hearsay() bool {
	return t.emergency.call == CallCapable && t.emergency.group != GroupCancelPending &&
		t.peril.call == CallCapable && t.peril.group != GroupCancelPending
}

// Priority returns what the server last said the target's priority is.
func (s *State) Priority(target Target) Priority {
	t := s.standing(target)
	return t.priority()
}

func (s *State) standing(target Target) standing {
	if t, known := s.standings[target]; known {
		return t
	}
	return idle()
}

// update is the one way to change a target's states. It reports a change of priority.
func (s *State) update(target Target, by string, change func(*standing)) (reported bool) {
	t := s.standing(target)
	was := t.priority()
	change(&t)
	s.keep(target, t)
	if t.peril.call != CallRequested {
		delete(s.infoDue, target)
	}
	if t.priority() == was {
		return false
	}
	s.notify(Notice{Kind: PriorityChanged, Target: target, Priority: t.priority(), By: by})
	return true
}

func (s *State) keep(target Target, t standing) {
	t.changed = 0
	if t == idle() || target.ID == "" || t.hearsay() && len(target.ID) > MaxIDLength {
		delete(s.standings, target)
		return
	}
	t.changed = s.nextSerial()
	s.standings[target] = t
	if len(s.standings) > MaxTargets {
		s.forgetOldest()
	}
}

func (s *State) forgetOldest() {
	var oldest Target
	changed := s.serial + 1
	for target, t := range s.standings {
		if t.hearsay() && t.changed < changed {
			oldest, changed = target, t.changed
		}
	}
	if changed <= s.serial {
		delete(s.standings, oldest)
	}
}

// begin records the server's word that a condition is in progress. An emergency displaces imminent
// peril; and since a server declares no peril during an emergency, a peril shows that we missed the
// emergency's end.
func (s *State) begin(t *standing, p Priority) {
	s.moveGroup(t.of(p), begun)
	if p == Emergency {
		s.end(&t.peril, released)
	} else if t.emergency.inForce() {
		s.end(&t.emergency, lapsed)
	}
}

// end records the server's word that a condition is over. Clauses differ on what becomes of a call
// that is only requested, so the caller names the call's event.
func (s *State) end(c *condition, call event) {
	s.moveGroup(c, ended)
	s.moveCall(c, call)
}

// abandon leaves what is pending for a request that will have no answer.
func (s *State) abandon(c *condition) {
	s.moveGroup(c, failed)
	s.moveCall(c, failed)
}

// learn applies the indications in a body from the server. The end of an emergency does
// emergencyCall to our own call on it.
func (s *State) learn(t *standing, target Target, in Indications, emergencyCall event) {
	if in.Emergency == False {
		s.end(&t.emergency, emergencyCall)
	}
	if in.Peril == False {
		s.end(&t.peril, released)
	}
	if in.Emergency == True {
		s.begin(t, Emergency)
	} else if in.Peril == True && !target.Private {
		s.begin(t, Peril)
	}
}
