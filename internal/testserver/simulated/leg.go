package simulated

import (
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/testserver/dialog"
	"github.com/mcvideo/mcvideo/xmlbody"
)

type legState int

const (
	calling  legState = iota // an INVITE, either way, has no answer yet
	ringing                  // ours has a provisional one, and the user may preview
	answered                 // our 200 waits for its ACK
	confirmed
	ended
)

// leg is one client's part in a call: a dialog, its media and its share of transmission control.
type leg struct {
	userDialog
	server   *Server
	call     *call
	clientID string
	alias    string // the functional alias under which its user called
	state    legState

	invite        *request    // theirs, until it is answered
	decision      decision    // on that INVITE
	invitation    *invitation // ours, until it is answered
	startsCall    bool        // their INVITE found no call under way
	update        *priorityUpdate
	answeredEarly *request // the INVITE whose offer had its answer in a 183
	bye           *request // theirs, if that ended the leg
	ownsCallID    bool
	canUpdate     bool
	timer         sessionTimer
	reinvites     reinvites
	conference    *subscription // to who is in the call

	media   media
	control control
}

// joined reports whether the leg is past calling and ringing, so that its user counts as a participant.
func (l *leg) joined() bool { return l.state > ringing }

// acceptLeg checks the indications of a user's INVITE, and opens the leg that it asks for.
func (g *group) acceptLeg(u *user, r *request) (*leg, *refusal) {
	if refused := u.server.checkCoordinate(r); refused != nil {
		return nil, refused
	}
	decision, refused := g.authoriseInvite(u, r)
	if refused != nil {
		return nil, refused
	}
	if !g.server.isRejoin(r) && r.info.SessionType != xmlbody.SessionAmbientViewing {
		if refused := g.checkPriority(r); refused != nil {
			return nil, refused
		}
	}
	if !g.private() && g.adHoc == nil {
		if refused := g.checkEntry(u, r, decision.granted); refused != nil {
			return nil, refused
		}
	}
	l := &leg{
		userDialog: u.acceptDialog(r), server: u.server, clientID: r.info.ClientID, alias: u.aliasIn(r),
		startsCall: g.private(), invite: r, decision: decision, canUpdate: r.Lists("Allow", "UPDATE"),
	}
	if !l.openPorts(*r.sdp) {
		return nil, refuse(503)
	}
	return l, nil
}

func (l *leg) join(c *call) {
	l.call = c
	l.server.legs[l.LocalTag] = l
	c.legs = append(c.legs, l)
	l.user.legs = append(l.user.legs, l)
	if c.protection.control {
		l.control.cipher.Store(l.user.keys.control)
	}
}

func (l *leg) contact() string {
	return dialog.FocusContact(l.server.uriFor(l.call.name, l.flow))
}

// inform sends an INFO (RFC 6086).
func (l *leg) inform(info xmlbody.Info) {
	part := infoPart(info)
	part.Disposition = "Info-Package"
	m := l.Request("INFO")
	m.Add("Info-Package", "g.3gpp.mcvideo-info")
	l.user.setBody(m, part)
	l.send(m, nil)
}

func (l *leg) onRequest(r *request) *refusal {
	if refused := l.receive(r); refused != nil {
		return refused
	}
	switch r.Method {
	case "BYE":
		r.tx.Reply(200)
		if l.invite != nil {
			l.invite.tx.Reply(487)
		}
		l.bye = r
		l.leave()
	case "INVITE":
		return l.onReinvite(r)
	case "UPDATE":
		return l.onUpdate(r)
	case "PRACK":
		return l.onPrack(r)
	case "OPTIONS":
		r.tx.Reply(200)
	default:
		return refuse(405).with("Allow", allowed)
	}
	return nil
}

// hangUp ends the leg from our side, with a refusal, a CANCEL or a BYE as its state requires.
func (l *leg) hangUp() {
	if l.state == ended {
		return
	}
	switch {
	case l.invite != nil:
		l.refuse(refuse(480))
	case l.invitation != nil:
		l.invitation.tx.Cancel()
		l.leave()
	default:
		l.send(l.newBye(), nil)
		l.leave()
	}
}

// newBye returns a BYE. The viewer of an ambient viewing is told why (TS 24.281 15.4.3), and a body in the BYE
// that ended the call is passed on (6.3.3.2.4).
func (l *leg) newBye() *message.Message {
	c, bye := l.call, l.Request("BYE")
	l.server.assertIdentity(bye)
	switch {
	case c.releaseReason != "" && l != c.source:
		l.user.setBody(bye, infoPart(xmlbody.Info{ReleaseReason: c.releaseReason}))
	case c.byeInfo != nil:
		l.user.setBody(bye, infoPart(*c.byeInfo))
	}
	return bye
}

// refuse turns the leg's first INVITE down.
func (l *leg) refuse(refused *refusal) {
	l.server.respondWith(l.invite.tx, refused)
	l.leave()
}

// leave takes a leg whose dialog is over out of its call.
func (l *leg) leave() {
	if l.state == ended {
		return
	}
	c, u := l.call, l.user
	l.server.cfg.Logger.Info("left", "user", u.id, "group", c.id)
	hadJoined := l.joined()
	l.state = ended
	c.legs = without(c.legs, l)
	u.legs = without(u.legs, l)
	delete(l.server.legs, l.LocalTag)
	l.timer.stop()
	l.failUpdate(487)
	l.abandonReinvites(hadJoined)
	l.stopControl()
	l.afterMedia(l.media.close)
	c.onLeft(l)
	if l.conference != nil {
		l.conference.terminate()
	}
	c.notifyParticipants()
}

func (c *call) broadcastFlag() xmlbody.Flag {
	if c.broadcast {
		return yes
	}
	return absent
}
