package emergency

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"time"
)

// Why a request was not made, besides a *PermissionError.
var (
	ErrNoTarget            = errors.New("no group or user is named")
	ErrNoAlert             = errors.New("there is no alert to cancel")
	ErrNothingToCancel     = errors.New("no emergency or imminent peril is in progress")
	ErrNotAnUpgrade        = errors.New("an upgrade is to emergency or to imminent peril")
	ErrPrivatePeril        = errors.New("a private call cannot be an imminent peril call")
	ErrEmergencyInProgress = errors.New("the emergency in progress outranks imminent peril")
	ErrInEmergency         = errors.New("the emergency state stays set while the user has an alert or an emergency call")
)

// State is all the emergency states of one user. It is not safe for concurrent use.
type State struct {
	user        string
	inEmergency bool                 // MVES
	standings   map[Target]standing  // none that is idle
	alerts      map[Target]*alert    // the user's own
	infoDue     map[Target]time.Time // imminent peril calls answered with warning 149
	promised    map[Target][]uint64  // the tickets whose INFO has not come, oldest first
	vouched     map[Target]bool      // emergency calls that the server has granted since it last restarted
	strays      map[Target]bool      // groups for which a cancellation that had no answer may yet reach the server

	serial   uint64 // numbers tickets and changes
	machines machines
	saved    Durable
	out      Output
}

// New returns the states of the user with this MCVideo ID, all idle.
func New(user string) *State {
	return &State{
		user:      user,
		standings: map[Target]standing{},
		alerts:    map[Target]*alert{},
		promised:  map[Target][]uint64{},
		vouched:   map[Target]bool{},
		strays:    map[Target]bool{},
		infoDue:   map[Target]time.Time{},
	}
}

// InEmergency returns MVES.
func (s *State) InEmergency() bool { return s.inEmergency }

// SetEmergency sets MVES, which makes the user's later calls emergency calls.
func (s *State) SetEmergency() Output {
	s.setEmergency(true)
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

func (s *State) emergencyInUse() bool {
	for _, a := range s.alerts {
		if a.state.stands() {
			return true
		}
	}
	for _, t := range s.standings {
		if t.emergency.ours() {
			return true
		}
	}
	return false
}

// Deadline says when Wake is next needed, if it is.
func (s *State) Deadline() (deadline time.Time, ok bool) {
	consider := func(due time.Time) {
		if !ok || due.Before(deadline) {
			deadline, ok = due, true
		}
	}
	for _, a := range s.alerts {
		if a.timed {
			consider(a.due)
		}
	}
	for _, due := range s.infoDue {
		consider(due)
	}
	return deadline, ok
}

// Wake does what has fallen due. It may be called at any time.
func (s *State) Wake(now time.Time) Output {
	for _, target := range sortedTargets(s.alerts) {
		if a := s.alerts[target]; a.timed && !now.Before(a.due) {
			s.repeatAlert(now, a)
		}
	}
	for _, target := range sortedTargets(s.infoDue) {
		if !now.Before(s.infoDue[target]) {
			s.update(target, "", func(t *standing) { s.abandon(&t.peril) })
		}
	}
	return s.finish()
}

func (s *State) notify(n Notice) { s.out.Notices = append(s.out.Notices, n) }

func (s *State) nextSerial() uint64 {
	s.serial++
	return s.serial
}

// finish ends every input. Setting MVES here covers each way into an alert or an emergency call,
// a refused cancellation among them.
func (s *State) finish() Output {
	if !s.inEmergency && s.emergencyInUse() {
		s.setEmergency(true)
	}
	maps.DeleteFunc(s.alerts, func(_ Target, a *alert) bool { return a.state == NoAlert && len(a.open) == 0 })
	if d := s.Durable(); d.Emergency != s.saved.Emergency || !slices.Equal(d.Alerts, s.saved.Alerts) {
		s.saved, s.out.Save = d, true
	}
	out := s.out
	s.out = Output{}
	return out
}

// sortedTargets keeps outputs the same from run to run.
func sortedTargets[V any](m map[Target]V) []Target {
	if len(m) == 0 {
		return nil
	}
	return slices.SortedFunc(maps.Keys(m), compareTargets)
}

func compareTargets(a, b Target) int {
	switch {
	case a.Private == b.Private:
		return cmp.Compare(a.ID, b.ID)
	case b.Private:
		return -1
	}
	return 1
}
