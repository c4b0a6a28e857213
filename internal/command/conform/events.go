package conform

import (
	"errors"
	"fmt"
	"slices"

	"github.com/mcvideo/mcvideo/client"
)

// noticeOf gives an event the names that the console gives it. It returns nil for one that no case asks about.
func noticeOf(event client.Event) notice {
	switch e := event.(type) {
	case client.AffiliationChanged:
		return notice{"event": "affiliation", "groups": fmt.Sprint(e.Groups)}
	case client.IncomingCall:
		return notice{
			"event": "incoming", "kind": string(e.Call.Kind()), "from": e.Call.Peer(), "group": e.Call.Group(),
			"priority": e.Priority.String(), "auto": fmt.Sprint(e.Auto),
		}
	case client.CallRinging:
		return notice{"event": "ringing"}
	case client.CallEstablished:
		n := notice{"event": "established", "kind": string(e.Call.Kind()), "group": e.Call.Group(), "priority": e.Priority.String()}
		if e.Call.Group() == "" {
			n["peer"] = e.Call.Peer()
		}
		if p := e.Call.Protection(); p.Media && p.Control && p.Signalling {
			n["protected"] = "true"
		}
		return n
	case client.CallEnded:
		return notice{"event": "ended", "reason": string(e.Reason)}.because(e.Err)
	case client.ServerWarning:
		return notice{"event": "warning", "warning_code": fmt.Sprint(e.Code)}
	case client.PriorityChanged:
		return notice{"event": "priority", "group": e.Group, "peer": e.Peer, "priority": e.Priority.String(), "by": e.By}
	case client.PriorityRefused:
		return notice{"event": "error"}.because(e.Err)

	case client.AlertRaised:
		n := notice{"event": "alert", "state": "raised", "user": e.User, "group": e.Group, "org": e.Organization}
		if e.Location != nil {
			n["latitude"], n["longitude"] = fmt.Sprint(e.Location.Latitude), fmt.Sprint(e.Location.Longitude)
		}
		return n
	case client.AlertCancelled:
		return notice{"event": "alert", "state": "cancelled", "user": e.User, "group": e.Group, "org": e.Organization, "by": e.By}
	case client.AlertChanged:
		if cancelRefused := e.State == client.AlertConfirmed && e.Err != nil; cancelRefused {
			return notice{"event": "error"}.because(e.Err)
		}
		n := notice{"event": "alert", "state": string(e.State), "user": User, "group": e.Group, "peer": e.Peer}
		return n.number("attempt", e.Attempt).because(e.Err)

	case client.TransmissionChanged:
		return notice{"event": "transmission", "state": string(e.State)}.number("position", e.Position).because(e.Err)
	case client.RemoteStart:
		return notice{"event": "transmission", "state": "granted", "remote": "true"}
	case client.StreamAvailable:
		return notice{"event": "stream", "state": "available", "user": e.Stream.User()}
	case client.StreamEnded:
		return notice{"event": "stream", "state": "ended", "user": e.Stream.User()}
	case client.ReceptionChanged:
		return notice{
			"event": "reception", "state": string(e.State), "user": e.Reception.Stream().User(), "broadcast": fmt.Sprint(e.Call.Broadcast()),
		}.because(e.Err)
	}
	return featureNotice(event)
}

// featureNotice names the events that only cases played through the API ask about.
func featureNotice(event client.Event) notice {
	switch e := event.(type) {
	case client.Problem:
		return notice{"event": "problem"}.because(e.Err)
	case client.LocationWanted:
		return notice{"event": "location", "every": e.Every.String(), "metres": fmt.Sprint(e.Metres)}
	case client.ParticipantsChanged:
		return notice{"event": "participants", "users": fmt.Sprint(slices.Sorted(slices.Values(e.Users)))}
	case client.CallLimitReached:
		return notice{"event": "limit", "from": e.Peer}
	case client.RecordingStored:
		return notice{"event": "recording", "url": e.URL}
	case client.SelectedGroupChanged:
		return notice{"event": "selected", "group": e.Group, "by": e.By}
	case client.RemoteAnswered:
		n := notice{"event": "remote", "state": "accepted", "user": e.User, "group": e.Group, "stop": fmt.Sprint(e.Stop)}
		if errors.Is(e.Err, client.ErrTimeout) {
			n["state"] = "timeout"
		} else if e.Err != nil {
			n["state"] = "refused"
		}
		return n.because(e.Err)
	}
	return nil
}

// number adds a field, unless it is zero.
func (n notice) number(key string, value int) notice {
	if value != 0 {
		n[key] = fmt.Sprint(value)
	}
	return n
}

// because adds an error's text and numbers.
func (n notice) because(err error) notice {
	if refusal, ok := errors.AsType[*client.SIPError](err); ok {
		n.number("status", refusal.Status).number("warning_code", refusal.WarningCode)
	}
	if refusal, ok := errors.AsType[*client.ControlError](err); ok {
		n.number("cause", refusal.Cause)
	}
	if refusal, ok := errors.AsType[*client.PermissionError](err); ok {
		n["permission"] = refusal.Permission
	}
	if err != nil {
		n["message"] = err.Error()
	}
	return n
}
