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
		return describe("established", e.Call, e.Priority), true
	case client.CallInterrupted:
		return callEvent("interrupted", e.Call.ID()), true
	case client.CallResumed:
		return callEvent("resumed", e.Call.ID()), true
	case client.CallEnded:
		return callEvent("ended", e.Call.ID()).with("reason", e.Reason).cause(e.Err), true
	case client.ServerWarning:
		warning := newEvent("warning")
		if e.Call != nil {
			warning = callEvent("warning", e.Call.ID())
		}
		return warning.with("warning", warningText(e.Code, e.Text)).with("warning_code", e.Code), true
	case client.PriorityChanged:
		return newEvent("priority").optional("group", e.Group).optional("peer", e.Peer).
			with("priority", e.Priority.String()).with("by", e.By), true

	case client.AlertRaised:
		raised := alertEvent("raised", e.User, e.Group, e.Org)
		if e.Location != nil {
			raised = raised.with("latitude", rounded(e.Location.Latitude)).with("longitude", rounded(e.Location.Longitude))
		}
		return raised, true
	case client.AlertCancelled:
		return alertEvent("cancelled", e.User, e.Group, e.Org).optional("by", e.By), true
	case client.AlertChanged:
		return alertEvent(string(e.State), c.options.Client.User, e.Group, "").
			optional("peer", e.Peer).optional("attempt", e.Attempt).cause(e.Err), true

	case client.TransmissionChanged:
		return callEvent("transmission", e.Call.ID()).with("state", e.State).optional("position", e.Position).cause(e.Err), true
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

// rounded keeps a tenth of a metre, which is finer than a position travels (TS 23.032).
func rounded(degrees float64) float64 { return math.Round(degrees*1e6) / 1e6 }

func describe(name string, call *client.Call, priority client.Priority) event {
	key, other := otherSide(call)
	return callEvent(name, call.ID()).with("kind", call.Kind()).with(key, other).with("priority", priority.String())
}

func otherSide(call *client.Call) (key, id string) {
	if call.Kind() == client.PrivateCall {
		return "peer", call.Peer()
	}
	return "group", call.Group()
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
