package emergency

// Output is what one input asks of the caller.
type Output struct {
	Send    []Message
	Notices []Notice
	// Redeclare lists the groups whose emergency call must be upgraded again, since an older request to end an
	// emergency may have undone it.
	Redeclare []Target
	Save      bool // State.Durable has changed; sending must not wait for the disk
}

// Message is an alert (TS 24.281 11.2.1.1) or its cancellation (11.2.1.2), to go in a SIP MESSAGE.
// An alert takes a location report with it.
type Message struct {
	Group       string
	Indications Indications // Alert is True or False; with False, Emergency may be False too
	Ticket      Ticket
}

// Notice is something to tell the user. Its Kind says which other fields are set, besides Target.
type Notice struct {
	Kind   Kind
	Target Target

	Priority     Priority
	User         string
	By           string
	Organization string

	Attempt int   // how many times the request has been sent
	Status  int   // of the SIP response that caused the notice, if one did
	Err     error // a *PermissionError, if that is why nothing was sent
}

// Kind is what a Notice is about.
type Kind uint8

// What has happened to a group, a peer or anyone's alert.
const (
	// PriorityChanged says that Target now has Priority, because of By if that is known.
	PriorityChanged Kind = iota + 1
	// PriorityRestated says that By has declared the Priority that Target already had: one more
	// user in an emergency, or the end of one that we had not heard of.
	PriorityRestated
	// AlertRaised says that User, of Organization, has raised an alert.
	AlertRaised
	// AlertCancelled says that By has cancelled User's alert.
	AlertCancelled
)

// What has happened to the user's own state and alerts.
const (
	// EmergencySet and EmergencyCleared follow MVES, and have no Target.
	EmergencySet Kind = iota + AlertCancelled + 1
	EmergencyCleared
	// OwnAlertPending comes each time that the alert is sent.
	OwnAlertPending
	OwnAlertConfirmed
	// OwnAlertFailed says that the alert was refused, and is not tried again.
	OwnAlertFailed
	// OwnCancelPending comes each time that the cancellation is sent.
	OwnCancelPending
	// OwnAlertCancelled has By if someone else did it.
	OwnAlertCancelled
	// OwnCancelFailed says that the alert still stands. One that was never confirmed is pending again.
	OwnCancelFailed
	// OwnAlertLapsed says that the alert is no longer followed, though nobody cancelled it: its
	// private call ended, or the user had it forgotten.
	OwnAlertLapsed
	// EndGivenUp says that the end of a group's emergency is no longer sent, and the server has not granted it.
	EndGivenUp
)

func (k Kind) String() string {
	return nameOf(k, "0", "priority-changed", "priority-restated", "alert-raised", "alert-cancelled",
		"emergency-set", "emergency-cleared", "own-alert-pending", "own-alert-confirmed", "own-alert-failed",
		"own-cancel-pending", "own-alert-cancelled", "own-cancel-failed", "own-alert-lapsed", "end-given-up")
}
