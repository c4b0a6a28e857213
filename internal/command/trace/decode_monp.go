package trace

import (
	"errors"
	"fmt"
	"reflect"
	"time"

	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
)

// isMONP passes over the messages of MCPTT and MCData, which share the port.
func isMONP(p Packet) bool {
	if p.To.Port() != monp.Port {
		return false
	}
	_, err := monp.Parse(p.Data)
	return !errors.Is(err, monp.ErrOtherService)
}

func decodeMONP(data []byte) Message {
	parsed, err := monp.Parse(data)
	if err != nil {
		return malformed("MONP", err)
	}
	m := Message{Summary: parsed.Type.String()}
	if parsed.CallType != 0 {
		m.Summary += " (" + callTypeName(parsed.CallType) + ")"
	}
	for _, element := range elementsOf(parsed) {
		if !reflect.ValueOf(element.value).IsZero() {
			m.add(element.name, element.value)
		}
	}
	if len(parsed.SDP) > 0 {
		m.Bodies = []Body{{"application/sdp", printableLines(parsed.SDP)}}
	}
	return m
}

type element struct {
	name  string
	value any // zero if the message does not have it
}

func elementsOf(m monp.Message) []element {
	// Zero is a value of some elements, so the type of the message says whether they are there.
	where := func(present bool, value any) string {
		if !present {
			return ""
		}
		return fmt.Sprint(value)
	}
	moment := func(t time.Time) string { return where(!t.IsZero(), t.UTC().Format(time.RFC3339)) }
	return []element{
		{"Call ID", where(m.Type != monp.GroupCallProbe && !m.Type.IsAlert(), m.CallID)},
		{"Group", m.Group}, {"Originator", m.Originator}, {"Sender", m.Sender},
		{"Caller", m.Caller}, {"Callee", m.Callee},
		{"Manual Commencement", where(m.Type == monp.PrivateCallSetupRequest, m.Manual)},
		{"Refresh Interval", m.RefreshInterval}, {"Start Time", moment(m.StartTime)},
		{"Last Type Change", moment(m.ChangeTime)}, {"Changed By", m.ChangedBy},
		{"Confirm Mode", m.ConfirmMode}, {"Probe Response", m.ProbeResponse},
		{"Organization", m.Organization}, {"Location", fmt.Sprintf("%x", m.Location)},
		{"Requester", m.Requester}, {"Recipient", m.Recipient}, {"Video Source", m.Source},
		{"Failed", where(m.Type == monp.NotifyVideoPush, m.Failed)},
		{"Reason", where(m.Type == monp.PrivateCallReject || m.HasReason, reasonName(m.Reason))},
	}
}

func callTypeName(t monp.CallType) string {
	return map[monp.CallType]string{
		monp.BasicGroupCall: "basic", monp.BroadcastGroupCall: "broadcast", monp.EmergencyGroupCall: "emergency",
		monp.ImminentPerilGroupCall: "imminent peril", monp.PrivateCall: "private", monp.PrivateVideoPushCall: "video push",
	}[t]
}

func reasonName(r monp.Reason) string {
	return map[monp.Reason]string{
		monp.Reject: "reject", monp.MediaFailure: "media failure", monp.Busy: "busy",
		monp.SecurityFailure: "security failure", monp.Failure: "failed",
	}[r]
}
