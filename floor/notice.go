package floor

import (
	"errors"
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
)

// Errors for a request of the user's that the machine does not take. No notice follows one.
var (
	ErrBusy           = errors.New("floor: already asked or transmitting")
	ErrNothingToEnd   = errors.New("floor: no request or transmission to end")
	ErrNotQueued      = errors.New("floor: no request is queued")
	ErrNotEstablished = errors.New("floor: the call is not established yet")
	ErrReleased       = errors.New("floor: the call is released")
)

// Output is what one step asks of the machine's owner, each list in order.
type Output struct {
	Send    []tcmsg.Message
	Notices []Notice
}

// Permission is the permission to send media. Where the server named no SSRC, the sender uses its own.
type Permission struct {
	AudioSSRC, VideoSSRC tcmsg.Optional[uint32]
}

// Notice is something to tell the user. Its Kind says which other fields are set.
type Notice struct {
	Kind   Kind
	Reason Reason
	// Cause is the server's Reject Cause, or zero if it gave none.
	Cause tcmsg.Cause

	Remote      bool            // Granted: nobody here asked (6.2.4.3.3)
	Duration    time.Duration   // Granted: zero if the server set no limit
	Indicator   tcmsg.Indicator // Granted: the kind of call, as the server sees it
	Queue       tcmsg.QueueInfo // Queued
	User        string          // Viewer, and the outcomes of a remote request
	Unconfirmed bool            // Ended: the server did not answer
}

// Kind says what a Notice is about.
type Kind string

// The kinds of notice. The package's overview gives their order.
const (
	Queued    Kind = "queued"    // the request waits, has moved, or its position was asked for
	Granted   Kind = "granted"   // media may be sent
	Rejected  Kind = "rejected"  // the server refused the request or dropped it from its queue; see Cause
	TimedOut  Kind = "timed out" // the server did not answer, or QueueLimit passed
	Withdrawn Kind = "withdrawn" // the request was dropped on our side; see Reason

	Viewer   Kind = "viewer"   // User receives our transmission
	Stopped  Kind = "stopped"  // media must stop now; see Reason and Cause
	Ended    Kind = "ended"    // the stopped transmission is over for the server too
	Requeued Kind = "requeued" // media must stop now, and we wait in the queue for another grant

	RemoteAccepted Kind = "remote accepted"  // outcome of RequestRemote or CancelRemote
	RemoteRejected Kind = "remote rejected"  // likewise; see Cause, or Reason if the call was released
	RemoteTimedOut Kind = "remote timed out" // likewise
)

// Reason says why a transmission stopped or a request was withdrawn.
type Reason string

// The reasons.
const (
	ByUser       Reason = "ended by the user"
	ByServer     Reason = "ended by the server"
	Revoked      Reason = "revoked"
	TimeUp       Reason = "the granted time is up"
	CallReleased Reason = "the call is released"
)
