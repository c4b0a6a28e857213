package emergency

import (
	"errors"
	"fmt"
	"slices"
)

// Snapshot is every state of annex G at one moment.
type Snapshot struct {
	MVES bool
	// MVEA sums up the alerts to groups: confirm pending if one is, else initiated if one is, else
	// cancel pending if one is.
	MVEA   AlertState
	Groups []GroupStates // those that are not idle, by ID
	Peers  []PeerStates
}

// GroupStates are the states of one group.
type GroupStates struct {
	ID           string
	MVEG, MVIG   GroupState
	MVEGC, MVIGC CallState
	MVEA         AlertState
}

// PeerStates are the states of one private call's peer.
type PeerStates struct {
	ID    string
	MVEPP GroupState
	MVEPC CallState
	MVPEA AlertState
}

// Snapshot returns a copy of the states.
func (s *State) Snapshot() Snapshot {
	snapshot := Snapshot{MVES: s.inEmergency}
	hasStates := func(t *targetState) bool { return !t.conditions.idle() || t.alert != NoAlert }
	for _, t := range s.sorted(hasStates) {
		c := t.conditions
		if t.target.Private {
			snapshot.Peers = append(snapshot.Peers, PeerStates{
				ID: t.target.ID, MVEPP: c.emergency.group, MVEPC: c.emergency.call, MVPEA: t.alert,
			})
		} else {
			snapshot.Groups = append(snapshot.Groups, GroupStates{
				ID: t.target.ID, MVEA: t.alert,
				MVEG: c.emergency.group, MVEGC: c.emergency.call,
				MVIG: c.peril.group, MVIGC: c.peril.call,
			})
		}
	}
	snapshot.MVEA = sumOfAlerts(snapshot.Groups)
	return snapshot
}

func sumOfAlerts(groups []GroupStates) AlertState {
	for _, state := range []AlertState{AlertConfirmPending, AlertInitiated, AlertCancelPending} {
		if slices.ContainsFunc(groups, func(g GroupStates) bool { return g.MVEA == state }) {
			return state
		}
	}
	return NoAlert
}

// Pending tells whether any state waits for the server.
func (s Snapshot) Pending() bool {
	return slices.ContainsFunc(s.Groups, GroupStates.pending) || slices.ContainsFunc(s.Peers, PeerStates.pending)
}

func (g GroupStates) emergency() condition { return condition{g.MVEG, g.MVEGC} }
func (g GroupStates) peril() condition     { return condition{g.MVIG, g.MVIGC} }
func (p PeerStates) emergency() condition  { return condition{p.MVEPP, p.MVEPC} }

func (g GroupStates) pending() bool {
	return g.emergency().pending() || g.peril().pending() || g.MVEA.pending()
}

func (p PeerStates) pending() bool { return p.emergency().pending() || p.MVPEA.pending() }

// Check returns an error that names the first combination that annex G does not allow.
func (s Snapshot) Check() error {
	if s.MVEA != sumOfAlerts(s.Groups) {
		return fmt.Errorf("MVEA is %v, which the groups' alerts do not add up to", s.MVEA)
	}
	for _, g := range s.Groups {
		if err := s.check(g.emergency(), g.peril(), g.MVEA); err != nil {
			return fmt.Errorf("group %+v: %w", g, err)
		}
	}
	for _, p := range s.Peers {
		if err := s.check(p.emergency(), idleCondition(), p.MVPEA); err != nil {
			return fmt.Errorf("peer %+v: %w", p, err)
		}
	}
	return nil
}

func (s Snapshot) check(emergency, peril condition, alert AlertState) error {
	switch {
	case alert < NoAlert || alert > AlertCancelPending:
		return errors.New("no such alert state")
	case emergency.inForce() && peril.inForce():
		return errors.New("an emergency and an imminent peril are both in progress")
	case !s.MVES && alert.outstanding():
		return errors.New("an alert stands while MVES is clear")
	case !s.MVES && emergency.wantedByUser():
		return errors.New("the user has an emergency call while MVES is clear")
	}
	return errors.Join(emergency.check(), peril.check())
}

func (c condition) check() error {
	switch {
	case c.group < GroupNone || c.group > GroupConfirmPending || c.call < CallCapable || c.call > CallGranted:
		return errors.New("no such group or call state")
	case c.call == CallGranted && !c.inForce():
		return errors.New("a call is granted while nothing is in progress")
	case c.group == GroupConfirmPending && c.call != CallRequested:
		return errors.New("a confirmation is pending while no call is requested")
	}
	return nil
}
