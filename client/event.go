package client

import "time"

// Event is something that [Config.OnEvent] is told, as a value of one of these types. Later releases add
// more: ignore those you do not know.
//
//   - The client: [StatusChanged], [AffiliationChanged], [AffiliationRefused], [DocumentChanged],
//     [LocationWanted], [SelectedGroupChanged], [RemoteAnswered], [Problem], [EventsDropped].
//   - The directory and settings: [DirectoryChanged], [AffiliationAnswered], [UserAffiliationChanged],
//     [GroupStatusChanged], [DevicesChanged], [WatchFailed], [AreaChanged], [AnswerModeChanged].
//   - Calls: [IncomingCall], [OutgoingCall], [CallLimitReached], [CallRinging], [CallEstablished],
//     [CallInterrupted], [CallResumed], [ParticipantsChanged], [RecordingStored], [ServerWarning], [CallEnded].
//   - Functional aliases, ad hoc calls and regroups: [AliasChanged], [AliasBindingAnswered], [AliasesListed],
//     [ParticipantsAnswered], [RegroupChanged], [RegroupFailed].
//   - Codecs: [FormatsChanged], [CodecNotCarried].
//   - Emergencies: [AlertChanged], [NearbyAlertChanged], [AlertRaised], [AlertCancelled], [AlertCancelFailed],
//     [StandDownChanged], [PriorityChanged], [PriorityRefused].
//   - Sending: [TransmissionChanged], [RemoteStart], [ViewerJoined], [KeyFrameWanted], [BitRateChanged],
//     [DeliveryChanged], [HoldChanged].
//   - Receiving: [StreamAvailable], [StreamEnded], [ReceptionChanged], [ArrivalChanged].
type Event interface{ event() }

// StatusChanged says that the client came online, or why it is not. It keeps trying by itself.
type StatusChanged struct {
	Online bool
	Err    error
}

// AffiliationChanged lists the groups that the server says the user is affiliated to.
type AffiliationChanged struct{ Groups []string }

// AffiliationRefused says that a change of affiliation failed, or was not confirmed in time.
type AffiliationRefused struct {
	Groups []string
	Err    error
}

// DocumentChanged says that a new user profile, service configuration or group document is in force.
type DocumentChanged struct{ URL string }

// Problem reports a fault that the client works around, such as a damaged store or a full disk.
type Problem struct{ Err error }

// EventsDropped says that OnEvent fell so far behind that events were left out; [Client.State] has the
// present state. Alerts, priorities, the start and end of calls and the end of transmissions never are.
type EventsDropped struct{ Count int }

// IncomingCall is the first event of a call from elsewhere. Unless Auto is set, it rings until
// [Call.Accept] or [Call.Decline].
type IncomingCall struct {
	Call     *Call
	Priority Priority
	Auto     bool // it is answered without the user
}

// CallLimitReached says that a normal call has come in while there are [Config.MaxCalls]. It is taken if
// OnEvent hangs up another before it returns, within 5 seconds, and else refused as busy.
type CallLimitReached struct {
	Kind        CallKind
	Group, Peer string
}

// OutgoingCall is the first event of a call that this client starts.
type OutgoingCall struct {
	Call     *Call
	Priority Priority
}

// CallRinging says that the called user is being alerted.
type CallRinging struct{ Call *Call }

// CallEstablished says that a call is up.
type CallEstablished struct {
	Call     *Call
	Priority Priority
}

// CallInterrupted says that the way to the server is lost or has changed, and that the client is restoring
// the call. CallResumed or CallEnded follows. A transmission that ends meanwhile is not restarted.
type CallInterrupted struct{ Call *Call }

// CallResumed says that an interrupted call is up again.
type CallResumed struct{ Call *Call }

// CallEnded is the last event of every call, a failed one too.
type CallEnded struct {
	Call   *Call
	Reason EndReason
	Err    error // the cause, unless a user ended the call; a *SIPError where there was a SIP refusal
}

// ParticipantsChanged lists everyone who is now in a group call. See [Call.WatchParticipants].
type ParticipantsChanged struct {
	Call  *Call
	Users []string
	// Aliases has the functional alias that a user has bound to the group, where the server gives one.
	Aliases map[string]string
}

// RecordingStored gives the URL from which the video of a [ServerPushCall] can be pulled.
type RecordingStored struct {
	Call *Call
	URL  string
}

// LocationWanted says how often the server wants the position, so that the app can run its receiver and
// call [Client.SetLocation] to match. A zero field is a trigger that is not set.
type LocationWanted struct {
	Every  time.Duration
	Metres int
	// Areas says that a trigger or a rule of affiliation depends on a border, so that each new position is wanted.
	Areas bool
	// Radio says that the server wants what [Client.SetRadio] gives.
	Radio bool
}

// SelectedGroupChanged says that another user has changed this one's selected group.
type SelectedGroupChanged struct{ Group, By string }

// RemoteAnswered is the outcome of our request to another user's client: [Call.StartRemoteTransmission],
// [Call.StopRemoteTransmission] or [Client.ChangeSelectedGroup].
type RemoteAnswered struct {
	Call        *Call // nil for a group change
	User, Group string
	Stop        bool // it answers StopRemoteTransmission
	Err         error
}

// ServerWarning passes on the warning of a response that accepted a request (TS 24.281 4.4).
type ServerWarning struct {
	Call *Call
	Code int // see [WarningMeaning]
	Text string
}

// PriorityChanged says that a group, or the private call with a peer, entered or left an emergency or
// imminent peril. It also comes when another user joins in one.
type PriorityChanged struct {
	Group, Peer string // one of the two
	Priority    Priority
	By          string // the user who changed it, if known
	Alias       string // that user's functional alias, if the server gives one
}

