package simulated

import (
	"cmp"
	"strconv"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// maxRinging is how long a called user may take to answer (timer C of RFC 3261).
const maxRinging = 3 * time.Minute

// invitation is an INVITE by which the server calls a user.
type invitation struct {
	leg        *leg
	notice     notice
	answerMode message.Header
	caller     *leg // of a private call
	tx         *transport.ClientTx
	giveUp     *loop.Timer
	rseq       uint32
	trying     bool // a 100 has come, so the INVITE may stay unanswered for maxRinging
	reached    bool // a provisional response shows that the user has the notice
}

// awaitsUser reports that a re-INVITE would have to wait until the called user answers.
func (l *leg) awaitsUser() bool {
	isTrying := l.state == calling && l.invitation != nil && l.invitation.trying
	return isTrying || l.state == ringing
}

// invite calls a member into a group call. If no leg can be opened, it gets the notice in a MESSAGE.
func (c *call) invite(u *user, n notice) {
	if c.callsMembers() && u.checkSettings() != nil {
		u.giveUp(n)
		return
	}
	i := c.newInvitation(u, n, c.groupMedia())
	if i == nil {
		u.sendInstead(n)
		return
	}
	i.send()
}

// newInvitation opens a leg that offers the streams and codecs of model.
func (c *call) newInvitation(u *user, n notice, model sdp.Description) *invitation {
	s := c.server
	l := &leg{userDialog: u.newDialog(), server: s, clientID: u.clientID, ownsCallID: true}
	keyless := c.protection.control && !c.private() && !u.hasKey()
	if keyless || len(s.legs) >= maxLegs || !l.openPorts(model) {
		return nil
	}
	u.endViewings(c)
	l.join(c)
	l.prepareOffer(model)
	l.timer.interval = s.cfg.Session
	l.invitation = &invitation{leg: l, notice: n, answerMode: message.Header{Name: "Answer-Mode", Value: u.answerMode()}}
	l.invitation.giveUp = s.loop.After(maxRinging, l.hangUp)
	return l.invitation
}

func (i *invitation) send() {
	l, c := i.leg, i.leg.call
	m := l.newInvite(i.notice)
	l.server.addServiceHeaders(m)
	m.Add("Supported", "100rel, norefersub")
	if c.kind != xmlbody.SessionChat {
		m.Headers = append(m.Headers, i.answerMode)
	}
	l.addAmbientHeaders(m)
	i.tx = l.exchange(m, i.onResponse)
}

// newInvite returns an INVITE or a re-INVITE with our offer and a notice.
func (l *leg) newInvite(n notice) *message.Message {
	c := l.call
	m := l.newRefresh("INVITE")
	m.Add("Allow", allowed)
	m.Add("Supported", "tdialog")
	m.Add("Recv-Info", "g.3gpp.mcvideo-info")
	if c.priority != Normal || !n.empty() {
		m.Add("Resource-Priority", l.server.resourcePriority(c.priority))
	}
	l.user.setBody(m, append([]message.Part{l.media.describe(false)}, l.inviteParts(n)...)...)
	return m
}

// inviteParts returns the XML of an INVITE or a re-INVITE. In a group call, a strict server's re-INVITE has only
// the indications and who caused them (TS 24.281 6.3.3.1.5, 6.3.3.1.9, 6.3.3.1.14).
func (l *leg) inviteParts(n notice) []message.Part {
	c := l.call
	if n.info.Emergency == yes { // TS 24.281 6.3.3.1.5, 6.3.3.1.6, 10.2.2.4.1
		n.info.Alert = cmp.Or(n.info.Alert, no) // also if the user has an alert from before
		if n.endsPeril {
			n.info.ImminentPeril = no
		}
	}
	if n.keepsAlert {
		n.info.Alert = yes
	}
	if !l.server.cfg.Strict || l.invitation != nil || c.private() {
		n.info.RequestURI = l.user.id
		n.info.SessionType = c.kind
		n.info.AssociatedGroupID = c.regroup.constituentOf(l.user) // TS 24.281 6.3.4.1.2
		n.info.Broadcast = c.broadcastFlag()
		n.info.AmbientViewingType = c.ambientType
		n.info.Alias = n.alias
		c.describeAdHoc(&n.info)
		return n.parts()
	}
	if n.empty() {
		return nil
	}
	n.info.CallingGroupID = ""
	if n.info.ImminentPeril == no && c.priority != Emergency {
		n.info.Emergency = no
	}
	return n.parts()
}

func (i *invitation) onResponse(res *message.Message) {
	if res.Status == 100 {
		i.trying = true
		i.leg.divertToMessages()
		return
	}
	l := i.leg
	switch {
	case res.Status < 200:
		i.onProgress(res)
	case res.Success():
		i.onAnswer(res)
	case l.state == calling && l.timer.isTooShort(res):
		l.timer.lengthen(res)
		i.send()
	default:
		i.fail(res)
	}
}

// onProgress acknowledges a reliable provisional response (RFC 3262). An answer in it starts the preview.
func (i *invitation) onProgress(res *message.Message) {
	l := i.leg
	if l.state == ended || res.To().Tag() == "" {
		return
	}
	rseq, numbered := res.Number("RSeq")
	reliable := numbered && res.Lists("Require", "100rel")
	if reliable && i.rseq != 0 && rseq != i.rseq+1 {
		return
	}
	l.Establish(res)
	if reliable {
		i.rseq = rseq
		prack := l.Request("PRACK")
		prack.Add("RAck", strconv.FormatUint(uint64(rseq), 10)+" "+res.Get("CSeq"))
		l.send(prack, nil)
	}
	l.state = ringing
	i.reached = true
	if !l.media.agreed {
		previews := l.takeAnswerIn(res)
		if previews {
			l.startControl()
		}
	}
	l.divertToMessages() // no re-INVITE can go while it rings, which may be for long
	i.relay(res)
}

func (i *invitation) onAnswer(res *message.Message) {
	l := i.leg
	i.giveUp.Stop()
	l.Establish(res)
	if l.state != ended {
		l.takeAnswerIn(res)
	}
	if l.state == ended || !l.media.agreed { // the 2xx crossed our CANCEL, or no response had a usable answer
		l.acknowledge(res)
		l.send(l.Request("BYE"), nil)
		i.fail(&message.Message{Status: 488})
		return
	}
	l.invitation = nil
	l.state = confirmed
	l.canUpdate = res.Lists("Allow", "UPDATE")
	l.server.cfg.Logger.Info("answered", "user", l.user.id, "group", l.call.id, "kind", l.call.kind)
	l.takeInterval(res)
	i.relay(res)
	l.acknowledge(res)
	l.control.implicit = l == l.call.source && l.media.params != nil && l.media.params.ImplicitRequest
	l.call.notifyParticipants()
	l.call.checkSetup()
	l.startControl()
	l.sendReinvite()
}

func (i *invitation) fail(res *message.Message) {
	if s := i.leg.call.setup; s != nil && i.leg.state != ended {
		s.failure = passedOn(res)
	}
	i.relay(res)
	i.leg.leave()
}
