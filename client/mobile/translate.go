package mobile

import (
	"errors"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

// translate returns nil for an event that this package leaves out.
func translate(from client.Event) *Event {
	switch e := from.(type) {
	case client.StatusChanged:
		if e.Online {
			return &Event{Kind: EventStatus, State: StateOnline}
		}
		return Event{Kind: EventStatus, State: StateOffline}.because(e.Err)
	case client.AffiliationChanged:
		return &Event{Kind: EventAffiliation, Items: &List{e.Groups}}
	case client.AffiliationRefused:
		return Event{Kind: EventAffiliationRefused, Items: &List{e.Groups}}.because(e.Err)
	case client.SelectedGroupChanged:
		return &Event{Kind: EventSelectedGroup, Group: e.Group, By: e.By}
	case client.LocationWanted:
		return &Event{Kind: EventLocationWanted, Seconds: int(e.Every / time.Second), Metres: e.Metres}
	case client.Problem:
		return Event{Kind: EventProblem}.because(e.Err)
	case client.EventsDropped:
		return &Event{Kind: EventDropped}

	case client.IncomingCall:
		return &Event{Kind: EventIncoming, Call: wrapCall(e.Call), Priority: e.Priority.String(), Auto: e.Auto}
	case client.OutgoingCall:
		return &Event{Kind: EventOutgoing, Call: wrapCall(e.Call), Priority: e.Priority.String()}
	case client.CallRinging:
		return &Event{Kind: EventRinging, Call: wrapCall(e.Call)}
	case client.CallEstablished:
		return &Event{Kind: EventEstablished, Call: wrapCall(e.Call), Priority: e.Priority.String()}
	case client.CallInterrupted:
		return &Event{Kind: EventInterrupted, Call: wrapCall(e.Call)}
	case client.CallResumed:
		return &Event{Kind: EventResumed, Call: wrapCall(e.Call)}
	case client.CallEnded:
		return Event{Kind: EventEnded, Call: wrapCall(e.Call), State: string(e.Reason)}.because(e.Err)
	case client.CallLimitReached:
		return &Event{Kind: EventCallLimit, User: e.Peer, Group: e.Group}
	case client.ParticipantsChanged:
		return &Event{Kind: EventParticipants, Call: wrapCall(e.Call), Items: &List{e.Users}}
	case client.RecordingStored:
		return &Event{Kind: EventRecording, Call: wrapCall(e.Call), URL: e.URL}
	case client.RemoteAnswered:
		return Event{Kind: EventRemoteAnswered, Call: wrapCall(e.Call), User: e.User, Group: e.Group}.because(e.Err)

	case client.PriorityChanged:
		return &Event{Kind: EventPriority, Group: e.Group, User: e.Peer, Priority: e.Priority.String(), By: e.By}
	case client.PriorityRefused:
		return Event{Kind: EventPriorityRefused, Call: wrapCall(e.Call)}.because(e.Err)
	case client.AlertRaised:
		return &Event{Kind: EventAlertRaised, User: e.User, Group: e.Group, Organization: e.Organization, Location: (*Location)(e.Location)}
	case client.AlertCancelled:
		return &Event{Kind: EventAlertCancelled, User: e.User, Group: e.Group, Organization: e.Organization, By: e.By}
	case client.AlertChanged:
		return Event{Kind: EventAlertChanged, Group: e.Group, User: e.Peer, State: string(e.State)}.because(e.Err)

	case client.TransmissionChanged:
		return Event{Kind: EventTransmission, State: string(e.State), Position: e.Position}.because(e.Err).about(e.Transmission)
	case client.RemoteStart:
		return Event{Kind: EventTransmission, State: StateGranted, Remote: true}.about(e.Transmission)
	case client.KeyFrameWanted:
		return Event{Kind: EventKeyFrameWanted}.about(e.Transmission)
	case client.BitRateChanged:
		return Event{Kind: EventBitRate, BitsPerSecond: e.BitsPerSecond}.about(e.Transmission)
	case client.ViewerJoined:
		return Event{Kind: EventViewer, User: e.User}.about(e.Transmission)
	case client.StreamAvailable:
		return &Event{Kind: EventStream, Call: wrapCall(e.Call), User: e.Stream.User(), State: StateAvailable}
	case client.StreamEnded:
		return &Event{Kind: EventStream, Call: wrapCall(e.Call), User: e.Stream.User(), State: StateEnded}
	case client.ReceptionChanged:
		r := wrapReception(e.Reception)
		return Event{Kind: EventReception, Call: wrapCall(e.Call), User: r.User, Reception: r, State: string(e.State)}.because(e.Err)
	}
	return nil
}

func (e Event) about(t *client.Transmission) *Event {
	e.Call, e.Transmission = wrapCall(t.Call()), wrapTransmission(t)
	return &e
}

func (e Event) because(err error) *Event {
	if err != nil {
		e.Error = err.Error()
	}
	if sip, ok := errors.AsType[*client.SIPError](err); ok {
		e.Status, e.Warning = sip.Status, sip.WarningCode
	}
	if control, ok := errors.AsType[*client.ControlError](err); ok {
		e.Cause = control.Cause
	}
	return &e
}
