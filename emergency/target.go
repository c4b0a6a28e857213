package emergency

import (
	"cmp"
	"maps"
	"slices"
	"time"
)

// The limits on what is remembered of other users' emergencies. Past MaxTargets groups and peers,
// the one that changed longest ago is forgotten; one with an ID longer than MaxIDLength is not
// kept. The user is told of each all the same, and the user's own requests are always kept.
const (
	MaxTargets  = 1024
	MaxIDLength = 1024
)

// targetState is all that is kept about one group or peer.
type targetState struct {
	target Target

	// These are annex G's states. Only updateConditions changes the first, and only moveAlert the second.
	conditions conditions
	alert      AlertState // MVEA or MVPEA; each target has its own, so a second alert never displaces the first

	changed          uint64 // the serial number of the last update of the conditions
	changedBy        string // who brought the present priority about, if that is known
	endsOutdatedUpTo uint64 // no request to end the priority is sent any more whose ticket's ID is this or less
	// grantedSinceRestart says that the server has not restarted since it granted our emergency call.
	grantedSinceRestart bool

	infos    awaitedInfos
	delivery delivery

	part          part  // only movePart changes it
	end           retry // of the emergency, while that is what the user's part asks for
	cancellations []*cancellation
}

func idleTarget(target Target) targetState {
	return targetState{target: target, conditions: idleConditions(), alert: NoAlert}
}

// idle reports whether t holds nothing that a later input depends on, so that it can be dropped.
func (t *targetState) idle() bool {
	hasRequests := t.tracksAlert() || len(t.cancellations) > 0 || len(t.infos.requests) > 0
	hasHistory := t.part != notOurs || !t.delivery.unansweredCancelUntil.IsZero() || t.delivery.alertMayOvertake()
	return t.conditions.idle() && !hasRequests && !hasHistory
}

// tracksAlert reports whether the user has an alert to the target, or a request about one has no outcome yet.
func (t *targetState) tracksAlert() bool {
	return t.alert != NoAlert || t.hasRefusedAlert() || len(t.delivery.open) > 0
}

// peek returns a copy of a target's record, for reading.
func (s *State) peek(target Target) targetState {
	if t := s.targets[target]; t != nil {
		return *t
	}
	return idleTarget(target)
}

// record returns a target's record, for changing. It adds one if there is none, so finish must follow.
func (s *State) record(target Target) *targetState {
	if t := s.targets[target]; t != nil {
		return t
	}
	if s.targets == nil {
		s.targets = map[Target]*targetState{}
	}
	t := idleTarget(target)
	s.targets[target] = &t
	return &t
}

// sorted returns the records that match, groups first and then by ID, so that outputs are the same from
// run to run.
func (s *State) sorted(match func(*targetState) bool) []*targetState {
	var found []*targetState
	for _, t := range s.targets {
		if match(t) {
			found = append(found, t)
		}
	}
	slices.SortFunc(found, func(a, b *targetState) int { return compareTargets(a.target, b.target) })
	return found
}

func compareTargets(a, b Target) int {
	switch {
	case a.Private == b.Private:
		return cmp.Or(cmp.Compare(a.ID, b.ID), cmp.Compare(a.Call, b.Call))
	case b.Private:
		return -1
	}
	return 1
}

// Declared reports whether the user's call on the target is an emergency call of their own, requested or granted.
func (s *State) Declared(target Target) bool {
	return s.peek(target).conditions.emergency.wantedByUser()
}

// BeganPeril reports whether the user has declared the imminent peril of a group, or is asking for one.
func (s *State) BeganPeril(group Target) bool {
	t := s.peek(group)
	if t.conditions.peril.inForce() {
		return t.changedBy == s.user
	}
	return t.conditions.peril.call == CallRequested
}

// Priority returns what the server last said the target's priority is.
func (s *State) Priority(target Target) Priority { return s.peek(target).conditions.priority() }

// updateConditions is the one way to change a target's conditions. If that changes its priority, it tells
// the user so, and that by is the cause.
func (s *State) updateConditions(t *targetState, by string, change func(*conditions)) (notified bool) {
	before := t.conditions.priority()
	change(&t.conditions)
	after := t.conditions.priority()

	if before == Emergency && after != Emergency {
		t.movePart(ended)
	}
	if t.part.ending() {
		t.conditions.emergency.moveGroup(cancelAsked) // it outlasts each attempt, and the call
	}
	if t.conditions.peril.call != CallRequested {
		t.infos.perilDue = time.Time{}
	}
	s.keepWithinLimits(t)
	if after == before {
		return false
	}
	t.changedBy = by
	s.notify(Notice{Kind: PriorityChanged, Target: t.target, Priority: after, By: by})
	return true
}

// keepWithinLimits holds the conditions to MaxIDLength and MaxTargets, after t's have been updated.
func (s *State) keepWithinLimits(t *targetState) {
	tooLong := len(t.target.ID) > MaxIDLength && !t.conditions.involveUser()
	if t.target.ID == "" || tooLong {
		t.conditions = idleConditions()
	}
	if t.conditions.idle() {
		return
	}
	t.changed = s.nextSerial()
	if len(s.targets) > MaxTargets {
		s.forgetOldestCondition()
	}
}

// forgetOldestCondition forgets one target's conditions if more than MaxTargets have any. It takes those that
// changed longest ago, of the ones that do not involve the user.
func (s *State) forgetOldestCondition() {
	var oldest *targetState
	count := 0
	for _, t := range s.targets {
		if t.conditions.idle() {
			continue
		}
		count++
		if !t.conditions.involveUser() && (oldest == nil || t.changed < oldest.changed) {
			oldest = t
		}
	}
	if count > MaxTargets && oldest != nil {
		oldest.conditions = idleConditions()
		if oldest.part == forgotten {
			oldest.movePart(ended)
		}
	}
}

// dropIdleTargets frees the records that hold nothing, and the map with the last of them.
func (s *State) dropIdleTargets() {
	maps.DeleteFunc(s.targets, func(_ Target, t *targetState) bool { return t.idle() })
	if len(s.targets) == 0 {
		s.targets = nil
	}
}
