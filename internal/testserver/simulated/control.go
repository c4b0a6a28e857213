package simulated

import (
	"net/netip"
	"sync/atomic"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/base/network"
)

// participantState is the state towards one participant (TS 24.581 6.3.5). Whether the call is idle or taken
// shows in its streams.
type participantState int

const (
	notPermitted  participantState = iota
	released                       // not permitted, since its own Transmission End Request
	permitted                      // it has a grant
	pendingRevoke                  // it has not answered our Transmission Revoked or End Request
	sendsMedia                     // not permitted, but it sends RTP
)

// control is a leg's share of transmission and reception control (TS 24.581 6.3.5, 6.3.7).
type control struct {
	alias    string // the functional alias in its last Transmission Request
	ssrc     uint32
	cipher   atomic.Pointer[cipher] // the user's, if the call protects control messages
	implicit bool                   // the offer asked to transmit
	started  bool                   // an offer and its answer have agreed on transmission control
	state    participantState
	stream   *stream
	reserved ssrcPair // for the next grant
	granted  ssrcPair // in the last one

	retransmissions []*retransmission
	announcer       announcer
}

// receiveControl runs on the port's goroutine.
func (l *leg) receiveControl(p *port, packet []byte, from netip.AddrPort) {
	admitted, moved := p.data.admit(from)
	plain := packet
	if cipher := l.control.cipher.Load(); cipher != nil {
		var err error
		plain, err = cipher.OpenRTCP(nil, packet)
		if err != nil {
			plain = nil
		}
	}
	messages, _ := tcmsg.Parse(plain) // a bad message changes nothing
	if len(messages) > 0 {
		p.trace(packet, network.Control, from, p.local)
	}
	if !admitted || (!moved && len(messages) == 0) {
		return
	}
	l.server.loop.Feed(func() {
		for _, m := range messages {
			if l.state != ended && l.media.params != nil {
				l.onControl(l.server.cfg.Habits.ReadControl(m))
			}
		}
		if moved {
			l.restartRetransmissions(from)
			l.redirectAnnouncement(from)
		}
	})
}

// discards reports a message for which the state has no procedure, if the server is strict (TS 24.581 6.3.5.1,
// 6.3.7.1).
func (l *leg) discards(t tcmsg.Type) bool {
	if !l.server.cfg.Strict {
		return false
	}
	state := l.control.state
	hasNoPermission := state == notPermitted || state == released
	switch t {
	case tcmsg.Ack, tcmsg.TransmissionEndRequest, tcmsg.MediaReceptionEndResponse,
		tcmsg.RemoteTransmissionRequest, tcmsg.RemoteTransmissionCancelRequest:
		return false
	case tcmsg.TransmissionRequest:
		return !hasNoPermission && state != permitted
	case tcmsg.QueuePositionRequest:
		isTaken := hasNoPermission && len(l.call.streams) > 0
		return !isTaken && !l.isRevokedToQueue()
	case tcmsg.TransmissionEndResponse:
		return state != pendingRevoke
	case tcmsg.ReceiveMediaRequest: // 6.3.7.3.4, 6.3.7.4.10
		return l.call.broadcast
	case tcmsg.MediaReceptionEndRequest:
		return l.receptions() == 0
	}
	return true
}

func (l *leg) onControl(m tcmsg.Message) {
	if !m.Known() || l.discards(m.Type) { // TS 24.581 9.1.4
		return
	}
	if m.AckRequired {
		ack := m.Ack()
		ack.Source = tcmsg.Some(tcmsg.SourceControllingFunction)
		l.sendControl(ack)
	}
	switch m.Type {
	case tcmsg.Ack:
		l.onControlAck(m)
		l.onAnnouncementAck(m)
	case tcmsg.TransmissionRequest:
		l.control.alias = m.FunctionalAlias
		l.onTransmissionRequest(m.Priority)
	case tcmsg.QueuePositionRequest:
		l.onPositionRequest()
	case tcmsg.TransmissionEndRequest, tcmsg.TransmissionRelease, tcmsg.TransmissionCancelRequest:
		l.onTransmissionEnd(m)
	case tcmsg.TransmissionEndResponse:
		l.onTransmissionEndResponse()
	case tcmsg.RemoteTransmissionRequest:
		started := l.startRemotely(m)
		l.answerRemoteRequest(tcmsg.RemoteTransmissionResponse, started)
	case tcmsg.RemoteTransmissionCancelRequest:
		cancelled := l.stopRemotely(m.User)
		l.answerRemoteRequest(tcmsg.RemoteTransmissionCancelResponse, cancelled)
	case tcmsg.ReceiveMediaRequest:
		l.onReceiveRequest(m)
	case tcmsg.MediaReceptionEndRequest:
		l.onReceptionEnd(m)
	case tcmsg.MediaReceptionEndResponse:
		l.stopRetransmission(l.call.streamNamedIn(m, l))
	}
}

func (l *leg) sendControl(m tcmsg.Message) {
	params := l.media.params
	if params == nil || l.state == ended {
		return
	}
	m.SSRC = l.control.ssrc
	if params.TransmissionSSRC != nil {
		m.SSRC = *params.TransmissionSSRC
	}
	packet, err := l.server.cfg.Habits.WriteControl(m) // IDs were checked for length when they came in
	cipher := l.control.cipher.Load()
	if cipher != nil && err == nil {
		packet, err = cipher.sealForClient(packet)
	}
	if err == nil {
		p := l.media.ports[application]
		p.write(packet, &p.data, network.Control)
	}
}

// startControl follows each completed offer and answer. A later one may be an upgrade with an implicit request,
// or may put a queued request first (TS 24.581 6.3.5.3.9, 6.3.5.4.8).
func (l *leg) startControl() {
	switch {
	case l.media.params == nil:
		l.call.arbitrate() // a request may have waited for a second participant
	case !l.control.started:
		l.admitParticipant()
	default:
		l.takeImplicitRequest()
	}
}

// admitParticipant tells a new participant of the streams under way, or that there are none, and takes its
// implicit request (TS 24.581 6.3.5.2.2, 6.3.7.2.2).
func (l *leg) admitParticipant() {
	c := l.call
	l.control.started = true
	for _, s := range c.streams {
		l.announce(s)
	}
	if c.playback != nil {
		c.playback.start(l)
	}
	asked := l.control.implicit
	l.takeImplicitRequest()
	if l.server.cfg.Strict && !asked && len(c.streams) == 0 && l != c.legs[0] {
		c.announceIdle(l)
	}
}

// takeImplicitRequest arbitrates, with the request that the leg's offer has made, if any.
func (l *leg) takeImplicitRequest() {
	asked := l.control.implicit
	l.control.implicit = false
	if asked && !l.discards(tcmsg.TransmissionRequest) {
		l.onTransmissionRequest(tcmsg.Optional[uint8]{})
	} else {
		l.call.arbitrate()
	}
}

// stopControl takes a leg that has left out of the call's transmissions (TS 24.581 6.3.3).
func (l *leg) stopControl() {
	c := l.call
	for _, r := range l.control.retransmissions {
		r.timer.Stop()
	}
	l.control.retransmissions = nil
	l.control.announcer.stop()
	for _, s := range c.streams {
		s.announced = without(s.announced, l)
		s.removeReceiver(l)
	}
	c.reroute()
	l.release()
	l.server.ssrcs.release(l.control.reserved)
	if len(c.legs) == 0 {
		c.inactivity.Stop()
		c.idleRepeat.Stop()
		c.receptionInactivity.Stop()
	}
}
