package client

import (
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
	"github.com/mcvideo/mcvideo/sipcall"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// sender is who transmits in a kind of call.
type sender int

const (
	anyoneSends sender = iota
	callerSends
	calledSends
)

// kindSpec is what tells a kind of call from the others.
type kindSpec struct {
	sessionType, ambientType string
	sender                   sender
	direction                sdp.Direction // of the caller's offer
	canBeUrgent              bool
}

func (k CallKind) spec() kindSpec {
	switch k {
	case ChatCall:
		return kindSpec{sessionType: xmlbody.SessionChat, canBeUrgent: true}
	case GroupCall:
		return kindSpec{sessionType: xmlbody.SessionPrearranged, canBeUrgent: true}
	case PrivateCall:
		return kindSpec{sessionType: xmlbody.SessionPrivate, canBeUrgent: true}
	case PullCall:
		return kindSpec{sessionType: xmlbody.SessionPull, sender: calledSends, canBeUrgent: true}
	case PushCall:
		return kindSpec{sessionType: xmlbody.SessionPush, sender: callerSends, canBeUrgent: true}
	case AmbientPullCall:
		return kindSpec{sessionType: xmlbody.SessionAmbientViewing, ambientType: "remote-init", sender: calledSends, direction: sdp.RecvOnly}
	case AmbientPushCall:
		return kindSpec{sessionType: xmlbody.SessionAmbientViewing, ambientType: "local-init", sender: callerSends, direction: sdp.SendOnly}
	case ServerPullCall:
		return kindSpec{sessionType: xmlbody.SessionPullFromServer, sender: calledSends}
	case ServerPushCall:
		return kindSpec{sessionType: xmlbody.SessionPushToServer, sender: callerSends}
	}
	return kindSpec{}
}

func (k CallKind) isGroup() bool { return k == ChatCall || k == GroupCall }

// kindOf reads an invitation's kind. Ambient viewing that does not say which way it goes counts as the
// kind that needs the app's consent.
func kindOf(invitation sipcall.Invitation) (kind CallKind, group string) {
	if invitation.Type == xmlbody.SessionAmbientViewing && invitation.Info.AmbientViewingType == AmbientPushCall.spec().ambientType {
		return AmbientPushCall, ""
	}
	for _, kind := range []CallKind{ChatCall, GroupCall} {
		if kind.spec().sessionType == invitation.Type {
			return kind, invitation.Group
		}
	}
	for _, kind := range []CallKind{PullCall, PushCall, AmbientPullCall} {
		if kind.spec().sessionType == invitation.Type {
			return kind, ""
		}
	}
	return PrivateCall, ""
}

// weTransmit reports a call whose purpose is that this client transmits.
func (c *Call) weTransmit() bool {
	sender := c.kind.spec().sender
	return c.incoming && sender == calledSends || !c.incoming && sender == callerSends
}
