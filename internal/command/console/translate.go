package console

import (
	"errors"
	"fmt"
	"math"

	"github.com/mcvideo/mcvideo/client"
)

// translate puts an event of the client's in the console's terms. Those meant for an encoder have none.
func (c *console) translate(from client.Event) (_ event, ok bool) {
	switch e := from.(type) {
	case client.StatusChanged:
		if e.Online {
			return newEvent("online"), true
		}
		return newEvent("offline").cause(e.Err), true
	case client.AffiliationChanged:
		return newEvent("affiliation").with("groups", append([]string{}, e.Groups...)), true
	case client.DocumentChanged:
		return newEvent("document").with("url", e.URL), true
	case client.SelectedGroupChanged:
		return newEvent("selected").with("group", e.Group).with("by", e.By), true
	case client.LocationWanted:
		return newEvent("location").with("seconds", e.Every.Seconds()).with("metres", e.Metres), true
	case client.RemoteAnswered:
		return eventIn("remote", e.Call).with("request", remoteRequest(e)).with("user", e.User).optional("group", e.Group).
			with("state", remoteOutcome(e.Err)).cause(e.Err), true
	case client.Problem:
		return newEvent("problem").cause(e.Err), true
	case client.EventsDropped:
		return newEvent("problem").with("message", fmt.Sprintf("%d events were left out: the output is read too slowly", e.Count)), true

	case client.IncomingCall:
		return callEvent("incoming", e.Call.ID()).with("kind", e.Call.Kind()).with("from", e.Call.Peer()).
			optional("group", e.Call.Group()).with("priority", e.Priority.String()).with("auto", e.Auto), true
	case client.OutgoingCall:
		return describe("outgoing", e.Call, e.Priority), true
	case client.CallRinging:
		return callEvent("ringing", e.Call.ID()), true
	case client.CallEstablished:
		return describe("established", e.Call, e.Priority).optional("identity", rejoinable(e.Call)).
			with("protected", protectedParts(e.Call.Protection())), true
	case client.CallLimitReached:
		return newEvent("limit").with("kind", e.Kind).with("from", e.Peer).optional("group", e.Group), true
	case client.ParticipantsChanged:
		return callEvent("participants", e.Call.ID()).with("users", append([]string{}, e.Users...)), true
	case client.RecordingStored:
		return callEvent("recording", e.Call.ID()).with("url", e.URL), true
	case client.CallInterrupted:
		return callEvent("interrupted", e.Call.ID()), true
	case client.CallResumed:
		return callEvent("resumed", e.Call.ID()), true
	case client.CallEnded:
		return callEvent("ended", e.Call.ID()).with("reason", e.Reason).cause(e.Err), true
	case client.ServerWarning:
		return eventIn("warning", e.Call).with("warning", warningText(e.Code, e.Text)).with("warning_code", e.Code), true
	case client.PriorityChanged:
		return newEvent("priority").optional("group", e.Group).optional("peer", e.Peer).
			with("priority", e.Priority.String()).with("by", e.By), true

	case client.AlertRaised:
		raised := alertEvent("raised", e.User, e.Group, e.Organization)
		if e.Location != nil {
			raised = raised.with("latitude", rounded(e.Location.Latitude)).with("longitude", rounded(e.Location.Longitude))
		}
		return raised, true
	case client.AlertCancelled:
		return alertEvent("cancelled", e.User, e.Group, e.Organization).optional("by", e.By), true
	case client.AlertChanged:
		return alertEvent(string(e.State), c.options.Client.User, e.Group, "").
			optional("peer", e.Peer).optional("attempt", e.Attempt).cause(e.Err), true

	case client.TransmissionChanged:
		changed := callEvent("transmission", e.Call.ID()).with("state", e.State).optional("position", e.Position)
		if e.State != client.TransmissionQueued { // whose cause is told as a revocation
			changed = changed.cause(e.Err)
		}
		return changed, true
	case client.RemoteStart:
		return callEvent("transmission", e.Call.ID()).with("state", client.TransmissionGranted).with("remote", true), true
	case client.ViewerJoined:
		return callEvent("viewer", e.Transmission.Call().ID()).with("user", e.User), true
	case client.StreamAvailable:
		return callEvent("stream", e.Call.ID()).with("user", e.Stream.User()).with("state", "available"), true
	case client.StreamEnded:
		return callEvent("stream", e.Call.ID()).with("user", e.Stream.User()).with("state", "ended"), true
	case client.ReceptionChanged:
		return callEvent("reception", e.Call.ID()).with("user", e.Reception.Stream().User()).with("state", e.State).cause(e.Err), true
	}
	return event{}, false
}

// revocation goes before the event of a transmission that is put back in the queue.
func revocation(from client.Event) []event {
	if e, ok := from.(client.TransmissionChanged); ok && e.State == client.TransmissionQueued && e.Err != nil {
		return []event{callEvent("transmission", e.Call.ID()).with("state", client.TransmissionRevoked).cause(e.Err)}
	}
	return nil
}

// eventIn takes nil for an event that is about no call.
func eventIn(name string, call *client.Call) event {
	if call == nil {
		return newEvent(name)
	}
	return callEvent(name, call.ID())
}

// rounded keeps a tenth of a metre, which is finer than a position travels (TS 23.032).
func rounded(degrees float64) float64 { return math.Round(degrees*1e6) / 1e6 }

func describe(name string, call *client.Call, priority client.Priority) event {
	key, other := otherSide(call)
	return callEvent(name, call.ID()).with("kind", call.Kind()).with(key, other).with("priority", priority.String())
}

func protectedParts(p client.Protection) []string {
	parts := []string{}
	for i, protected := range []bool{p.Media, p.Control, p.Signalling} {
		if protected {
			parts = append(parts, []string{"media", "control", "signalling"}[i])
		}
	}
	return parts
}

func otherSide(call *client.Call) (key, id string) {
	if call.Group() != "" {
		return "group", call.Group()
	}
	return "peer", call.Peer()
}

func alertEvent(state, user, group, org string) event {
	return newEvent("alert").with("user", user).with("group", group).with("org", org).with("state", state)
}

// cause adds an error's text, and its numbers for scripts.
func (e event) cause(err error) event {
	if err == nil {
		return e
	}
	if sip, ok := errors.AsType[*client.SIPError](err); ok {
		e = e.with("status", sip.Status).
			optional("warning", warningText(sip.WarningCode, sip.WarningText)).optional("warning_code", sip.WarningCode)
	}
	if control, ok := errors.AsType[*client.ControlError](err); ok {
		e = e.optional("cause", control.Cause)
	}
	if forbidden, ok := errors.AsType[*client.PermissionError](err); ok {
		e = e.with("permission", forbidden.Permission)
	}
	return e.with("message", withoutPasswords(err.Error()))
}

// warningText gives a warning as it stands in the header, such as "110 user declined the call invitation".
func warningText(code int, text string) string {
	if code == 0 {
		return text
	}
	return fmt.Sprintf("%d %s", code, text)
}
