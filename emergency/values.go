package emergency

import "strconv"

// Target is the group, or the peer of a private call, that a state belongs to.
type Target struct {
	ID      string
	Private bool
	// Call tells several calls with one peer apart, since a private emergency belongs to its call.
	Call int
}

// Group returns the target for a group.
func Group(id string) Target { return Target{ID: id} }

// Peer returns the target for a private call's peer.
func Peer(id string) Target { return Target{ID: id, Private: true} }

// Priority is the kind of a call, and the class of its Resource-Priority.
type Priority uint8

// The priorities, lowest first.
const (
	Normal Priority = iota
	Peril
	Emergency
)

func (p Priority) String() string { return nameOf(p, "normal", "imminent-peril", "emergency") }

// GroupState is a value of MVEG, MVIG or MVEPP.
type GroupState uint8

// The group states, with annex G's numbers.
const (
	GroupNone GroupState = iota + 1
	GroupInProgress
	GroupCancelPending
	GroupConfirmPending
)

func (g GroupState) String() string {
	return nameOf(g, "0", "none", "in-progress", "cancel-pending", "confirm-pending")
}

// CallState is a value of MVEGC, MVIGC or MVEPC.
type CallState uint8

// The call states, with annex G's numbers.
const (
	CallCapable CallState = iota + 1
	CallRequested
	CallGranted
)

func (c CallState) String() string { return nameOf(c, "0", "capable", "requested", "granted") }

// AlertState is a value of MVEA or MVPEA.
type AlertState uint8

// The alert states, with annex G's numbers.
const (
	NoAlert AlertState = iota + 1
	AlertConfirmPending
	AlertInitiated
	AlertCancelPending
)

func (a AlertState) String() string {
	return nameOf(a, "0", "no-alert", "confirm-pending", "initiated", "cancel-pending")
}

// outstanding reports whether the user has raised the alert, and has not asked for its end.
func (a AlertState) outstanding() bool { return a == AlertConfirmPending || a == AlertInitiated }

// pending reports whether the alert or its cancellation waits for the server.
func (a AlertState) pending() bool { return a == AlertConfirmPending || a == AlertCancelPending }

func nameOf[T ~uint8](value T, names ...string) string {
	if int(value) < len(names) {
		return names[value]
	}
	return strconv.Itoa(int(value))
}

// Flag is an indication. An absent one is not a false one: false cancels something.
type Flag uint8

// The values of a Flag. They are numbered as xmlbody's, so that a conversion serves.
const (
	Absent Flag = iota
	False
	True
)

// Indications are the parts of an mcvideo-info body that bear on these states.
type Indications struct {
	Emergency, Alert, Peril Flag
	OriginatedBy            string // whose alert is cancelled, if not the sender's

	// These are received, and never sent.
	User          string // mcvideo-calling-user-id
	Organization  string // mc-org
	AlertReceived Flag   // alert-ind-rcvd: the body is a receipt for our own request
}
