package simulated

import (
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// makeOneWay settles who transmits in a pull, a push or an ambient viewing, and shapes our offer to suit
// (TS 24.281 12.2.2, 13.2.2, 15). Where that is the called user, the caller's implicit request is passed on.
func (i *invitation) makeOneWay(r *request) {
	callee, c := i.leg, i.leg.call
	if c.kind == xmlbody.SessionPrivate {
		return
	}
	if c.kind == xmlbody.SessionAmbientViewing {
		c.ambientType = r.info.AmbientViewingType
		i.answerMode.Name, i.answerMode.Value = "Priv-Answer-Mode", "Auto"
	}
	c.source = i.caller
	direction := sdp.SendOnly
	if c.kind == xmlbody.SessionPull || c.ambientType == remoteInit {
		c.source = callee
		direction = sdp.RecvOnly
	}
	for k := range kinds {
		ours, theirs := lineOf(callee.media.local, k), lineOf(*r.sdp, k)
		if ours == nil {
			continue
		}
		switch {
		case k == application:
			ours.Control.ImplicitRequest = theirs.Control.ImplicitRequest && c.source == callee
		case c.ambientType != "":
			ours.Direction = direction
		default:
			ours.Direction = theirs.Direction
		}
	}
}

func (l *leg) onlyReceives() bool {
	c := l.call
	return (c.source != nil && c.source != l) || c.kind == xmlbody.SessionPullFromServer
}

// answerDirection mirrors an offer, less what the server itself will not do.
func (c *call) answerDirection(offered sdp.Direction) sdp.Direction {
	var ours sdp.Direction
	switch c.kind {
	case xmlbody.SessionPushToServer:
		ours = sdp.RecvOnly
	case xmlbody.SessionPullFromServer:
		ours = sdp.SendOnly
	default:
		return offered.Mirror()
	}
	if offered != sdp.SendRecv && offered.Mirror() != ours {
		return sdp.Inactive
	}
	return ours
}

// finishPull releases a pull whose transmission is over (TS 23.281 7.3). The pause lets the control
// messages that ended it arrive first.
func (c *call) finishPull() {
	if c.kind != xmlbody.SessionPull {
		return
	}
	c.release.Stop()
	c.release = c.server.loop.After(retransmitInterval, func() {
		if !c.busy {
			c.source.hangUp()
		}
	})
}
