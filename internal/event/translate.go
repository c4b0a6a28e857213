package event

import (
	"errors"
	"math"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

// Translate returns an event's record. self is the client's own MCVideo ID.
//
// Every type that implements [client.Event] has a case here, and a test holds it to that.
func Translate(from client.Event, self string) Record {
	switch e := from.(type) {
	case client.StatusChanged:
		if e.Online {
			return named("online")
		}
		return named("offline").because(e.Err)
	case client.AffiliationChanged:
		return named("affiliation").with("groups", list(e.Groups))
	case client.AffiliationRefused:
		return named("affiliation-refused").with("groups", list(e.Groups)).because(e.Err)
	case client.DocumentChanged:
		return named("document").with("url", e.URL)
	case client.SelectedGroupChanged:
		return named("selected").with("group", e.Group).with("by", e.By)
	case client.LocationWanted:
		return named("location").with("seconds", e.Every.Seconds()).with("metres", e.Metres).
			optional("areas", e.Areas).optional("radio", e.Radio)
	case client.RemoteAnswered:
		return inCall("remote", e.Call).with("request", remoteRequest(e)).with("user", e.User).optional("group", e.Group).
			with("state", remoteOutcome(e.Err)).because(e.Err)
	case client.Problem:
		return named("problem").because(e.Err)
	case client.EventsDropped:
		return named("dropped").with("count", e.Count)

	case client.DirectoryChanged:
		return Directory(e.Directory)
	case client.AffiliationAnswered:
		return affiliationAnswered(e)
	case client.UserAffiliationChanged:
		return named("affiliation-of").with("user", e.User).with("groups", list(e.Groups))
	case client.GroupStatusChanged:
		return groupStatus(e)
	case client.DevicesChanged:
		return devices(e)
	case client.WatchFailed:
		return named("watch-failed").optional("user", e.User).optional("group", e.Group).because(e.Err)
	case client.AreaChanged:
		return area(e)
	case client.AnswerModeChanged:
		return answerModeChanged(e)

	case client.AliasChanged:
		return named("alias").with("alias", e.Alias).with("state", string(e.State)).because(e.Err)
	case client.AliasBindingAnswered:
		return named("binding").with("alias", e.Alias).with("groups", list(e.Groups)).
			with("state", outcome(e.Err, e.Unbind, "unbound", "bound")).because(e.Err)
	case client.AliasesListed:
		return named("aliases").with("user", e.User).with("aliases", list(e.Aliases)).because(e.Err)
	case client.ParticipantsAnswered:
		return inCall("adhoc", e.Call).with("users", list(e.Users)).
			with("state", outcome(e.Err, e.Remove, "removed", "added")).because(e.Err)
	case client.RegroupChanged:
		return regroup(e.Regroup, e.Removed)
	case client.RegroupFailed:
		return named("regroup-failed").with("group", e.ID).because(e.Err)

	case client.IncomingCall:
		return inCall("incoming", e.Call).with("kind", string(e.Call.Kind())).with("from", e.Call.Peer()).
			optional("group", e.Call.Group()).with("priority", e.Priority.String()).with("auto", e.Auto).aliasesOf(e.Call).
			offNetwork(e.Call.OffNetwork())
	case client.OutgoingCall:
		return describeCall("outgoing", e.Call, e.Priority).aliasesOf(e.Call).offNetwork(e.Call.OffNetwork())
	case client.CallRinging:
		return inCall("ringing", e.Call)
	case client.CallEstablished:
		return describeCall("established", e.Call, e.Priority).optional("identity", RejoinIdentity(e.Call)).
			with("protected", protectedParts(e.Call.Protection())).with("formats", formatNames(e.Call.Formats())).aliasesOf(e.Call).
			offNetwork(e.Call.OffNetwork())
	case client.FormatsChanged:
		return inCall("formats", e.Call).with("formats", formatNames(e.Formats))
	case client.HoldChanged:
		return inCall("hold", e.Call).with("video", e.Video).with("audio", e.Audio)
	case client.CodecNotCarried:
		return inCall("codec-not-carried", e.Call).with("codec", string(e.Codec)).because(e.Err)
	case client.CallLimitReached:
		return named("limit").with("kind", string(e.Kind)).with("from", e.Peer).optional("group", e.Group)
	case client.ParticipantsChanged:
		return inCall("participants", e.Call).with("users", list(e.Users)).optional("aliases", participantAliases(e))
	case client.RecordingStored:
		return inCall("recording", e.Call).with("url", e.URL)
	case client.CallInterrupted:
		return inCall("interrupted", e.Call)
	case client.CallResumed:
		return inCall("resumed", e.Call)
	case client.CallEnded:
		return inCall("ended", e.Call).with("reason", string(e.Reason)).because(e.Err)
	case client.ServerWarning:
		return inCall("warning", e.Call).with("warning", warningText(e.Code, e.Text)).with("warning_code", e.Code).
			optional("warning_meaning", client.WarningMeaning(e.Code))

	case client.PriorityChanged:
		return named("priority").optional("group", e.Group).optional("peer", e.Peer).
			with("priority", e.Priority.String()).with("by", e.By).optional("alias", e.Alias)
	case client.PriorityRefused:
		return inCall("priority-refused", e.Call).because(e.Err)
	case client.AlertRaised:
		return alert("raised", e.User, e.Group, e.Organization).at(e.Location).optional("alias", e.Alias).offNetwork(e.OffNetwork)
	case client.AlertCancelled:
		return alert(endOfAlert(e), e.User, e.Group, e.Organization).optional("by", e.By).offNetwork(e.OffNetwork)
	case client.NearbyAlertChanged:
		return named("nearby-alert").with("group", e.Group).with("state", string(e.State)).optional("by", e.By)
	case client.AlertChanged:
		r := alert(string(e.State), self, e.Group, "").optional("peer", e.Peer).optional("attempt", e.Attempt).because(e.Err)
		r.OwnAlert = true
		return r
	case client.AlertCancelFailed:
		return named("alert-cancel-failed").with("user", e.User).with("group", e.Group).because(e.Err)
	case client.StandDownChanged:
		return named("stand-down").with("state", standDownState(e)).because(e.Err)

	case client.TransmissionChanged:
		return ofTransmission("transmission", e.Transmission).with("state", string(e.State)).optional("position", e.Position).because(e.Err)
	case client.RemoteStart:
		return ofTransmission("transmission", e.Transmission).with("state", string(client.TransmissionGranted)).with("remote", true)
	case client.ViewerJoined:
		return ofTransmission("viewer", e.Transmission).with("user", e.User)
	case client.KeyFrameWanted:
		return ofTransmission("key-frame-wanted", e.Transmission)
	case client.BitRateChanged:
		return ofTransmission("bit-rate", e.Transmission).with("bit_rate", e.BitsPerSecond)
	case client.DeliveryChanged:
		return ofTransmission("delivery", e.Transmission).with("state", flowState(e.Stalled))

	case client.StreamAvailable:
		return ofStream("stream", e.Call, e.Stream).with("state", "available").optional("alias", e.Stream.Alias())
	case client.StreamEnded:
		return ofStream("stream", e.Call, e.Stream).with("state", "ended")
	case client.ReceptionChanged:
		r := ofStream("reception", e.Call, e.Reception.Stream()).with("state", string(e.State)).because(e.Err)
		r.Reception = e.Reception
		return r
	case client.ArrivalChanged:
		r := ofStream("arrival", e.Call, e.Reception.Stream()).with("state", flowState(e.Stalled))
		r.Reception = e.Reception
		return r
	}
	return named("unknown")
}

// list copies items to a list that is not nil, so that JSON shows an empty one as [].
func list(items []string) []string { return append([]string{}, items...) }

func formatNames(formats []client.Format) []string {
	names := []string{}
	for _, format := range formats {
		names = append(names, format.String())
	}
	return names
}

func describeCall(name string, call *client.Call, priority client.Priority) Record {
	key, id := OtherSide(call)
	return inCall(name, call).with("kind", string(call.Kind())).with(key, id).with("priority", priority.String())
}

// OtherSide returns the field that says whom a call is with: its "group", or else its "peer".
func OtherSide(call *client.Call) (key, id string) {
	if call.Group() != "" || call.Kind() == client.AdHocCall {
		return "group", call.Group()
	}
	return "peer", call.Peer()
}

// RejoinIdentity returns the session identity of a prearranged or an ad hoc call. Other calls are not rejoined by
// their identity, and give "".
func RejoinIdentity(call *client.Call) string {
	if call.Kind() != client.GroupCall && call.Kind() != client.AdHocCall {
		return ""
	}
	return call.SessionIdentity()
}

func protectedParts(protection client.Protection) []string {
	parts := []string{}
	if protection.Media {
		parts = append(parts, "media")
	}
	if protection.Control {
		parts = append(parts, "control")
	}
	if protection.Signalling {
		parts = append(parts, "signalling")
	}
	return parts
}

func alert(state, user, group, organization string) Record {
	return named("alert").with("user", user).with("group", group).with("org", organization).with("state", state)
}

// AlertFields describes an alert that stands, with the keys and the states of an alert's record.
func AlertFields(standing client.Alert) Fields {
	state := "raised"
	switch {
	case standing.Pending:
		state = string(client.AlertPending)
	case standing.Own:
		state = string(client.AlertConfirmed)
	}
	return alert(state, standing.User, standing.Group, standing.Organization).optional("peer", standing.Peer).at(standing.Location).
		optional("alias", standing.Alias).offNetwork(standing.OffNetwork).Fields
}

// at adds a position, unless it is nil.
func (r Record) at(location *client.Location) Record {
	if location == nil {
		return r
	}
	r.Location = location
	r = r.with("latitude", rounded(location.Latitude)).with("longitude", rounded(location.Longitude))
	r = r.optional("accuracy", math.Round(location.Accuracy*10)/10)
	if location.HasAltitude {
		r = r.with("altitude", location.Altitude).optional("altitude_accuracy", math.Round(location.AltitudeAccuracy*10)/10)
	}
	if !location.Time.IsZero() {
		r = r.with("fix_time", location.Time.UTC().Format(time.RFC3339Nano))
	}
	return r
}

// rounded keeps six decimals, about a tenth of a metre. The coding of TS 23.032 is coarser than that.
func rounded(degrees float64) float64 { return math.Round(degrees*1e6) / 1e6 }

func remoteRequest(answer client.RemoteAnswered) string {
	switch {
	case answer.Call == nil:
		return "select"
	case answer.Stop:
		return "stop"
	}
	return "start"
}

func remoteOutcome(err error) string {
	_, refusedInSIP := errors.AsType[*client.SIPError](err)
	_, refusedInControl := errors.AsType[*client.ControlError](err)
	switch {
	case err == nil:
		return "accepted"
	case errors.Is(err, client.ErrTimeout):
		return "timeout"
	case refusedInSIP, refusedInControl, errors.Is(err, client.ErrRefused):
		return "rejected"
	}
	return "failed"
}

func flowState(stalled bool) string {
	if stalled {
		return "stalled"
	}
	return "flowing"
}
