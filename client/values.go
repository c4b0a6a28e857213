package client

import (
	"encoding/json"
	"fmt"
)

// Priority is the condition of a call or a group.
type Priority int

// The priorities, lowest first.
const (
	Normal Priority = iota
	ImminentPeril
	Emergency
)

// String returns "normal", "peril" or "emergency".
func (p Priority) String() string {
	switch p {
	case Normal:
		return "normal"
	case ImminentPeril:
		return "peril"
	case Emergency:
		return "emergency"
	}
	return "unknown"
}

// MarshalText gives encoding/json and log/slog the same words.
func (p Priority) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText reads the words of [Priority.MarshalText].
func (p *Priority) UnmarshalText(text []byte) error {
	for known := range Emergency + 1 {
		if known.String() == string(text) {
			*p = known
			return nil
		}
	}
	return fmt.Errorf("priority: want normal, peril or emergency, not %q", text)
}

// UnmarshalJSON reads those words, or a number.
func (p *Priority) UnmarshalJSON(data []byte) error {
	var word *string
	if err := json.Unmarshal(data, &word); err != nil || word == nil {
		return json.Unmarshal(data, (*int)(p))
	}
	return p.UnmarshalText([]byte(*word))
}

// CallKind says how a call is set up.
type CallKind string

// The kinds of call.
const (
	ChatCall    CallKind = "chat"    // each member joins when it likes
	GroupCall   CallKind = "group"   // prearranged: the server calls the affiliated members
	PrivateCall CallKind = "private" // with one user
	AdHocCall   CallKind = "adhoc"   // with [CallOptions.Users] or by [CallOptions.Criteria]; it needs no target

	// In these one side transmits, and asks to by itself (TS 24.281 12, 13 and 15).
	PullCall        CallKind = "pull"         // the called user
	PushCall        CallKind = "push"         // the caller
	AmbientPullCall CallKind = "ambient-pull" // the called user, who is not meant to be told
	AmbientPushCall CallKind = "ambient-push" // the caller, who is not meant to be shown it
	ServerPullCall  CallKind = "server-pull"  // the server, from the URL that is the call's target
	ServerPushCall  CallKind = "server-push"  // the caller, to be recorded; the call has no target
)

// CallStage is how far a call has come.
type CallStage string

// The stages of a call.
const (
	StageCalling     CallStage = "calling" // being set up
	StageRinging     CallStage = "ringing" // waiting for this user's answer
	StageEstablished CallStage = "established"
	StageInterrupted CallStage = "interrupted"
	StageEnded       CallStage = "ended" // or only waiting for the server to agree
)

// Commencement is how a caller wants a call answered (RFC 5373). The zero value leaves it to the called user.
type Commencement string

// The commencement modes.
const (
	CommenceAuto   Commencement = "auto"
	CommenceManual Commencement = "manual"
	CommenceForced Commencement = "force" // automatically, whatever the called user's setting
)

// EndReason says why a call ended.
type EndReason string

// The ways in which a call ends.
const (
	EndHangup    EndReason = "hangup"    // this user left, gave up calling, or saw a broadcast or a pull end
	EndRemote    EndReason = "remote"    // the other side ended it
	EndDeclined  EndReason = "declined"  // this user did not take it
	EndCancelled EndReason = "cancelled" // the caller gave up before the answer
	EndRejected  EndReason = "rejected"  // the server or the called user refused
	EndFailed    EndReason = "failed"    // no answer, a lost server or unusable media
)

// AlertState is how far this user's own alert has come.
type AlertState string

// The states of an alert.
const (
	AlertPending    AlertState = "pending"    // not yet answered; it is being retried
	AlertConfirmed  AlertState = "confirmed"  // the server has it
	AlertFailed     AlertState = "failed"     // the server refused it, or the client closed and could not keep it
	AlertCancelling AlertState = "cancelling" // its cancellation is not yet answered, and is being retried
	AlertOver       AlertState = "cancelled"
)

// TransmissionState is how far a transmission has come.
type TransmissionState string

// The states of a transmission. It ends in exactly one of the last four. The server can also put a granted
// one back in the queue: writes then fail until [Transmission.Wait] has returned again.
const (
	TransmissionRequested TransmissionState = "requested"
	TransmissionQueued    TransmissionState = "queued"
	TransmissionGranted   TransmissionState = "granted"
	TransmissionRejected  TransmissionState = "rejected"
	TransmissionRevoked   TransmissionState = "revoked"
	TransmissionTimedOut  TransmissionState = "timeout"
	TransmissionEnded     TransmissionState = "ended"
)

// ReceptionState is how far a reception has come.
type ReceptionState string

// The states of a reception. It ends in exactly one of the last four.
const (
	ReceptionRequested  ReceptionState = "requested"
	ReceptionGranted    ReceptionState = "granted"
	ReceptionRejected   ReceptionState = "rejected"
	ReceptionTimedOut   ReceptionState = "timeout"
	ReceptionOverridden ReceptionState = "overridden"
	ReceptionEnded      ReceptionState = "ended"
)
