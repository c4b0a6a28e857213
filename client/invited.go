package client

import (
	"fmt"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/sdpbody"
	"github.com/mcvideo/mcvideo/internal/sipmsg"
	"github.com/mcvideo/mcvideo/sipcall"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// urgentReserve is how many emergency and imminent-peril calls are taken beyond Config.MaxCalls.
const urgentReserve = 16

func (c agentHandler) Invited(session *sipcall.Session, invitation sipcall.Invitation) {
	priority, limit := priorityIn(invitation.Info, Normal), c.cfg.MaxCalls
	if priority != Normal || invitation.Info.Alert == xmlbody.True {
		limit += urgentReserve
	}
	switch {
	case c.closing:
		session.Refuse(480)
	case len(c.calls) >= limit:
		c.takeIndications(invitation)
		session.Refuse(486)
	default:
		c.takeCall(session, invitation, priority)
	}
}

// takeIndications tells the user of an emergency even though its call cannot be taken.
func (c *Client) takeIndications(invitation sipcall.Invitation) {
	c.applyEmergency(c.emergency.Notified(groupTarget(invitation.Group), invitedIndications(invitation)), &invitation.Content)
}

func invitedIndications(invitation sipcall.Invitation) emergency.Indications {
	indications := indicationsOf(invitation.Content)
	indications.User = sipmsg.Canonical(invitation.From)
	return indications
}

func (c *Client) takeCall(session *sipcall.Session, invitation sipcall.Invitation, priority Priority) {
	kind, group := PrivateCall, ""
	switch invitation.Type {
	case xmlbody.SessionChat:
		kind, group = ChatCall, invitation.Group
	case xmlbody.SessionPrearranged:
		kind, group = GroupCall, invitation.Group
	}
	needs := sdpbody.Needs{Audio: !c.cfg.Media.NoAudio, Control: true}
	if invitation.SDP != nil {
		var err error
		if needs, err = sdpbody.Inspect(invitation.SDP, c.localMedia(nil)); err != nil {
			c.takeIndications(invitation)
			c.report(fmt.Errorf("refused a call from %q: %w", invitation.From, publicError(err)))
			session.RefuseMedia(err)
			return
		}
	}
	call := c.newCall(kind, group, invitation.From)
	call.incoming, call.ringing, call.priority = true, true, priority
	call.broadcast = invitation.Info.Broadcast == xmlbody.True
	call.plane = call.newPlane()
	c.emit(IncomingCall{Call: call, Priority: priority, Auto: invitation.Auto})
	c.applyEmergency(c.emergency.Invited(call.target, invitedIndications(invitation)), &invitation.Content)
	call.setPriority(priority)

	err := call.plane.open(needs)
	if err != nil {
		session.Refuse(500)
	} else {
		err = session.Bind(&sessionHandler{Call: call}, call.plane.sdp, invitation.SDP)
	}
	switch call.session = session; {
	case err != nil:
		call.finish(EndFailed, publicError(err))
	case invitation.Auto:
		call.accept()
	default:
		session.Ring()
		call.plane.preview()
	}
}
