package arbitration

import (
	"errors"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
)

// Errors for a request of the user's that the machine does not take. No notice follows one.
var (
	ErrBusy         = errors.New("arbitration: already asked or transmitting")
	ErrNothingToEnd = errors.New("arbitration: no request or transmission to end")
	ErrReleased     = errors.New("arbitration: the call is released")
)

// Output is what one step asks of the machine's owner, each list in order. If the step has ended the permission,
// the owner stops the media before it sends anything.
type Output struct {
	Send    []tcmsg.Message
	Notices []Notice
}

// Notice is something to tell the user.
type Notice struct {
	Kind  Kind
	Cause tcmsg.Cause // of Rejected and Revoked
}

// Kind says what a Notice is about.
type Kind string

// A request gets one of the first three kinds, and a granted one then one of the next three.
const (
	Granted   Kind = "granted"
	Rejected  Kind = "rejected"
	Withdrawn Kind = "withdrawn" // by End or Close

	Ended   Kind = "ended" // by End or Close
	Revoked Kind = "revoked"
	TimeUp  Kind = "time up" // T207 has expired

	Inactive Kind = "inactive" // T230 has expired
)

// The causes of 9.2.6.2 and 9.2.10.2.
const (
	limitReached = 1
	preempted    = 4
	receiveOnly  = 5
)
