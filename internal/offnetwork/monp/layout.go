package monp

import "fmt"

// Type is the Message type element (17.2.2).
type Type uint8

// The message types.
const (
	GroupCallProbe Type = iota + 0x81
	GroupCallAnnouncement
	GroupCallAccept
	GroupCallEmergencyEnd
	GroupCallImminentPerilEnd
	GroupCallBroadcast
	GroupCallBroadcastEnd
	PrivateCallSetupRequest
	PrivateCallRinging
	PrivateCallAccept
	PrivateCallReject
	PrivateCallRelease
	PrivateCallReleaseAck
	PrivateCallAcceptAck
	GroupEmergencyAlert
	GroupEmergencyAlertAck
	GroupEmergencyAlertCancel
	GroupEmergencyAlertCancelAck
	PrivateRemoteVideoPushRequest
	GroupRemoteVideoPushRequest
	VideoPushTryingResponse
	NotifyVideoPush
)

// IsAlert reports the four messages of an emergency alert.
func (t Type) IsAlert() bool { return t >= GroupEmergencyAlert && t <= GroupEmergencyAlertCancelAck }

func (t Type) String() string {
	names := [...]string{
		"GROUP CALL PROBE", "GROUP CALL ANNOUNCEMENT", "GROUP CALL ACCEPT", "GROUP CALL EMERGENCY END",
		"GROUP CALL IMMINENT PERIL END", "GROUP CALL BROADCAST", "GROUP CALL BROADCAST END",
		"PRIVATE CALL SETUP REQUEST", "PRIVATE CALL RINGING", "PRIVATE CALL ACCEPT", "PRIVATE CALL REJECT",
		"PRIVATE CALL RELEASE", "PRIVATE CALL RELEASE ACK", "PRIVATE CALL ACCEPT ACK",
		"GROUP EMERGENCY ALERT", "GROUP EMERGENCY ALERT ACK", "GROUP EMERGENCY ALERT CANCEL",
		"GROUP EMERGENCY ALERT CANCEL ACK", "PRIVATE REMOTE VIDEO PUSH REQUEST", "GROUP REMOTE VIDEO PUSH REQUEST",
		"VIDEO PUSH TRYING RESPONSE", "NOTIFY VIDEO PUSH",
	}
	if t < GroupCallProbe || t > NotifyVideoPush {
		return fmt.Sprintf("type %#x", uint8(t))
	}
	return names[t-GroupCallProbe]
}

// layout is a message's elements, each bound to its field.
type layout struct {
	mandatory []element
	optional  []option
}

// option is an optional element.
type option struct {
	iei     byte
	present bool
	element
}

// layoutOf has the tables of 17.1. It reports false for a type that is reserved.
func layoutOf(m *Message) (layout, bool) {
	callID := integer16{&m.CallID}
	callType := code[CallType]{"call type", &m.CallType, BasicGroupCall, PrivateVideoPushCall}
	reason := code[Reason]{"reason", &m.Reason, Reject, Failure}
	group, originator, sender := id{&m.Group}, id{&m.Originator}, id{&m.Sender}
	caller, callee, requester := id{&m.Caller}, id{&m.Callee}, id{&m.Requester}
	sdp := octets{&m.SDP}
	location := []option{{0x78, m.Location != nil, octets{&m.Location}}}
	source := []option{{0x79, m.Source != "", videoInformation{&m.SourceIsGroup, &m.Source}}}

	var l layout
	switch m.Type {
	case GroupCallProbe:
		l.mandatory = []element{group}
	case GroupCallAnnouncement:
		l.mandatory = []element{
			callID, callType, interval{&m.RefreshInterval}, moment{&m.StartTime}, moment{&m.ChangeTime},
			group, sdp, originator, id{&m.ChangedBy},
		}
		l.optional = []option{{0x80, m.ConfirmMode, flag{&m.ConfirmMode}}, {0x81, m.ProbeResponse, flag{&m.ProbeResponse}}}
	case GroupCallAccept:
		l.mandatory = []element{callID, callType, group, sender}
	case GroupCallEmergencyEnd, GroupCallImminentPerilEnd:
		l.mandatory = []element{callID, moment{&m.ChangeTime}, id{&m.ChangedBy}, group, originator}
	case GroupCallBroadcast:
		l.mandatory = []element{callID, callType, originator, group, sdp}
	case GroupCallBroadcastEnd:
		l.mandatory = []element{callID, group, originator}
	case PrivateCallSetupRequest:
		l.mandatory = []element{callID, choice{"commencement mode", &m.Manual}, callType, caller, callee, sdp}
		l.optional = location
	case PrivateCallRinging, PrivateCallRelease, PrivateCallReleaseAck, PrivateCallAcceptAck:
		l.mandatory = []element{callID, caller, callee}
	case PrivateCallAccept:
		l.mandatory = []element{callID, caller, callee, sdp}
	case PrivateCallReject:
		l.mandatory = []element{callID, reason, caller, callee}
	case GroupEmergencyAlert:
		l.mandatory = []element{group, originator, name{&m.Organization}}
		l.optional = location
	case GroupEmergencyAlertAck, GroupEmergencyAlertCancel, GroupEmergencyAlertCancelAck:
		l.mandatory = []element{group, originator, sender}
	case PrivateRemoteVideoPushRequest:
		l.mandatory = []element{callID, requester, originator, id{&m.Recipient}}
		l.optional = source
	case GroupRemoteVideoPushRequest:
		l.mandatory = []element{callID, requester, originator, group}
		l.optional = source
	case VideoPushTryingResponse:
		l.mandatory = []element{callID}
	case NotifyVideoPush:
		l.mandatory = []element{callID, choice{"result", &m.Failed}, sender, requester}
		l.optional = []option{
			{0x7a, m.Recipient != "", id{&m.Recipient}},
			{0x7b, m.Group != "", group},
			{0x20, m.HasReason, marked{&m.HasReason, reason}},
		}
	default:
		return layout{}, false
	}
	return l, true
}
