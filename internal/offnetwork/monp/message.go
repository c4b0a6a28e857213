// Package monp reads and writes the messages of off-network call control (TS 24.281 17), each in the carrier of
// TS 24.379 15.1.22:
//
//	+------+------+--------------------------------+-------------------+
//	| 0x16 | type | mandatory elements, in order   | optional elements |
//	+------+------+--------------------------------+-------------------+
//
// A mandatory element is its value alone, after two octets of length if that varies. An optional one starts with its
// identifier.
package monp

import "time"

// Port is where the messages are sent (TS 24.281 9.3.1.1.1).
const Port = 8809

// MaxIDLength bounds an ID and an organisation's name, in octets.
const MaxIDLength = 255

// Message is any message. Its type says which fields are on the wire: see layoutOf.
type Message struct {
	Type     Type
	CallID   uint16
	CallType CallType
	// Group is the group of a call or an alert, or the one to which a video is pushed.
	Group string
	SDP   []byte
	// Location is the contents of the User location element, or nil.
	Location []byte

	// Originator began the group call, raised the alert, or is asked to push a video. Sender has accepted,
	// acknowledged, cancelled or notified.
	Originator, Sender string

	// These are of a group call. The times are whole seconds.
	RefreshInterval            time.Duration
	StartTime, ChangeTime      time.Time
	ChangedBy                  string
	ConfirmMode, ProbeResponse bool

	// These are of a private call. Manual is its commencement mode.
	Caller, Callee string
	Manual         bool
	// Reason is that of a rejection, and of a push's failure if HasReason is set.
	Reason    Reason
	HasReason bool

	Organization string

	// Requester has asked for a push, and is notified of it. Recipient is the user to whom the video goes.
	Requester, Recipient string
	// Source is whose video is to be pushed, or "". SourceIsGroup says that it names a group.
	Source        string
	SourceIsGroup bool
	// Failed is the result of a push.
	Failed bool
}

// CallType is the Call type element (17.2.11).
type CallType uint8

// The call types.
const (
	BasicGroupCall CallType = iota + 1
	BroadcastGroupCall
	EmergencyGroupCall
	ImminentPerilGroupCall
	PrivateCall
	PrivateVideoPushCall
)

// Reason is the Reason element (17.2.8).
type Reason uint8

// The reasons.
const (
	Reject Reason = iota
	MediaFailure
	Busy
	SecurityFailure
	Failure
)

// WithIDs returns the message with each of its IDs passed through a function.
func (m Message) WithIDs(change func(string) string) Message {
	ids := [...]*string{&m.Group, &m.Originator, &m.Sender, &m.ChangedBy, &m.Caller, &m.Callee, &m.Requester, &m.Recipient, &m.Source}
	for _, id := range ids {
		if *id != "" {
			*id = change(*id)
		}
	}
	return m
}

// SentBy returns the user whose device has sent the message, as it claims, or "" if it does not say. Any member
// repeats a group call's announcement or END, so those do not.
func (m Message) SentBy() string {
	switch m.Type {
	case GroupEmergencyAlert, GroupCallBroadcast, GroupCallBroadcastEnd:
		return m.Originator
	case PrivateCallSetupRequest, PrivateCallAcceptAck:
		return m.Caller
	case PrivateCallRinging, PrivateCallAccept, PrivateCallReject:
		return m.Callee
	case PrivateRemoteVideoPushRequest, GroupRemoteVideoPushRequest:
		return m.Requester
	}
	return m.Sender
}
