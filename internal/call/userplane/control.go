package userplane

import (
	"fmt"
	"net/netip"
	"time"

	"github.com/mcvideo/mcvideo/floor"
	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/base/deadline"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
	"github.com/mcvideo/mcvideo/reception"
)

// maxEarlyDatagrams bounds the control messages that are kept while the answer is awaited. The newest stay.
const maxEarlyDatagrams = 32

// ControlError is the server's refusal or withdrawal of a transmission or a reception.
type ControlError struct {
	Outcome string // such as "rejected" or "revoked"
	Cause   tcmsg.Cause
	Meaning string // of the cause, or ""
	// OffNetwork says that the devices have decided, and no server.
	OffNetwork bool
}

func (e *ControlError) Error() string {
	return fmt.Sprintf("%s by the server, cause %d", e.Outcome, e.Cause.Code)
}

func (p *Plane) floorError(outcome string, n floor.Notice) error {
	return &ControlError{Outcome: outcome, Cause: n.Cause, Meaning: n.Meaning(), OffNetwork: p.cfg.OffNetwork}
}

func receptionError(outcome string, n reception.Notice) error {
	return &ControlError{Outcome: outcome, Cause: n.Cause, Meaning: n.Meaning()}
}

type datagram struct {
	data []byte
	from netip.AddrPort
}

// onControl takes a datagram from the control port.
func (p *Plane) onControl(d datagram) {
	if p.closed != nil {
		return
	}
	messages, err := tcmsg.Parse(d.data)
	if err != nil {
		p.cfg.Logger.Debug("malformed control message", "from", d.from, "error", err)
	}
	if len(messages) == 0 {
		return
	}
	if p.cfg.OffNetwork {
		p.onDirectControl(d, messages)
		return
	}
	// Until the 200 to our INVITE, the agreement may be with a fork that will not take the call.
	certain := p.agreed && (p.started || p.cfg.Incoming)
	switch anySource := p.cfg.Settings.AcceptAnySource; {
	case certain && (anySource || sameAddress(d.from, p.agreement.Control)):
		for _, m := range messages {
			p.receive(m)
		}
	case p.addressTimer.Running() && !p.forked && (anySource || p.cfg.Call.IsServer(d.from.Addr())):
		// The 200 had no SDP, so this is the server's control address, and what we offered stands.
		p.early = append(p.early, d)
		p.agree(sdp.Agreement{Plan: mediaplan.Plan{Control: d.from}, Params: sdp.Control{ImplicitRequest: p.implicitRequest}})
	case !p.started:
		p.keepEarly(d)
	default:
		p.cfg.Logger.Debug("dropped a control message from an address that is not the call's", "from", d.from)
	}
}

func sameAddress(a, b netip.AddrPort) bool {
	return a.Port() == b.Port() && a.Addr().WithZone("") == b.Addr().WithZone("")
}

func (p *Plane) keepEarly(d datagram) {
	if len(p.early) >= maxEarlyDatagrams {
		p.early = p.early[1:]
	}
	p.early = append(p.early, d)
}

func (p *Plane) replayEarly() {
	early := p.early
	p.early = nil
	for _, d := range early {
		p.onControl(d)
	}
}

// receive gives a control message to both machines.
func (p *Plane) receive(m tcmsg.Message) {
	p.cfg.Logger.Debug("control message", "type", m.Type)
	p.applyFloor(p.floor.Receive(time.Now(), m))
	if m.Type == tcmsg.TransmissionEndNotify && m.VideoSSRC.Present {
		p.media.DiscardUnclaimed(m.AudioSSRC.Value, m.VideoSSRC.Value) // its notification may have been lost
	}
	p.reception.SetSingleSender(p.hasSingleSender()) // the group's document may come or change during the call
	p.applyReception(p.reception.Receive(time.Now(), m, p.permitted()))
}

// hasSingleSender reports a group call in which the next sender can start only when the last has finished.
func (p *Plane) hasSingleSender() bool {
	return p.cfg.Kind.OnGroup() && (p.cfg.Settings.SingleSender || p.cfg.Call.MaxTransmitters() == 1)
}

// permitted reports whether we have permission to transmit.
func (p *Plane) permitted() bool {
	_, permitted := p.transmissionControl.Permission()
	return permitted
}

// send sends the messages of a step, and sets the timer for the next step.
func (p *Plane) send(messages []tcmsg.Message) {
	if p.closed != nil {
		return
	}
	for _, m := range messages {
		if p.hasNoServerFor(m) {
			p.answerLocally(m)
		} else {
			p.sendToServer(m)
		}
	}
	p.timer.Set(deadline.Earlier(p.floor.Deadline(), p.reception.Deadline()))
}

func (p *Plane) sendToServer(m tcmsg.Message) {
	m.SSRC = optional(p.agreement.Params.TransmissionSSRC).Or(p.ssrc)
	data, err := m.Marshal()
	if err != nil {
		p.cfg.Logger.Warn("cannot write a control message", "type", m.Type, "error", err)
		return
	}
	p.media.SendControl(data)
	if m.Type == tcmsg.TransmissionEndRequest {
		p.reception.SentTransmissionEnd(time.Now())
	}
}
