package simulated

import (
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// provisional starts a response that makes an early dialog (TS 24.281 6.3.2.1.4.1, 6.3.3.2.3.1).
func (l *leg) provisional(r *request, status int) *message.Message {
	res := r.tx.Response(status)
	res.Add("Contact", l.contact())
	res.Add("Supported", "norefersub")
	l.server.assertIdentity(res)
	return res
}

// answer accepts the leg's first INVITE.
func (l *leg) answer(headers ...message.Header) {
	r := l.invite
	l.invite = nil
	l.state = answered
	l.accept(r, l.decision, headers...)
	l.call.notifyParticipants()
	l.server.cfg.Logger.Info("joined", "user", l.user.id, "group", l.call.id, "kind", l.call.kind)
}

// accept sends the 200 to an INVITE or re-INVITE. What has to follow it waits for the ACK.
func (l *leg) accept(r *request, decision decision, headers ...message.Header) {
	res := l.success(r)
	res.Headers = append(res.Headers, headers...)
	if decision.correction != nil {
		res.Headers = append(res.Headers, l.server.warning("149 SIP INFO request pending"))
	}
	l.addAmbientHeaders(res)
	var parts []message.Part
	if l.answeredEarly != r {
		if r.sdp != nil {
			l.takeOffer(*r.sdp, l.takesImplicitRequest(r, decision.granted))
			l.call.connectDirectly()
			l.grantInAnswer()
		}
		parts = append(parts, l.media.describe(r.sdp != nil))
	}
	switch c := l.call; {
	case !l.server.cfg.Strict:
		parts = append(parts, infoPart(l.lenientInfo(r, decision)))
	case c.adHoc != nil && l.startsCall && l.state == answered: // only TS 24.281 22.4.2.2 puts an mcvideo-info into a 200
		parts = append(parts, infoPart(xmlbody.Info{CallingGroupID: c.id, PreconfiguredGroup: c.adHoc.keyGroup}))
	}
	l.user.setBody(res, parts...)
	l.reinvites.answering = r
	r.tx.OnAck = func(ack *message.Message) { l.onAck(r, ack, decision.correction) }
	l.beginBroadcast()
	r.tx.Respond(res)
}

// lenientInfo describes the call. It also tells a user who joins an emergency or a peril unawares, unless an INFO will.
func (l *leg) lenientInfo(r *request, decision decision) xmlbody.Info {
	info := xmlbody.Info{SessionType: l.call.kind, RequestURI: l.user.id, CallingGroupID: l.call.id, Broadcast: l.call.broadcastFlag()}
	l.call.describeAdHoc(&info)
	joins := r.tx.Request.To().Tag() == "" && !l.call.private()
	if condition, inProgress := l.call.condition(); inProgress && joins && !raises(decision.granted) && decision.correction == nil {
		info.Emergency, info.ImminentPeril = condition.info.Emergency, condition.info.ImminentPeril
		info.CallingUserID = condition.info.CallingUserID
	}
	return info
}

// success starts a 200 that refreshes the session (TS 24.281 6.3.2.1.4.2).
func (l *leg) success(r *request) *message.Message {
	res := r.tx.Response(200)
	res.Add("Contact", l.contact())
	res.Add("Allow", allowed)
	res.Add("Supported", "timer, tdialog, norefersub")
	l.server.assertIdentity(res)
	l.grantInterval(r, res)
	return res
}

// onAck takes the ACK of our 200, which is nil if none came. That ends the leg unless the client has sent
// another INVITE since.
func (l *leg) onAck(invite *request, ack *message.Message, correction *xmlbody.Info) {
	if l.state == ended {
		return
	}
	if ack != nil && correction != nil {
		l.inform(*correction) // it got less than it asked for (TS 24.281 6.3.3.1.17)
	}
	if l.reinvites.answering != invite {
		return
	}
	complete := ack != nil
	if complete && invite.sdp == nil { // our 200 had the offer
		complete = l.takeAnswerIn(ack)
	}
	if !complete {
		l.hangUp()
		return
	}
	l.state = confirmed
	l.reinvites.answering = nil
	l.startControl()
	l.sendReinvite()
}
