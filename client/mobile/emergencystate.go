package mobile

import (
	"maps"
	"slices"

	"github.com/mcvideo/mcvideo/client"
)

// The numbers of TS 24.281 annex G, as State, GroupState and PeerState have them.
const (
	// These are the values of MVEA and MVPEA, and of State.Alert.
	AlertStateNone           = client.AlertStateNone
	AlertStateConfirmPending = client.AlertStateConfirmPending
	AlertStateInitiated      = client.AlertStateInitiated
	AlertStateCancelPending  = client.AlertStateCancelPending

	// These are the values of MVEG, MVIG and MVEPP.
	GroupStateNone           = client.GroupStateNone
	GroupStateInProgress     = client.GroupStateInProgress
	GroupStateCancelPending  = client.GroupStateCancelPending
	GroupStateConfirmPending = client.GroupStateConfirmPending

	// These are the values of MVEGC, MVIGC and MVEPC.
	CallStateCapable   = client.CallStateCapable
	CallStateRequested = client.CallStateRequested
	CallStateGranted   = client.CallStateGranted
)

// GroupState is the emergency state of one group.
type GroupState struct {
	// MVEG and MVIG are the group's emergency and imminent peril.
	MVEG, MVIG int
	// MVEGC and MVIGC are our own such call on the group.
	MVEGC, MVIGC int
	// MVEA is our own alert to the group.
	MVEA int
}

// PeerState is the emergency state of a private call, numbered as MVEG, MVEGC and MVEA.
type PeerState struct{ MVEPP, MVEPC, MVPEA int }

// Groups lists the groups whose emergency states are not all idle.
func (s *State) Groups() *List { return &List{slices.Sorted(maps.Keys(s.groups))} }

// GroupState returns the states of one of those, or nil for any other.
func (s *State) GroupState(group string) *GroupState {
	state, listed := s.groups[group]
	if !listed {
		return nil
	}
	return new(GroupState(state))
}

// Peers lists the users with whom the emergency states of a private call are not all idle.
func (s *State) Peers() *List { return &List{slices.Sorted(maps.Keys(s.peers))} }

// PeerState returns the states of one of those, or nil for any other.
func (s *State) PeerState(peer string) *PeerState {
	state, listed := s.peers[peer]
	if !listed {
		return nil
	}
	return new(PeerState(state))
}
