package client

import (
	"net/netip"
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
)

// maxEarlyDatagrams bounds the control messages kept while the answer is awaited. The newest stay.
const maxEarlyDatagrams = 32

type datagram struct {
	data []byte
	from netip.AddrPort
}

// onControl takes a datagram from the control port.
func (p *plane) onControl(d datagram) {
	if p.closed != nil {
		return
	}
	messages, err := tcmsg.Parse(d.data)
	if err != nil {
		p.call.log.Debug("malformed control message", "from", d.from, "error", err)
	}
	client := p.call.client
	switch trusted := client.cfg.AcceptAnySource; {
	case len(messages) == 0:
	case p.agreed && (trusted || sameEnd(d.from, p.agreement.Control)):
		for _, m := range messages {
			p.receive(m)
		}
	case p.addressWait.Running() && (trusted || client.agent.IsServer(d.from.Addr())):
		// With no answer to say otherwise, what we offered stands.
		p.early = append(p.early, d)
		p.agree(sdp.Agreement{Plan: mediaplan.Plan{Control: d.from}, Params: sdp.Control{ImplicitRequest: p.implicit}})
	case !p.started:
		p.early = append(p.early[max(0, len(p.early)+1-maxEarlyDatagrams):], d)
	default:
		p.call.log.Debug("dropped a control message from an address that is not the call's", "from", d.from)
	}
}

func sameEnd(a, b netip.AddrPort) bool {
	return a.Port() == b.Port() && a.Addr().WithZone("") == b.Addr().WithZone("")
}

func (p *plane) replayEarly() {
	early := p.early
	p.early = nil
	for _, d := range early {
		p.onControl(d)
	}
}

func (p *plane) receive(m tcmsg.Message) {
	p.call.log.Debug("control message", "type", m.Type)
	p.applyFloor(p.floor.Receive(time.Now(), m))
	p.applyReception(p.reception.Receive(time.Now(), m, p.transmitting()))
}

func (p *plane) transmitting() bool {
	_, permitted := p.floor.Permission()
	return permitted
}

// send sends a step's messages, and sets the timer for the next one.
func (p *plane) send(messages []tcmsg.Message) {
	if p.closed != nil {
		return
	}
	for _, m := range messages {
		if p.uncontrolled() || p.call.kind == ServerPullCall && m.Sender() == p.call.peer {
			p.answerOurselves(m)
			continue
		}
		m.SSRC = p.headerSSRC()
		if data, err := m.Marshal(); err != nil {
			p.call.log.Warn("cannot write a control message", "type", m.Type, "error", err)
		} else {
			p.media.SendControl(data)
		}
	}
	due := p.floor.Deadline()
	if other := p.reception.Deadline(); due.IsZero() || !other.IsZero() && other.Before(due) {
		due = other
	}
	p.timer.Set(due)
}

// headerSSRC is the one that the server named, else ours. But the server may send under ours, and with
// one key for both ways that would repeat GCM's nonces.
func (p *plane) headerSSRC() uint32 {
	ssrc := optional(p.agreement.Params.TransmissionSSRC).Or(p.ssrc)
	if ssrc == p.ssrc && p.keys != nil && p.keys.control != nil {
		return ^ssrc
	}
	return ssrc
}

func (p *plane) uncontrolled() bool { return p.agreed && !p.agreement.Control.IsValid() }

// answerOurselves stands in for the server in a call without transmission control, where each side just
// sends. The app then works with such a call as with any other.
func (p *plane) answerOurselves(request tcmsg.Message) {
	var reply tcmsg.Message
	switch request.Type {
	case tcmsg.TransmissionRequest:
		if reply.Type = tcmsg.TransmissionGranted; p.call.kind.isGroup() { // on a group, only the server permits
			const otherReason = 255
			reply.Type = tcmsg.TransmissionRejected
			reply.Cause = tcmsg.Some(tcmsg.Cause{Code: otherReason, Phrase: "the call has no transmission control"})
		}
	case tcmsg.TransmissionEndRequest:
		reply.Type = tcmsg.TransmissionEndResponse
	case tcmsg.ReceiveMediaRequest:
		reply.Type = tcmsg.ReceiveMediaResponse
	case tcmsg.MediaReceptionEndRequest:
		reply.Type = tcmsg.MediaReceptionEndResponse
	default:
		return
	}
	p.call.client.loop.Post(func() { p.receive(reply) })
}

// announcePeer makes a stream of the other side, where its media comes unannounced: in a call without
// transmission control, and from a server that plays a recording, which starts at once.
func (p *plane) announcePeer() {
	notification := tcmsg.Message{Type: tcmsg.MediaTransmissionNotification, TransmittingUser: p.call.peer}
	switch {
	case p.closed != nil, !p.started:
	case p.call.kind == ServerPullCall:
		notification.ReceptionMode = tcmsg.Some(tcmsg.Automatic)
		p.receive(notification)
	case p.uncontrolled() && !p.call.kind.isGroup() && !p.call.weTransmit():
		p.receive(notification)
	}
}

func controlError(outcome string, cause tcmsg.Cause) error {
	return &ControlError{Outcome: outcome, Cause: int(cause.Code), Phrase: cause.Phrase}
}
