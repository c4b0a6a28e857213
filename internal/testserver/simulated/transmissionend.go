package simulated

import "github.com/mcvideo/mcvideo/floor/tcmsg"

// onTransmissionEnd ends a transmission or withdraws a request, whichever stream the message names. 3GPP's
// releases differ in the message that asks for this. Only the first End Request after a grant gets an End
// Response, also if the grant was revoked (TS 24.581 6.3.5.5.3, 6.3.5.6.5).
func (l *leg) onTransmissionEnd(request tcmsg.Message) {
	permitted := l.control.permitted
	l.control.permitted = false
	if permitted {
		l.stopRetransmission(transmissionTopic{})
	}
	switch {
	case request.Type == tcmsg.TransmissionEndRequest && permitted:
		response := tcmsg.Message{Type: tcmsg.TransmissionEndResponse, AckRequired: true, User: l.user.id}
		l.sendUntilAnswered(transmissionTopic{}, response)
	case request.Type == tcmsg.TransmissionEndRequest:
		l.restateTransmissions()
	case request.Type == tcmsg.TransmissionCancelRequest:
		l.sendControl(tcmsg.Message{Type: tcmsg.TransmissionCancelResponse})
	}
	l.release()
	l.call.arbitrate()
}

// restateTransmissions answers the End Request of a participant who has no permission: with Transmission Idle
// (TS 24.581 6.3.5.3.7), or with a notification of each stream (6.3.5.4.5).
func (l *leg) restateTransmissions() {
	c := l.call
	if len(c.streams) == 0 {
		c.sequence++
		l.announceIdle()
	}
	for _, s := range c.streams {
		l.announce(s)
	}
}

// onTransmissionEndResponse takes the participant's answer to our own End Request.
func (l *leg) onTransmissionEndResponse() {
	l.completeRetransmission(func(r *retransmission) bool { return r.message.Type == tcmsg.TransmissionEndRequest })
	if s := l.control.stream; s == nil || s.state != live {
		l.control.permitted = false
	}
}

// release gives up the leg's request or its transmission.
func (l *leg) release() {
	l.control.implicit = false
	l.call.queue = without(l.call.queue, l.call.requestOf(l))
	if s := l.control.stream; s != nil {
		s.end(draining)
	}
}
