//go:build bindings

package main

// #include "glue.h"
import "C"

import (
	"github.com/mcvideo/mcvideo/client/mobile"
)

// names has the values of one of the header's enums by package mobile's words for them. None is ever changed.
type names[T ~uint32] map[string]T

// word returns the word for a value that the app gave as the named argument.
func (n names[T]) word(argument string, value T) (string, error) {
	for word, known := range n {
		if known == value {
			return word, nil
		}
	}
	return "", badArgument(argument, "%d is not one of its enum's values", value)
}

var (
	eventKinds = names[C.mcv_event_kind]{
		mobile.EventStatus:              C.MCV_EVENT_STATUS,
		mobile.EventProblem:             C.MCV_EVENT_PROBLEM,
		mobile.EventDropped:             C.MCV_EVENT_DROPPED,
		mobile.EventAffiliation:         C.MCV_EVENT_AFFILIATION,
		mobile.EventAffiliationRefused:  C.MCV_EVENT_AFFILIATION_REFUSED,
		mobile.EventSelectedGroup:       C.MCV_EVENT_SELECTED_GROUP,
		mobile.EventLocationWanted:      C.MCV_EVENT_LOCATION_WANTED,
		mobile.EventDocument:            C.MCV_EVENT_DOCUMENT,
		mobile.EventAlertChanged:        C.MCV_EVENT_ALERT_CHANGED,
		mobile.EventNearbyAlert:         C.MCV_EVENT_NEARBY_ALERT,
		mobile.EventAlertRaised:         C.MCV_EVENT_ALERT_RAISED,
		mobile.EventAlertCancelled:      C.MCV_EVENT_ALERT_CANCELLED,
		mobile.EventAlertCancelFailed:   C.MCV_EVENT_ALERT_CANCEL_FAILED,
		mobile.EventStandDown:           C.MCV_EVENT_STAND_DOWN,
		mobile.EventPriority:            C.MCV_EVENT_PRIORITY,
		mobile.EventPriorityRefused:     C.MCV_EVENT_PRIORITY_REFUSED,
		mobile.EventIncoming:            C.MCV_EVENT_INCOMING,
		mobile.EventOutgoing:            C.MCV_EVENT_OUTGOING,
		mobile.EventRinging:             C.MCV_EVENT_RINGING,
		mobile.EventEstablished:         C.MCV_EVENT_ESTABLISHED,
		mobile.EventInterrupted:         C.MCV_EVENT_INTERRUPTED,
		mobile.EventResumed:             C.MCV_EVENT_RESUMED,
		mobile.EventEnded:               C.MCV_EVENT_ENDED,
		mobile.EventFormats:             C.MCV_EVENT_FORMATS,
		mobile.EventCodecNotCarried:     C.MCV_EVENT_CODEC_NOT_CARRIED,
		mobile.EventCallLimit:           C.MCV_EVENT_CALL_LIMIT,
		mobile.EventParticipants:        C.MCV_EVENT_PARTICIPANTS,
		mobile.EventRecording:           C.MCV_EVENT_RECORDING,
		mobile.EventRemoteAnswered:      C.MCV_EVENT_REMOTE_ANSWERED,
		mobile.EventWarning:             C.MCV_EVENT_WARNING,
		mobile.EventTransmission:        C.MCV_EVENT_TRANSMISSION,
		mobile.EventKeyFrameWanted:      C.MCV_EVENT_KEY_FRAME_WANTED,
		mobile.EventBitRate:             C.MCV_EVENT_BIT_RATE,
		mobile.EventDelivery:            C.MCV_EVENT_DELIVERY,
		mobile.EventViewer:              C.MCV_EVENT_VIEWER,
		mobile.EventStream:              C.MCV_EVENT_STREAM,
		mobile.EventReception:           C.MCV_EVENT_RECEPTION,
		mobile.EventHold:                C.MCV_EVENT_HOLD,
		mobile.EventArrival:             C.MCV_EVENT_ARRIVAL,
		mobile.EventGroups:              C.MCV_EVENT_GROUPS,
		mobile.EventAffiliationAnswered: C.MCV_EVENT_AFFILIATION_ANSWERED,
		mobile.EventAffiliationOf:       C.MCV_EVENT_AFFILIATION_OF,
		mobile.EventGroupStatus:         C.MCV_EVENT_GROUP_STATUS,
		mobile.EventDevices:             C.MCV_EVENT_DEVICES,
		mobile.EventWatchFailed:         C.MCV_EVENT_WATCH_FAILED,
		mobile.EventArea:                C.MCV_EVENT_AREA,
		mobile.EventAnswerMode:          C.MCV_EVENT_ANSWER_MODE,
		mobile.EventAlias:               C.MCV_EVENT_ALIAS,
		mobile.EventBinding:             C.MCV_EVENT_BINDING,
		mobile.EventAliases:             C.MCV_EVENT_ALIASES,
		mobile.EventAdHoc:               C.MCV_EVENT_ADHOC,
		mobile.EventRegroup:             C.MCV_EVENT_REGROUP,
		mobile.EventRegroupFailed:       C.MCV_EVENT_REGROUP_FAILED,
	}
	states = names[C.mcv_state]{
		mobile.StateOnline:           C.MCV_STATE_ONLINE,
		mobile.StateOffline:          C.MCV_STATE_OFFLINE,
		mobile.StateAvailable:        C.MCV_STATE_AVAILABLE,
		mobile.StateRequested:        C.MCV_STATE_REQUESTED,
		mobile.StateQueued:           C.MCV_STATE_QUEUED,
		mobile.StateGranted:          C.MCV_STATE_GRANTED,
		mobile.StateRejected:         C.MCV_STATE_REJECTED,
		mobile.StateRevoked:          C.MCV_STATE_REVOKED,
		mobile.StateTimedOut:         C.MCV_STATE_TIMEOUT,
		mobile.StateOverridden:       C.MCV_STATE_OVERRIDDEN,
		mobile.StateEnded:            C.MCV_STATE_ENDED,
		mobile.StatePending:          C.MCV_STATE_PENDING,
		mobile.StateConfirmed:        C.MCV_STATE_CONFIRMED,
		mobile.StateFailed:           C.MCV_STATE_FAILED,
		mobile.StateCancelling:       C.MCV_STATE_CANCELLING,
		mobile.StateCancelled:        C.MCV_STATE_CANCELLED,
		mobile.StateHangup:           C.MCV_STATE_HANGUP,
		mobile.StateRemote:           C.MCV_STATE_REMOTE,
		mobile.StateDeclined:         C.MCV_STATE_DECLINED,
		mobile.StateStalled:          C.MCV_STATE_STALLED,
		mobile.StateFlowing:          C.MCV_STATE_FLOWING,
		mobile.StateAccepted:         C.MCV_STATE_ACCEPTED,
		mobile.StateDelivered:        C.MCV_STATE_DELIVERED,
		mobile.StateActivating:       C.MCV_STATE_ACTIVATING,
		mobile.StateActivated:        C.MCV_STATE_ACTIVATED,
		mobile.StateDeactivating:     C.MCV_STATE_DEACTIVATING,
		mobile.StateDeactivated:      C.MCV_STATE_DEACTIVATED,
		mobile.StateTakeOverPossible: C.MCV_STATE_TAKE_OVER_POSSIBLE,
		mobile.StateBound:            C.MCV_STATE_BOUND,
		mobile.StateUnbound:          C.MCV_STATE_UNBOUND,
		mobile.StateAdded:            C.MCV_STATE_ADDED,
		mobile.StateCreated:          C.MCV_STATE_CREATED,
		mobile.StateRemoved:          C.MCV_STATE_REMOVED,
	}
	callKinds = names[C.mcv_call_kind]{
		mobile.CallChat:        C.MCV_CALL_CHAT,
		mobile.CallGroup:       C.MCV_CALL_GROUP,
		mobile.CallPrivate:     C.MCV_CALL_PRIVATE,
		mobile.CallAdHoc:       C.MCV_CALL_ADHOC,
		mobile.CallPull:        C.MCV_CALL_PULL,
		mobile.CallPush:        C.MCV_CALL_PUSH,
		mobile.CallAmbientPull: C.MCV_CALL_AMBIENT_PULL,
		mobile.CallAmbientPush: C.MCV_CALL_AMBIENT_PUSH,
		mobile.CallServerPull:  C.MCV_CALL_SERVER_PULL,
		mobile.CallServerPush:  C.MCV_CALL_SERVER_PUSH,
	}
	priorities = names[C.mcv_priority]{
		mobile.PriorityNormal:    C.MCV_PRIORITY_NORMAL,
		mobile.PriorityPeril:     C.MCV_PRIORITY_PERIL,
		mobile.PriorityEmergency: C.MCV_PRIORITY_EMERGENCY,
	}
	stages = names[C.mcv_stage]{
		mobile.StageCalling:     C.MCV_STAGE_CALLING,
		mobile.StageRinging:     C.MCV_STAGE_RINGING,
		mobile.StageEstablished: C.MCV_STAGE_ESTABLISHED,
		mobile.StageInterrupted: C.MCV_STAGE_INTERRUPTED,
		mobile.StageEnded:       C.MCV_STAGE_ENDED,
	}
	codecs = names[C.mcv_codec]{
		"":                C.MCV_CODEC_NONE,
		mobile.CodecH264:  C.MCV_CODEC_H264,
		mobile.CodecH265:  C.MCV_CODEC_H265,
		mobile.CodecAMRWB: C.MCV_CODEC_AMR_WB,
		mobile.CodecOpus:  C.MCV_CODEC_OPUS,
	}
)
