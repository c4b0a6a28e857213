package simulated

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// maxRetries bounds how often a re-INVITE is sent again after a 491, a 500 or a 422.
const maxRetries = 10

// reinvites keeps a dialog to one INVITE at a time (RFC 3261 14).
type reinvites struct {
	waiting   notices
	refresh   bool     // the session timer wants one, with or without a notice
	sending   *notice  // ours is under way
	answering *request // theirs waits for its ACK
	relayed   *request // theirs waits for the other user of a private call
	retries   int
	pause     *loop.Timer
}

// onReinvite takes an upgrade, a cancellation, a refresh or a move (TS 24.281 9.2.1.4.7, 9.2.2.4.1.2).
func (l *leg) onReinvite(r *request) *refusal {
	if refused := l.checkChange(r, true); refused != nil {
		return refused
	}
	if refused := l.server.checkCoordinate(r); refused != nil {
		return refused
	}
	c := l.call
	if added, removed := l.server.changesIn(r); c.adHoc != nil && len(added)+len(removed) > 0 {
		return l.changeParticipants(r, added, removed)
	}
	decision, refused := c.authoriseReinvite(l.user, r.info)
	if refused != nil {
		return refused
	}
	if refused := c.checkPriority(r); refused != nil {
		return refused
	}
	if l.server.cfg.Strict && c.private() && len(c.legs) == 2 && decision.granted.Emergency != absent {
		return l.relayReinvite(r, decision)
	}
	l.withPriority(r, decision.granted, func() { l.acceptReinvite(r, decision) })
	return nil
}

func (l *leg) acceptReinvite(r *request, decision decision) {
	c, granted := l.call, decision.granted
	n, priorityChanged := c.apply(l.user, granted, r.location())
	if granted.Emergency == yes && c.kind != xmlbody.SessionChat {
		n.info.Emergency = yes // only a chat group's steps leave out an indication that is not new
	}
	l.accept(r, decision)
	c.passOn(outcome{notice: n, author: l.user, granted: granted, priorityChanged: priorityChanged})
}

// onUpdate takes a refresh, which may carry an offer (RFC 3311).
func (l *leg) onUpdate(r *request) *refusal {
	if refused := l.checkChange(r, r.sdp != nil); refused != nil {
		return refused
	}
	res := l.success(r)
	if r.sdp != nil {
		l.takeOffer(*r.sdp, !l.server.cfg.Strict)
		res.SetBody(l.media.describe(true))
		defer l.startControl()
	}
	r.tx.Respond(res)
	return nil
}

// checkChange refuses a re-INVITE or an UPDATE that cannot be taken now. negotiates says that it starts an
// offer and answer, of which a dialog has one at a time.
func (l *leg) checkChange(r *request, negotiates bool) *refusal {
	keepOnly(r.sdp, l.call.protection.media)
	switch {
	case negotiates && (l.reinvites.sending != nil || l.invitation != nil):
		return refuse(491)
	case negotiates && l.owesFinalResponse():
		return refuse(500).with("Retry-After", "1")
	}
	if r.sdp != nil {
		if refused := l.server.checkOffer(r.sdp, l.call.kind); refused != nil {
			return refused
		}
	}
	return l.server.checkInterval(r)
}

// owesFinalResponse reports an INVITE or a re-INVITE of the user's that is still being worked on.
func (l *leg) owesFinalResponse() bool {
	return l.invite != nil || l.update != nil || l.reinvites.relayed != nil
}

// queueReinvite sends a notice in a re-INVITE, as soon as the dialog is free for one.
func (l *leg) queueReinvite(n notice) {
	l.reinvites.waiting.add(n)
	l.sendReinvite()
}

func (l *leg) sendReinvite() {
	q := &l.reinvites
	if l.state != confirmed || q.sending != nil || q.answering != nil || l.owesFinalResponse() || q.pause.Running() {
		return
	}
	n, ok := q.waiting.take()
	if !ok && !q.refresh {
		return
	}
	if !ok {
		n = l.call.notice("")
	}
	q.sending = &n
	l.send(l.newInvite(n), l.onReinviteResponse)
}

func (l *leg) onReinviteResponse(res *message.Message) {
	if res.Success() {
		l.acknowledge(res)
	}
	if l.state == ended {
		return
	}
	q := &l.reinvites
	if res.Status == 481 || res.Status == 408 || res.Status == 480 { // RFC 3261 12.2.1.2
		l.hangUp()
		return
	}
	n := *q.sending
	q.sending = nil
	pause, again := l.retryPause(res)
	if l.timer.isTooShort(res) {
		l.timer.lengthen(res)
	}
	if again && q.retries < maxRetries {
		q.retries++
		q.waiting.putBack(n)
		q.pause = l.server.loop.After(pause, l.sendReinvite)
		return
	}
	q.retries = 0
	q.refresh = false
	if res.Success() {
		l.takeInterval(res)
		l.takeAnswerIn(res)
		l.startControl()
	} else if !l.call.private() {
		l.user.sendInstead(n)
	}
	l.sendReinvite()
}

// retryPause says when a refused re-INVITE is worth another try (RFC 3261 14.1, 14.2; RFC 4028 7.3).
func (l *leg) retryPause(res *message.Message) (time.Duration, bool) {
	switch after, asked := res.Number("Retry-After"); {
	case res.Status == 491 && l.ownsCallID:
		return 2100*time.Millisecond + l.server.jitter(1900*time.Millisecond), true
	case res.Status == 491:
		return l.server.jitter(2 * time.Second), true
	case res.Status == 500 && asked:
		return time.Duration(min(after, 10)) * time.Second, true
	}
	return 0, l.timer.isTooShort(res)
}

// abandonReinvites deals with what a leg that has ended may not have been told. A member who never joined was due
// a MESSAGE for each change since its INVITE, strict server or not (TS 24.281 9.2.1.4.7 step 8 f, 11.2.3.2).
func (l *leg) abandonReinvites(hadJoined bool) {
	q := &l.reinvites
	q.pause.Stop()
	if q.relayed != nil {
		q.relayed.tx.Reply(487)
		q.relayed = nil
	}
	var undelivered notices
	if i := l.invitation; i != nil {
		i.giveUp.Stop()
		if !i.reached {
			undelivered = append(undelivered, i.notice)
		}
	}
	if q.sending != nil {
		undelivered = append(undelivered, *q.sending)
	}
	if hadJoined {
		undelivered = append(undelivered, q.waiting...)
		q.waiting = nil
	}
	if l.call.private() {
		return
	}
	for _, n := range undelivered {
		l.user.sendInstead(n)
	}
	l.divertToMessages()
}

// divertToMessages sends by MESSAGE what was waiting for a re-INVITE. A private call has no such notices.
func (l *leg) divertToMessages() {
	if l.call.private() {
		return
	}
	for _, n := range l.reinvites.waiting {
		l.user.sendNotice(n)
	}
	l.reinvites.waiting = nil
}
