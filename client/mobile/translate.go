package mobile

import (
	"cmp"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/event"
)

// translate puts an event's record in the fields of an Event. self is the client's own MCVideo ID.
func translate(from client.Event, self string) *Event {
	r := event.Translate(from, self)
	fields := r.WithError(r.Err)
	e := &Event{
		Kind:           r.Name,
		State:          cmp.Or(fields.Text("state"), fields.Text("reason")),
		Call:           wrapCall(r.Call),
		Transmission:   wrapTransmission(r.Transmission),
		Stream:         wrapStream(r.Stream),
		Reception:      wrapReception(r.Reception),
		User:           cmp.Or(fields.Text("user"), fields.Text("peer"), fields.Text("from")),
		Group:          fields.Text("group"),
		Organization:   fields.Text("org"),
		By:             fields.Text("by"),
		Priority:       fields.Text("priority"),
		URL:            fields.Text("url"),
		Alias:          fields.Text("alias"),
		Codec:          fields.Text("codec"),
		Items:          itemsOf(fields),
		Location:       wrapLocation(r.Location),
		Auto:           fields.Bool("auto"),
		Remote:         fields.Bool("remote"),
		Position:       fields.Int("position"),
		BitsPerSecond:  fields.Int("bit_rate"),
		Seconds:        int(fields.Float("seconds")),
		Metres:         fields.Int("metres"),
		Areas:          fields.Bool("areas"),
		Radio:          fields.Bool("radio"),
		Inside:         fields.Bool("inside"),
		InCall:         fields.Bool("in_call"),
		Video:          fields.Bool("video"),
		Audio:          fields.Bool("audio"),
		OffNetwork:     fields.Bool("off_network"),
		Error:          fields.Text("message"),
		Status:         fields.Int("status"),
		Warning:        fields.Int("warning_code"),
		Cause:          fields.Int("cause"),
		CauseMeaning:   fields.Text("cause_meaning"),
		Count:          fields.Int("count"),
		Attempt:        fields.Int("attempt"),
		BroadcastGroup: fields.Text("broadcast_group"),
		Regroup:        fields.Text("regroup"),
		Preconfigured:  fields.Text("preconfigured"),
		Failure:        FailureOf(r.Err),
	}
	if e.Failure != nil {
		e.WarningText = e.Failure.WarningText
	}
	e.addUnrecorded(from)

	// These events were promised to apps in another form than the record's.
	switch r.Name {
	case StateOnline, StateOffline:
		e.Kind = EventStatus
		e.State = r.Name
	case "selected":
		e.Kind = EventSelectedGroup
	case "location":
		e.Kind = EventLocationWanted
	case "limit":
		e.Kind = EventCallLimit
	case "remote":
		if e.Items != nil { // only a change of affiliation lists groups
			e.Kind = EventAffiliationAnswered
			break
		}
		e.Kind = EventRemoteAnswered
		e.State = "" // Error tells the outcome
	case EventIncoming, EventOutgoing, EventEstablished:
		e.User, e.Group = "", "" // the Call has them
	case "alert":
		e.splitAlert(r)
	}
	return e
}

// addUnrecorded sets the fields that a record lacks, or has only as words for a reader.
func (e *Event) addUnrecorded(from client.Event) {
	switch from := from.(type) {
	case client.AlertCancelled:
		e.TimedOut = from.TimedOut
	case client.CallLimitReached:
		e.CallKind = string(from.Kind)
	case client.ServerWarning:
		e.WarningText = from.Text
	case client.RemoteAnswered:
		e.Stop = from.Stop
	case client.AffiliationAnswered:
		e.Leave, e.Mandatory = from.Change.Leave, from.Change.Mandatory
	case client.AnswerModeChanged:
		e.Manual = from.Manual
	case client.AliasBindingAnswered:
		e.Remove = from.Unbind
	case client.ParticipantsAnswered:
		e.Remove = from.Remove
	case client.RegroupFailed:
		e.Remove = from.Remove
	case client.RegroupChanged:
		e.OfUsers = len(from.Regroup.Users) > 0
	case client.ParticipantsChanged:
		e.aliases = &map[string][]string{}
		for user, alias := range from.Aliases {
			(*e.aliases)[user] = []string{alias}
		}
	case client.GroupStatusChanged:
		e.aliases = &map[string][]string{}
		for _, member := range from.Affiliated {
			(*e.aliases)[member.User] = member.Aliases
		}
	}
}

// splitAlert chooses among the three kinds of event that stand for an alert's record.
func (e *Event) splitAlert(r event.Record) {
	switch {
	case r.OwnAlert:
		e.Kind = EventAlertChanged
		e.User = r.Text("peer") // whom the alert goes to
	case e.State == StateCancelled, e.TimedOut:
		e.Kind = EventAlertCancelled
		e.State = ""
	default:
		e.Kind = EventAlertRaised
		e.State = ""
	}
}

// itemsOf returns the list of groups, users or aliases, or nil if there is none.
func itemsOf(fields event.Fields) *List {
	for _, key := range []string{"groups", "users", "aliases"} {
		if items := fields.List(key); items != nil {
			return &List{items}
		}
	}
	return nil
}