// PriorityRefused says that [Call.Upgrade] or [Call.Downgrade] failed. The call goes on.
type PriorityRefused struct {
	Call *Call
	Err  error
}

// AlertRaised is another user's emergency alert. It recurs if their client sends the alert again, as after a restart.
type AlertRaised struct {
	User, Group, Organization string
	Location                  *Location // nil if unknown
	Alias                     string    // the user's functional alias, if the server gives one
	// OffNetwork says that a device nearby has sent it, and so that nobody vouches for it. It recurs with each new
	// position.
	OffNetwork bool
}

// AlertCancelled says that User's alert is over. User is our own ID when someone else cancelled ours.
// It may recur, since the server passes on each request that cancels the alert.
type AlertCancelled struct {
	User, Group, Organization string
	By                        string
	// OffNetwork says that the alert came only from a device nearby.
	OffNetwork bool
	// TimedOut says that nobody has cancelled such an alert, but that it is no longer heard. Its user may be out of
	// range, and still in danger.
	TimedOut bool
}

// AlertCancelFailed says that [Client.CancelAlertOf] has not ended another user's alert.
type AlertCancelFailed struct {
	User, Group string
	Err         error
}

// StandDownChanged comes twice for each [Client.StandDown]: as Pending, and then with its outcome.
type StandDownChanged struct {
	Pending bool
	Err     error // as StandDown returns it, had it waited
}

// AlertChanged follows this user's own alert, through each attempt to deliver or to cancel it.
type AlertChanged struct {
	Group, Peer string // one of the two
	State       AlertState
	Attempt     int   // from 1, while pending or cancelling
	Err         error // why the last attempt failed
}

// NearbyAlertChanged follows this user's own alert among the devices nearby, as [AlertChanged] does at the server.
// State is [AlertConfirmed] while a device acknowledges the alert, and is never [AlertFailed].
type NearbyAlertChanged struct {
	Group string
	State AlertState
	By    string // the user whose device has acknowledged the alert or its cancellation, if one has
}

// TransmissionChanged follows a transmission of ours.
type TransmissionChanged struct {
	Call         *Call
	Transmission *Transmission
	State        TransmissionState
	Position     int // in the queue, from 1; 0 if unknown
	// Err is why it is over, unless the app ended it, or why it is back in the queue.
	// It is a *ControlError where the server gave a cause.
	Err error
}

// RemoteStart says that a transmission is granted because another user wants to see, and that
// [Config.AllowRemote] agreed: in a call that was up, or in an incoming pull or ambient viewing.
// It comes in place of the first [TransmissionChanged] with the grant. Nothing is sent unless the app writes frames.
type RemoteStart struct {
	Call         *Call
	Transmission *Transmission
}

// ViewerJoined says that a user began to receive our transmission. It need not come for one who receives without
// asking, as all do in an emergency.
type ViewerJoined struct {
	Transmission *Transmission
	User         string
}

// KeyFrameWanted asks the encoder for a key frame.
type KeyFrameWanted struct{ Transmission *Transmission }

// BitRateChanged tells the encoder the rate to aim at: what the link, the peer and [MediaConfig] allow.
type BitRateChanged struct {
	Transmission  *Transmission
	BitsPerSecond int
}

// StreamAvailable says that another user is transmitting. [Stream.Receive] asks for the video.
type StreamAvailable struct {
	Call   *Call
	Stream *Stream
}

// StreamEnded says that a stream is no longer available.
type StreamEnded struct {
	Call   *Call
	Stream *Stream
}

// ReceptionChanged follows a reception.
type ReceptionChanged struct {
	Call      *Call
	Reception *Reception
	State     ReceptionState
	Err       error // why it is over, unless the app or the sender ended it
}

// ArrivalChanged says that a granted reception has had no media for 3 s, or that media is coming again. The client
// checks by itself that the call still stands, and rejoins or ends it if not.
type ArrivalChanged struct {
	Call      *Call
	Reception *Reception
	Stalled   bool
}

func (StatusChanged) event()        {}
func (AffiliationChanged) event()   {}
func (AffiliationRefused) event()   {}
func (DocumentChanged) event()      {}
func (Problem) event()              {}
func (EventsDropped) event()        {}
func (IncomingCall) event()         {}
func (OutgoingCall) event()         {}
func (CallRinging) event()          {}
func (CallEstablished) event()      {}
func (CallInterrupted) event()      {}
func (CallResumed) event()          {}
func (CallEnded) event()            {}
func (CallLimitReached) event()     {}
func (ParticipantsChanged) event()  {}
func (RecordingStored) event()      {}
func (LocationWanted) event()       {}
func (SelectedGroupChanged) event() {}
func (RemoteAnswered) event()       {}
func (ServerWarning) event()        {}
func (PriorityChanged) event()      {}
func (PriorityRefused) event()      {}
func (AlertRaised) event()          {}
func (AlertCancelled) event()       {}
func (AlertCancelFailed) event()    {}
func (StandDownChanged) event()     {}
func (AlertChanged) event()         {}
func (NearbyAlertChanged) event()   {}
func (TransmissionChanged) event()  {}
func (RemoteStart) event()          {}
func (ViewerJoined) event()         {}
func (KeyFrameWanted) event()       {}
func (BitRateChanged) event()       {}
func (StreamAvailable) event()      {}
func (StreamEnded) event()          {}
func (ArrivalChanged) event()       {}
func (ReceptionChanged) event()     {}
