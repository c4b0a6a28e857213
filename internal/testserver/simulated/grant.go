package simulated

import (
	"math"
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// T4 and C4, which T6 and C6 equal (TS 24.581 11.1.3, 11.2.3).
const (
	grantInterval = time.Second
	maxGrantSends = 3
)

// grant lets a request's leg transmit, and tells the others (TS 24.581 6.3.4.4.2).
func (r *transmissionRequest) grant() {
	l, c := r.leg, r.leg.call
	s := l.startStream(r.priority)
	l.control.state = permitted
	l.control.granted = s.ssrcs
	if limit := c.policy.MaxDuration; limit > 0 {
		s.timer = l.server.loop.After(limit, func() {
			s.revoke(revokeTooLong)
			c.arbitrate()
		})
	}
	if c.kind == xmlbody.SessionPushToServer {
		s.record()
	}
	if c.isOvertakenByMedia() {
		s.delayNotification()
	}
	c.leaveIdle()
	if !c.receivesAutomatically() {
		s.awaitReceiver()
	}
	s.awaitMedia()
	s.announce()
	c.reroute() // before the grant, which the first packets follow at once
	if r.origin != byOriginating {
		s.sendGrant(r.queued || r.origin == byAnotherUser)
	}
	if s.recording != nil {
		l.inform(xmlbody.Info{VideoPushURL: s.recording.url})
	}
	l.server.cfg.Logger.Info("transmitting", "user", l.user.id, "group", c.id)
}

// beginBroadcast permits the originator of a broadcast, whether or not it has asked, under the SSRCs of its offer.
// It sends as soon as it has our 200 (TS 24.581 6.2.4.2.2), so the routes must be there before that. The
// Transmission Granted waits for the ACK, as for any implicit request.
func (l *leg) beginBroadcast() {
	c := l.call
	if !c.broadcast || !l.startsCall || c.begun || l.media.params == nil || !l.mayTransmit() {
		return
	}
	c.begun = true
	l.control.implicit = true
	l.reserveSSRCs()
	request := &transmissionRequest{leg: l, origin: byOriginating}
	request.grant()
}

// awaitsGrantInAnswer reports an offer with mc_granted to a server that uses it. That server buffers no media, so its
// 200 waits until a member has joined (TS 24.581 6.3.2.2).
func (l *leg) awaitsGrantInAnswer() bool {
	return l.server.cfg.Habits.GrantsInAnswer && l.media.params != nil && l.media.params.Granted
}

// grantInAnswer grants the implicit request that starts a group call in the 200 (TS 24.581 14.3.4). A Transmission
// Granted still follows the ACK.
func (l *leg) grantInAnswer() {
	c, ours := l.call, lineOf(l.media.local, application)
	asked := l.control.implicit && ours != nil && l.awaitsGrantInAnswer()
	startsGroupCall := l.startsCall && l.state == answered && (c.kind == xmlbody.SessionPrearranged || c.kind == xmlbody.SessionChat)
	isFree := len(c.streams) == 0 && !c.broadcast && !c.lacksAudience()
	if !asked || !startsGroupCall || !isFree || !l.mayTransmit() {
		return
	}
	ours.Control.Granted = true
	request := &transmissionRequest{leg: l, priority: l.effectivePriority(tcmsg.Optional[uint8]{}), origin: byOriginating}
	request.grant()
}

// sendGrant sends Transmission Granted. A strict server repeats it only where the participant is not repeating a
// request, as after queueing, and only until RTP comes (TS 24.581 6.3.4.4.5, 6.3.4.4.9).
func (s *stream) sendGrant(runsT4 bool) {
	l := s.sender
	m := s.message(tcmsg.TransmissionGranted)
	m.TransmittingUser = ""
	m.Priority = tcmsg.Some(s.priority)
	m.Indicator = l.call.indicator()
	if limit := l.call.policy.MaxDuration; limit > 0 {
		m.Duration = tcmsg.Some(uint16(min((limit+time.Second-1)/time.Second, math.MaxUint16)))
	}
	l.dropIdle()
	switch {
	case !l.server.cfg.Strict:
		m.AckRequired = true
		l.sendUntilAnswered(transmissionTopic{}, m)
	case runsT4:
		l.repeat(transmissionTopic{}, m, s.untilRTP())
	default:
		l.sendControl(m)
	}
}

// untilRTP repeats a grant until the stream's next RTP packet.
func (s *stream) untilRTP() repetition {
	before := s.lastRTP()
	return repetition{interval: grantInterval, sends: maxGrantSends, stopped: func() bool { return s.lastRTP() != before }}
}
