// Package callkind has the one table of the kinds of call. Code elsewhere asks a kind for a property, and never
// which kind it is, so that a new kind is a new row.
package callkind

import (
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// Target is what a call is made to.
type Target int

// The targets. A kind that is not in the table has the zero value.
const (
	Group     Target = iota + 1
	User             // named in a resource list, as in a private call
	Recording        // the URL of a video that the server plays, with no transmission control of its own
	Recorder         // the server, which stores the video and then gives its URL
	Chosen           // users named in a resource list or found by criteria, of whom the server makes a group
)

// Sender is who transmits in a call.
type Sender int

// The senders.
const (
	Anyone Sender = iota
	Caller
	Called
)

// Answer is what a kind of call says about its commencement mode (RFC 5373).
type Answer int

// The ways of answering.
const (
	AsChosen     Answer = iota // by the caller's request and the called user's setting
	AutoIfUrgent               // an emergency or imminent-peril call is answered automatically
	AutoAsked                  // the caller always asks for an automatic answer
	AutoForced                 // it is always answered automatically
)

// Kind is a row of the table.
type Kind struct {
	// Name is the kind's name in the client's API.
	Name string
	// SessionType and AmbientType are its marks in mcvideo-info.
	SessionType, AmbientType string

	Target Target
	Sender Sender
	Answer Answer
	// Direction is that of the caller's offer.
	Direction sdp.Direction

	// CanBeUrgent allows an emergency, and on a group an imminent peril.
	CanBeUrgent bool
	// CanBroadcast allows a call in which only the caller transmits.
	CanBroadcast bool
	// CanOmitControl allows a call without transmission control.
	CanOmitControl bool
	// RejoinsByIdentity says that the call is rejoined at its session identity (TS 24.281 9.2.1.2.4).
	RejoinsByIdentity bool
	// RequestsForCalled puts the called user's implicit transmission request into the offer (TS 24.281 15.2.1.1).
	RequestsForCalled bool
}

// table is never changed.
var table = [...]Kind{
	{ // TS 24.281 9.2.2
		Name: "chat", SessionType: xmlbody.SessionChat, Target: Group, Answer: AutoIfUrgent, CanBeUrgent: true,
	},
	{ // 9.2.1
		Name: "group", SessionType: xmlbody.SessionPrearranged, Target: Group,
		CanBeUrgent: true, CanBroadcast: true, RejoinsByIdentity: true,
	},
	{ // 22.2
		Name: "adhoc", SessionType: xmlbody.SessionAdHoc, Target: Chosen, CanBroadcast: true, RejoinsByIdentity: true,
	},
	{ // 10.2
		Name: "private", SessionType: xmlbody.SessionPrivate, Target: User, CanBeUrgent: true, CanOmitControl: true,
	},
	{ // 12.2.2
		Name: "pull", SessionType: xmlbody.SessionPull, Target: User, Sender: Called, CanBeUrgent: true,
	},
	{ // 13.2.2
		Name: "push", SessionType: xmlbody.SessionPush, Target: User, Sender: Caller, CanBeUrgent: true,
	},
	{ // 15.2. It stands first, so that ambient viewing of no stated type counts as the one that needs consent.
		Name: "ambient-pull", SessionType: xmlbody.SessionAmbientViewing, AmbientType: "remote-init",
		Target: User, Sender: Called, Answer: AutoForced, Direction: sdp.RecvOnly, RequestsForCalled: true,
	},
	{ // 15.2
		Name: "ambient-push", SessionType: xmlbody.SessionAmbientViewing, AmbientType: "local-init",
		Target: User, Sender: Caller, Answer: AutoForced, Direction: sdp.SendOnly,
	},
	{ // 12.2.2.4
		Name: "server-pull", SessionType: xmlbody.SessionPullFromServer, Target: Recording, Sender: Called, Answer: AutoAsked,
	},
	{ // 13.2.2.4
		Name: "server-push", SessionType: xmlbody.SessionPushToServer, Target: Recorder, Sender: Caller, Answer: AutoAsked,
	},
}

// Named returns the kind with that name, or the zero Kind.
func Named(name string) Kind {
	for _, kind := range table {
		if kind.Name == name {
			return kind
		}
	}
	return Kind{}
}

// OfSession returns the kind that an mcvideo-info body describes, or the zero Kind. Where the ambient viewing
// type fits no row, the first row with the session type counts.
func OfSession(sessionType, ambientType string) Kind {
	var first Kind
	for _, kind := range table {
		if kind.SessionType != sessionType {
			continue
		}
		if kind.AmbientType == ambientType {
			return kind
		}
		if !first.Known() {
			first = kind
		}
	}
	return first
}

// Known reports whether the kind is in the table.
func (k Kind) Known() bool { return k.Name != "" }

// OnGroup reports a group call.
func (k Kind) OnGroup() bool { return k.Target == Group || k.Target == Chosen }

// IsAmbient reports ambient viewing, of which the viewed user is not meant to be told.
func (k Kind) IsAmbient() bool { return k.AmbientType != "" }

// CanBeIncoming reports a kind that a client can be invited to.
func (k Kind) CanBeIncoming() bool { return k.OnGroup() || k.Target == User }

// WeTransmit reports whether the purpose of a call of this kind is that our side transmits.
func (k Kind) WeTransmit(incoming bool) bool {
	if incoming {
		return k.Sender == Called
	}
	return k.Sender == Caller
}
