package userplane

import (
	"time"

	"github.com/mcvideo/mcvideo/floor"
	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/reception"
)

// TransmissionControl decides whether we may transmit. With a server it is a [floor.Machine].
type TransmissionControl interface {
	Request(now time.Time, priority uint8) (floor.Output, error)
	End(now time.Time) (floor.Output, error)
	Permission() (floor.Permission, bool)
	Close() floor.Output
}

// ReceptionControl knows the streams, and decides which we may receive. With a server it is a [reception.Machine].
type ReceptionControl interface {
	Request(now time.Time, id reception.StreamID, priority uint8) (reception.Output, error)
	End(now time.Time, id reception.StreamID) (reception.Output, error)
	Close() reception.Output
}

// Direct is control between the devices themselves (TS 24.581 7). It keeps its own timers, and gives the steps that
// the plane has not asked for to [Plane.Apply].
type Direct struct {
	Transmission TransmissionControl
	Reception    ReceptionControl
	// OnMessage takes another device's control message, and OnSource word of its RTP.
	OnMessage func(tcmsg.Message)
	OnSource  func(ssrc uint32, video bool)
}

// ControlSSRC returns the SSRC in the header of our control messages.
func (p *Plane) ControlSSRC() uint32 { return p.ssrc }

// HasControlStream reports whether the agreement has transmission control.
func (p *Plane) HasControlStream() bool { return p.agreement.Control.IsValid() }

// StartDirect is Start for an off-network call with transmission control. A request that the user has made meanwhile
// moves to direct, which gets the messages that came early on a later turn of the loop.
func (p *Plane) StartDirect(direct Direct) {
	p.direct = &direct
	p.transmissionControl = direct.Transmission
	p.receptionControl = direct.Reception
	p.cfg.Loop.Post(p.replayEarly)
	if t := p.transmission; t != nil {
		out, _ := direct.Transmission.Request(time.Now(), t.priority) // it is the first request
		p.applyFloor(out)
	}
}

// Apply carries out a step of direct control.
func (p *Plane) Apply(transmission floor.Output, streams reception.Output) {
	p.applyFloor(transmission)
	if p.closed == nil { // a broadcast's end closes the plane
		p.applyReception(streams)
	}
}

// onDirectControl takes messages from anyone in a group, and in a private call only from the peer.
func (p *Plane) onDirectControl(d datagram, messages []tcmsg.Message) {
	switch control := p.agreement.Control; {
	case p.direct == nil:
		p.keepEarly(d)
	case control.Addr().IsMulticast() || sameAddress(d.from, control):
		for _, m := range messages {
			p.cfg.Logger.Debug("control message", "type", m.Type)
			p.direct.OnMessage(m)
		}
	}
}

// sourceHandler returns the handler for word of RTP, which only direct control needs.
func (p *Plane) sourceHandler() func(ssrc uint32, video bool) {
	if !p.cfg.OffNetwork {
		return nil
	}
	return func(ssrc uint32, video bool) {
		p.cfg.Loop.Offer(func() {
			if p.direct != nil {
				p.direct.OnSource(ssrc, video)
			}
		})
	}
}
