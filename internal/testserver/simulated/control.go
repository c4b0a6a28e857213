package simulated

import (
	"net/netip"
	"slices"
	"sync/atomic"
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/base/network"
)

// A control message that needs an answer is sent up to this many times, at this interval.
const (
	maxControlSends    = 6
	retransmitInterval = 500 * time.Millisecond
)

// control is a leg's share of transmission and reception control (TS 24.581 6.3).
type control struct {
	ssrc     uint32
	cipher   atomic.Pointer[cipher] // the user's, if the call protects control messages
	implicit bool                   // the offer asked to transmit
	started  bool                   // an offer and its answer have agreed on transmission control
	stream   *stream
	// permitted holds from a grant until the participant has said that it stops, which may be after a revoke.
	permitted bool

	retransmissions []*retransmission
	announcer       announcer
}

// topic is what a message is about: a stream that the leg receives, or its own transmission. Only the latest
// message on a topic is retransmitted.
type topic any

type transmissionTopic struct{}

// retransmission is a message that waits for its answer.
type retransmission struct {
	topic   topic
	message tcmsg.Message
	sends   int
	sentTo  netip.AddrPort
	timer   *loop.Timer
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
				l.onControl(m)
			}
		}
		if moved {
			l.restartRetransmissions(from)
			l.redirectAnnouncement(from)
		}
	})
}

func (l *leg) onControl(m tcmsg.Message) {
	if m.AckRequired {
		ack := m.Ack()
		ack.Source = tcmsg.Some(tcmsg.SourceControllingFunction)
		l.sendControl(ack)
	}
	switch m.Type {
	case tcmsg.Ack:
		l.completeRetransmission(func(r *retransmission) bool { return r.message.AckRequired && m.Acknowledges(r.message.Type) })
		l.onAnnouncementAck(m)
	case tcmsg.TransmissionRequest:
		l.onTransmissionRequest(m.Priority)
	case tcmsg.QueuePositionRequest:
		l.onPositionRequest()
	case tcmsg.TransmissionEndRequest, tcmsg.TransmissionRelease, tcmsg.TransmissionCancelRequest:
		l.onTransmissionEnd(m)
	case tcmsg.TransmissionEndResponse:
		l.onTransmissionEndResponse()
	case tcmsg.RemoteTransmissionRequest:
		started := l.startRemotely(m)
		l.sendControl(tcmsg.Message{Type: tcmsg.RemoteTransmissionResponse, Result: tcmsg.Some(started)})
	case tcmsg.RemoteTransmissionCancelRequest:
		stopped := l.stopRemotely(m.User)
		l.sendControl(tcmsg.Message{Type: tcmsg.RemoteTransmissionCancelResponse, Result: tcmsg.Some(stopped)})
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
	cipher := l.control.cipher.Load()
	switch {
	case params.TransmissionSSRC != nil:
		m.SSRC = *params.TransmissionSSRC
	case cipher != nil:
		// A later answer may tell the client to use our SSRC. Both directions share a key, so one SSRC in
		// both would repeat nonces.
		m.SSRC = ^l.control.ssrc
	default:
		m.SSRC = l.control.ssrc
	}
	packet, err := m.Marshal() // IDs were checked for length when they came in
	if cipher != nil && err == nil {
		packet, err = cipher.SealRTCP(nil, packet)
	}
	if err == nil {
		p := l.media.ports[application]
		p.write(packet, &p.data, network.Control)
	}
}

// sendUntilAnswered retransmits a message, in place of any earlier one on its topic. It is not given up before
// the client has been heard from, since a NAT may have dropped every copy: it then waits for
// restartRetransmissions.
func (l *leg) sendUntilAnswered(about topic, m tcmsg.Message) {
	l.stopRetransmission(about)
	r := &retransmission{topic: about, message: m}
	client := &l.media.ports[application].data
	l.control.retransmissions = append(l.control.retransmissions, r)
	send := func() {
		if r.sends < maxControlSends {
			r.sends++
			r.sentTo = client.addr()
			l.sendControl(m)
			r.timer.Reset(retransmitInterval)
		} else if client.confirmed() {
			l.stopRetransmission(about)
		}
	}
	r.timer = l.server.loop.Timer(send)
	send()
}

// restartRetransmissions sends the unanswered messages to a client that has been heard from at a new
// address. One that has just gone to that address is left to its timer.
func (l *leg) restartRetransmissions(from netip.AddrPort) {
	for _, r := range l.control.retransmissions {
		if r.sentTo != from || !r.timer.Running() {
			r.sends = 0
			r.timer.Reset(0)
		}
	}
}

// completeRetransmission ends the first retransmission that matches.
func (l *leg) completeRetransmission(matches func(*retransmission) bool) {
	if i := slices.IndexFunc(l.control.retransmissions, matches); i >= 0 {
		l.stopRetransmission(l.control.retransmissions[i].topic)
	}
}

func (l *leg) stopRetransmission(about topic) {
	for _, r := range l.control.retransmissions {
		if r.topic == about {
			r.timer.Stop()
			l.control.retransmissions = without(l.control.retransmissions, r)
		}
	}
}

// startControl follows each completed offer and answer: it tells a new participant of the streams under way,
// and takes an implicit request.
func (l *leg) startControl() {
	c := l.call
	if l.media.params == nil {
		return
	}
	if !l.control.started {
		l.control.started = true
		for _, s := range c.streams {
			l.announce(s)
		}
		if c.playback != nil {
			c.playback.start(l)
		}
	}
	if l.control.implicit {
		l.onTransmissionRequest(tcmsg.Optional[uint8]{})
	} else {
		c.arbitrate() // an upgrade may have put a queued request first
	}
}

func (l *leg) stopControl() {
	for _, r := range l.control.retransmissions {
		r.timer.Stop()
	}
	l.control.retransmissions = nil
	l.control.announcer.stop()
	for _, s := range l.call.streams {
		s.receivers, s.announced = without(s.receivers, l), without(s.announced, l)
	}
	l.call.reroute()
	l.release()
}
