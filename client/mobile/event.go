package mobile

import "github.com/mcvideo/mcvideo/client"

// The kinds of event, each with the fields that it sets. Later releases add kinds: ignore those you do not know.
const (
	// EventStatus has State: online, or offline with Error. The client keeps trying by itself.
	EventStatus = "status"
	// EventAffiliation has Items, the groups that the user is affiliated to.
	EventAffiliation = "affiliation"
	// EventAffiliationRefused has Items, the groups of a change that failed, and Error.
	EventAffiliationRefused = "affiliation-refused"
	// EventSelectedGroup has the Group that another user, By, has selected for this one.
	EventSelectedGroup = "selected-group"
	// EventLocationWanted has Seconds and Metres: how often to call SetLocation. 0 is a trigger that is not set.
	// It also has Areas and Radio.
	EventLocationWanted = "location-wanted"
	// EventDocument has the URL of a user profile, service configuration or group document that is now in force.
	EventDocument = "document"
	// EventProblem has the Error of a fault that the client works around.
	EventProblem = "problem"
	// EventDropped says that the listener fell behind, and Count events were left out: see Client.State.
	// Alerts, stand-downs, priorities, the start and end of calls and the end of transmissions never are.
	EventDropped = "dropped"

	// EventIncoming has Call, Priority and Auto. Unless Auto is set, the call rings until Accept or Decline.
	EventIncoming = "incoming"
	// EventOutgoing has Call and Priority.
	EventOutgoing = "outgoing"
	// EventRinging has the Call whose called user is being alerted.
	EventRinging = "ringing"
	// EventEstablished has Call and Priority.
	EventEstablished = "established"
	// EventInterrupted has a Call that is being restored. Its transmission is not restarted.
	EventInterrupted = "interrupted"
	// EventResumed has the Call that is up again.
	EventResumed = "resumed"
	// EventEnded is the last of every Call. State is hangup, remote, declined, cancelled, rejected or failed.
	EventEnded = "ended"
	// EventFormats has a Call that has agreed on other codecs, or on another profile, level or set of modes.
	EventFormats = "formats"
	// EventCodecNotCarried has a Call that goes on without a Codec which the app has set or has written, and Error.
	EventCodecNotCarried = "codec-not-carried"
	// EventCallLimit has the User, Group and CallKind of a call over MaxCalls, which is taken if the listener hangs up
	// another.
	EventCallLimit = "call-limit"
	// EventParticipants has Call and Items, everyone who is in it. See also AliasesOf.
	EventParticipants = "participants"
	// EventRecording has Call and the URL from which a push to the server can be pulled.
	EventRecording = "recording"
	// EventWarning has Call, and the Warning and WarningText of a response that accepted a request.
	EventWarning = "warning"
	// EventRemoteAnswered has the User and Group of our request to another device, and Error if it failed. Stop is set
	// for StopRemoteTransmission.
	EventRemoteAnswered = "remote-answered"

	// EventPriority has the new Priority of a Group, or of the private call with User, and who changed it, By.
	EventPriority = "priority"
	// EventPriorityRefused has the Call whose upgrade or downgrade failed, and Error.
	EventPriorityRefused = "priority-refused"
	// EventAlertRaised has another user's alert: User, Group, Organization and perhaps Location. With
	// OffNetwork it has come from a device nearby, and nobody vouches for it.
	EventAlertRaised = "alert-raised"
	// EventAlertCancelled has User, Group, Organization and By. User is our own if another cancelled our alert.
	// With OffNetwork and TimedOut nobody has cancelled it: it is no longer heard, and its user may still be in danger.
	EventAlertCancelled = "alert-cancelled"
	// EventAlertChanged follows our own alert to Group or User. State is pending, confirmed, failed, cancelling
	// or cancelled. Attempt counts from 1 while it is pending or cancelling.
	EventAlertChanged = "alert-changed"
	// EventNearbyAlert follows our own alert to Group among the devices nearby, as EventAlertChanged does at the server.
	// State is pending, confirmed, cancelling or cancelled. By is the user whose device has acknowledged it.
	EventNearbyAlert = "nearby-alert"
	// EventAlertCancelFailed has the User and Group of another's alert that CancelAlertOf has not ended, and Error.
	EventAlertCancelFailed = "alert-cancel-failed"
	// EventStandDown follows StandDown. State is pending, and then confirmed, or failed with Error.
	EventStandDown = "stand-down"

	// EventTransmission has Call, Transmission, Position and Remote. State is requested, queued, granted,
	// rejected, revoked, timeout or ended. Send while it is granted, and stop the camera at any other.
	EventTransmission = "transmission"
	// EventKeyFrameWanted has the Transmission whose encoder should make a key frame.
	EventKeyFrameWanted = "key-frame-wanted"
	// EventBitRate has Transmission and the BitsPerSecond that the link is estimated to take.
	EventBitRate = "bit-rate"
	// EventDelivery has Transmission. State is stalled when no video is known to get through, and then flowing.
	EventDelivery = "delivery"
	// EventHold has a Call, with Video and Audio set while the peer holds that stream. Writes succeed meanwhile, and
	// send nothing of it.
	EventHold = "hold"
	// EventViewer has Transmission and the User who began to receive it.
	EventViewer = "viewer"
	// EventStream has Call, Stream and the User who transmits. State is available or ended.
	EventStream = "stream"
	// EventReception has Call, User and Reception. State is requested, granted, rejected, timeout, overridden
	// or ended.
	EventReception = "reception"
	// EventArrival has Call, User and Reception. State is stalled after 3 s without media, and then flowing.
	EventArrival = "arrival"
)

