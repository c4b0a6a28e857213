package simulated

import (
	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// call is one MCVideo session: its legs and their transmissions.
type call struct {
	*group
	name      string // the user part of the session identity
	kind      string // the session type
	caller    string
	broadcast bool

	setup   *setup        // of a prearranged call whose caller still waits
	limit   *loop.Timer   // TNG3, or the private call timer
	over    bool          // its last legs are about to be released
	byeInfo *xmlbody.Info // from the BYE that ended it

	protection protection
	cipher     *cipher // for the media of a protected call that ends at the server

	source        *leg // the only one that may transmit, in a pull, a push or an ambient viewing
	ambientType   string
	releaseReason string      // for the viewer of an ambient viewing
	playback      *playback   // of a pull from the server
	release       *loop.Timer // of a pull whose transmission is over

	legs []*leg
	arbiter
}

func (g *group) startCall(caller *user, r *request) *call {
	asked := r.info
	g.call = &call{
		group: g, name: sessionPrefix + message.NewID(), kind: asked.SessionType,
		caller: caller.id, broadcast: asked.Broadcast == yes, protection: g.protectionFor(r.sdp),
	}
	if !g.private() {
		g.server.sessions[g.call.name] = g.call
	}
	g.call.restartLimit()
	g.server.onGroupDataChanged(g.id)
	return g.call
}

// legOf returns a user's leg, or nil. A nil call has none.
func (c *call) legOf(u *user) *leg {
	for _, l := range u.legs {
		if l.call == c {
			return l
		}
	}
	return nil
}

// onInvite takes a user into a call.
func (u *user) onInvite(r *request) *refusal {
	switch refused := u.checkAuthorised(); {
	case refused != nil:
		return refused
	case r.Contact().URI == "":
		return malformed("Bad Contact")
	case !r.hasInfo:
		return malformed("Missing mcvideo-info")
	case len(u.server.legs) >= maxLegs:
		return refuse(503)
	}
	if refused := u.server.checkOffer(r.sdp, r.info.SessionType); refused != nil {
		return refused
	}
	if refused := u.server.checkInterval(r); refused != nil {
		return refused
	}
	switch r.info.SessionType {
	case xmlbody.SessionChat, xmlbody.SessionPrearranged:
		if refused := u.checkRejoin(r); refused != nil {
			return refused
		}
		return u.joinGroup(r)
	case xmlbody.SessionAdHoc:
		return u.callAdHoc(r)
	case xmlbody.SessionPrivate, xmlbody.SessionPull, xmlbody.SessionPush, xmlbody.SessionAmbientViewing:
		return u.callPrivately(r)
	case xmlbody.SessionPullFromServer, xmlbody.SessionPushToServer:
		return u.openServerCall(r)
	}
	return &refusal{status: 403, reason: "Unknown Session Type"}
}
