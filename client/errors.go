package client

import (
	"errors"
	"fmt"

	"github.com/mcvideo/mcvideo/internal/call/callerr"
	"github.com/mcvideo/mcvideo/sipcall"
)

// Errors to test for with errors.Is.
var (
	ErrNotStarted = callerr.ErrNotStarted
	ErrClosed     = callerr.ErrClosed
	// ErrOffline means that the server cannot be reached, or has not let the client in. It keeps trying.
	ErrOffline = callerr.ErrOffline
	ErrTimeout = callerr.ErrTimeout
	// ErrAlertPending means that the wait ended but the alert did not: it is still being retried.
	ErrAlertPending = errors.New("the alert is still pending")
	// ErrNotStoodDown means that some of the user's emergency stands after [Client.StandDown].
	ErrNotStoodDown = errors.New("the emergency has not ended in full")
	ErrTooManyCalls = callerr.ErrTooManyCalls
	ErrCallEnded    = callerr.ErrCallEnded
	// ErrTooManyAffiliations means that the user profile's limit, or the client's own, has no room for a group.
	ErrTooManyAffiliations = errors.New("too many affiliations")
	// ErrCallState means that the call is not at a stage where the request makes sense.
	ErrCallState = callerr.ErrCallState
	// ErrEmergencyState means that a request does not fit the emergency states, as the cancellation of an
	// alert that was not raised. The text says how.
	ErrEmergencyState = errors.New("not possible in this emergency state")
	// ErrBadFrame is a frame or a packet that is not in the form of its codec.
	ErrBadFrame = errors.New("bad frame")
	// ErrInterrupted ends the transmissions and receptions of a call that had to be moved or rejoined.
	ErrInterrupted = callerr.ErrInterrupted
	// ErrNoCommonMedia means that the two sides share no codec. The text lists what each had.
	ErrNoCommonMedia = errors.New("no media in common")
	// ErrNotGranted is what writing returns before the grant, back in the queue, and after the end.
	ErrNotGranted = callerr.ErrNotGranted
	// ErrUnprotected means that a call must be protected and cannot be, or that only one side protects it.
	ErrUnprotected = callerr.ErrUnprotected
	// ErrClock comes once, in a [Problem], if the device's clock is over a minute from the server's. The client
	// goes by the server's.
	ErrClock = callerr.ErrClock
	// ErrRefused means that another user's client said no.
	ErrRefused     = callerr.ErrRefused
	ErrStreamEnded = callerr.ErrStreamEnded
)

// ConfigError is a wrong field of a [Config], or a wrong argument.
type ConfigError struct {
	Field string // such as "Media.MTU" or "group"
	Err   error  // says what is expected
}

func (e *ConfigError) Error() string { return e.Field + ": " + e.Err.Error() }

func (e *ConfigError) Unwrap() error { return e.Err }

// SIPError is a refusal in SIP.
type SIPError struct {
	Method      string
	Status      int
	Reason      string
	WarningCode int // as in TS 24.281 4.4, or 0; see [WarningMeaning]
	WarningText string
}

func (e *SIPError) Error() string {
	text := fmt.Sprintf("%s refused with %d %q", e.Method, e.Status, e.Reason)
	if e.WarningCode != 0 {
		text += fmt.Sprintf(", warning %d %q", e.WarningCode, e.WarningText)
	}
	if meaning := WarningMeaning(e.WarningCode); meaning != "" {
		text += " (" + meaning + ")"
	}
	return text
}

// WarningMeaning explains the number of a server's warning, from a [SIPError] or a [ServerWarning], in English
// words for a user. It returns "" for a number that it does not know.
func WarningMeaning(code int) string { return sipcall.WarningMeaning(code) }

// ControlError is the server's refusal or withdrawal of a transmission or a reception. In an off-network call it is
// that of the devices.
type ControlError struct {
	Outcome string // the text of [ControlError.Kind]
	Cause   int    // the Reject Cause of TS 24.581 9.2, or 0 if the server gave none
	Phrase  string // the server's own words
	// Meaning explains Cause in English words for a user, or is empty. A number means different things in
	// different messages, and a refused reception can have a cause 0.
	Meaning string

	offNetwork bool
}

// ControlOutcome is what the server has done to a transmission or a reception.
type ControlOutcome string

// The outcomes.
const (
	ControlRejected   ControlOutcome = "rejected"   // it has refused the request
	ControlRevoked    ControlOutcome = "revoked"    // it has taken a transmission's grant back
	ControlOverridden ControlOutcome = "overridden" // it has dropped a reception for another
	ControlEnded      ControlOutcome = "ended"      // it has ended one that was granted
)

// Kind returns the outcome, to compare with the constants.
func (e *ControlError) Kind() ControlOutcome { return ControlOutcome(e.Outcome) }

func (e *ControlError) Error() string {
	text := e.Outcome + " by the server"
	if e.offNetwork {
		text = e.Outcome + " off the network"
	}
	if e.Cause != 0 {
		text += fmt.Sprintf(", cause %d", e.Cause)
	}
	if e.Phrase != "" {
		text += fmt.Sprintf(" %q", e.Phrase)
	}
	if e.Meaning != "" {
		text += " (" + e.Meaning + ")"
	}
	return text
}

// PermissionError says that the user profile or a group document forbids a request. Nothing was sent.
type PermissionError struct {
	Permission string // the element that decides
	Document   string // "user profile", "group document", "service configuration" or "UE configuration"
}

func (e *PermissionError) Error() string {
	return "not authorised by <" + e.Permission + "> in the " + e.Document
}