// The values of an event's State.
const (
	StateOnline     = "online"
	StateOffline    = "offline"
	StateAvailable  = "available"
	StateRequested  = "requested"
	StateQueued     = "queued"
	StateGranted    = "granted"
	StateRejected   = "rejected"
	StateRevoked    = "revoked"
	StateTimedOut   = "timeout"
	StateOverridden = "overridden"
	StateEnded      = "ended"
	StatePending    = "pending"
	StateConfirmed  = "confirmed"
	StateFailed     = "failed"
	StateCancelling = "cancelling"
	StateCancelled  = "cancelled"
	StateHangup     = "hangup"
	StateRemote     = "remote"
	StateDeclined   = "declined"
	StateStalled    = "stalled"
	StateFlowing    = "flowing"
)

// Event is something that a Listener is told. Kind says which fields are set; the others are zero or nil.
type Event struct {
	Kind  string
	State string

	Call         *Call
	Transmission *Transmission
	Stream       *Stream
	Reception    *Reception

	User, Group, Organization, By string
	Priority                      string
	URL                           string
	Codec                         string
	Items                         *List
	Location                      *Location
	// Alias is a functional alias: that of a caller, a sender, or the user behind an alert or a priority, if any.
	Alias string
	// Auto says that an incoming call is answered without the user.
	Auto bool
	// Remote says that another user started the transmission, and that Config.Consent agreed.
	Remote bool
	// Position is the place in the queue, from 1, or 0 if unknown.
	Position        int
	BitsPerSecond   int
	Seconds, Metres int
	// Areas and Radio say that each new position is wanted, and what SetRadio gives.
	Areas, Radio   bool
	Inside, InCall bool
	Count, Attempt int
	CallKind       string
	// Stop, Remove and Leave tell the answer to a request from the answer to its opposite.
	Stop, Remove, Leave     bool
	Mandatory, Manual       bool
	BroadcastGroup, Regroup string
	Preconfigured           string
	OfUsers                 bool
	// Video and Audio say which of our streams are on hold.
	Video, Audio bool
	// OffNetwork marks an alert, or the start of a call, that goes between devices. For TimedOut see EventAlertCancelled.
	OffNetwork, TimedOut bool

	// Error says what failed, or is empty.
	Error string
	// Status and Warning are the numbers of a refusal in SIP, and Cause is that of a control message.
	Status, Warning, Cause int
	// CauseMeaning explains Cause in English words for a user, or is empty.
	CauseMeaning string
	// WarningText is the server's own words for Warning.
	WarningText string
	// Failure has all that is known of Error, such as the step and the setting at fault. It is nil without one.
	Failure *Failure

	aliases *map[string][]string // by user; a pointer, since events have always been comparable
}

// AliasesOf lists the functional aliases of a user in the Items of an EventParticipants or an EventGroupStatus.
func (e *Event) AliasesOf(user string) *List {
	if e.aliases == nil {
		return &List{}
	}
	return &List{(*e.aliases)[user]}
}

// WarningMeaning explains an Event's Warning in English words for a user, or returns "" if it is not known.
func WarningMeaning(warning int) string { return client.WarningMeaning(warning) }
