package client

import (
	"cmp"
	"errors"
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/mcvideo/mcvideo/floor"
	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/media"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
	"github.com/mcvideo/mcvideo/reception"
)

// addressWait is how long a call whose 200 had no SDP waits for a control message to show the server's port.
const addressWait = 5 * time.Second

// plane is the user plane of one session: its sockets, and the machines that open and shut its gates.
// It lives on the loop.
type plane struct {
	call      *Call
	floor     *floor.Machine
	reception *reception.Machine
	timer     *loop.Timer // wakes both
	ssrc      uint32      // ours, for control messages

	keys      *callKeys // nil until they are got
	needs     sdp.Needs
	media     *media.Session // nil until open
	sdp       *sdp.Session
	agreement sdp.Agreement
	agreed    bool
	implicit  bool // our offer asked to transmit

	early       []datagram // control messages that came before we knew whom to take them from
	addressWait *loop.Timer
	started     bool
	closed      error // why, once it is

	transmission *Transmission // asked for or granted
	stopping     *Transmission // stopped, and waiting for the server to agree
	streams      []*Stream
	asking       *outcome // of our request about another user's transmission
	askingToStop bool
}

func (c *Call) newPlane() *plane {
	cfg, service := &c.client.cfg, &c.client.library.Service
	control := &cfg.Control
	p := &plane{call: c, ssrc: rand.Uint32() | 1}
	p.floor = floor.New(floor.Config{
		User: cfg.User, C100: control.C100, C101: control.C101, C102: control.C102,
		T100: cmp.Or(control.T100, service.T100), T101: cmp.Or(control.T101, service.T101), T102: cmp.Or(control.T102, service.T102),
	})
	p.reception = reception.New(reception.Config{
		User: cfg.User, C103: control.C103, C104: control.C104,
		T103: cmp.Or(control.T103, service.T103), T104: cmp.Or(control.T104, service.T104),
	})
	p.timer = c.client.loop.Timer(func() {
		p.applyFloor(p.floor.Wake(time.Now()))
		p.applyReception(p.reception.Wake(time.Now()))
	})
	p.setIndicator()
	return p
}

func (p *plane) setIndicator() {
	kind := [...]tcmsg.Indicator{ImminentPeril: tcmsg.ImminentPeril, Emergency: tcmsg.Emergency}[p.call.priority]
	if p.call.Broadcast() {
		kind |= tcmsg.Broadcast
	}
	p.floor.SetIndicator(kind)
	p.reception.SetIndicator(kind)
}

// localMedia is what this client brings to a call, apart from its ports.
func (c *Client) localMedia(video []Codec) sdp.Local {
	if len(video) == 0 {
		video = c.cfg.Media.Video
	}
	control := &c.cfg.Control
	local := sdp.Local{
		Ports: mediaplan.Ports{Addr: c.agent.LocalAddr().Addr()}, Video: planCodecs(video), Audio: planCodecs(c.cfg.Media.Audio),
		Control: &sdp.Control{Queueing: !control.NoQueueing, Priority: &control.MaxPriority},
	}
	if control.MaxReceptionPriority > 0 {
		local.Control.ReceptionPriority = &control.MaxReceptionPriority
	}
	return local
}

func planCodecs(codecs []Codec) []mediaplan.Codec {
	converted := make([]mediaplan.Codec, len(codecs))
	for i, codec := range codecs {
		converted[i] = mediaplan.Codec(codec)
	}
	return converted
}

// open binds the sockets, and starts offer and answer afresh.
func (p *plane) open(needs sdp.Needs) error {
	p.needs, p.agreed = needs, false
	if err := p.bind(); err != nil {
		return err
	}
	local := p.call.client.localMedia(p.call.options.Video)
	p.implicit = p.transmission != nil
	local.Ports, local.Protected, local.KeyMessage = p.media.Ports(), p.keys.media != nil, p.keys.message
	local.Control.TransmissionSSRC, local.Control.ImplicitRequest, local.Control.Granted = &p.ssrc, p.implicit, p.implicit
	if !p.call.incoming {
		local.Direction = p.call.kind.spec().direction
		// The request in this offer is the called user's (TS 24.281 15.2.1.1).
		local.Control.ImplicitRequest = p.implicit || p.call.kind == AmbientPullCall
	}
	if !needs.Control {
		local.Control = nil
	}
	p.sdp = sdp.NewSession(local)
	return nil
}

func (p *plane) bind() error {
	client := p.call.client
	cfg := &client.cfg
	session, err := media.Open(media.Config{
		Network: cfg.Network, Addr: client.agent.LocalAddr().Addr(), Audio: p.needs.Audio, Control: p.needs.Control,
		MTU: cfg.Media.MTU, DSCP: cfg.Media.marks(), NoPacing: cfg.Media.NoPacing,
		MediaCipher: p.keys.media, ControlCipher: p.keys.control,
		AcceptAnySource: cfg.AcceptAnySource, Tap: tapFor(cfg.Trace), Logger: p.call.log,
		OnControl: func(data []byte, from netip.AddrPort) {
			client.loop.Offer(func() { p.onControl(datagram{data, from}) })
		},
	})
	if err != nil {
		return err
	}
	if p.media != nil {
		p.media.Close()
	}
	p.media = session
	session.KeepAlive(!cfg.SkipRegistration)
	return nil
}

func (m *MediaConfig) marks() media.DSCP {
	if m.DSCP < 0 {
		return media.DSCP{Audio: -1, Video: -1, Control: -1}
	}
	return media.DSCP{Video: m.DSCP}
}

func (p *plane) agree(agreement sdp.Agreement) {
	if p.closed != nil {
		return
	}
	p.agreement, p.agreed = agreement, true
	if p.media.Apply(agreement.Plan); p.addressWait.Running() {
		p.start()
	}
	if t := p.transmission; t != nil && p.started && p.uncontrolled() && p.call.kind.isGroup() {
		t.stop(errors.New("the call has lost its transmission control")) // no revoke could reach us
	}
}

// preview runs reception control while a group call rings. Nothing is transmitted before the answer.
func (p *plane) preview() {
	if p.agreed && p.closed == nil && p.call.kind.isGroup() {
		p.startReception()
	}
}

// start runs both machines, once the call is answered and we know where the server takes control messages.
func (p *plane) start() {
	if p.started || p.closed != nil {
		return
	}
	if !p.agreed {
		p.awaitAddress()
		return
	}
	p.addressWait.Stop()
	p.started = true
	params := p.agreement.Params
	p.applyFloor(p.floor.Establish(time.Now(), floor.Negotiated{
		ImplicitRequest: params.ImplicitRequest && p.implicit, Granted: params.Granted, MaxPriority: optional(params.Priority).Value,
		AudioSSRC: optional(params.AudioSSRC), VideoSSRC: optional(params.VideoSSRC),
	}))
	p.startReception()
	p.replayEarly()
}

func (p *plane) awaitAddress() {
	if !p.addressWait.Running() {
		p.addressWait = p.call.client.loop.After(addressWait, func() {
			p.call.hangup(errors.New("the server sent no SDP answer, and no control message within 5 s"))
		})
	}
	p.replayEarly()
}

func (p *plane) startReception() {
	negotiated := reception.Negotiated{MaxPriority: optional(p.agreement.Params.ReceptionPriority).Value}
	p.applyReception(p.reception.Establish(time.Now(), negotiated, p.transmitting()))
}

func optional[T comparable](value *T) tcmsg.Optional[T] {
	if value == nil {
		return tcmsg.Optional[T]{}
	}
	return tcmsg.Some(*value)
}

// move binds the sockets on the new local address. What was being sent or received ends.
func (p *plane) move() {
	if !p.started || p.closed != nil {
		return // a call that is not answered yet starts over by itself
	}
	if err := p.bind(); err != nil {
		p.call.hangup(errors.Join(errors.New("open media ports on the new network"), err))
		return
	}
	p.sdp.SetPorts(p.media.Ports())
	p.media.Apply(p.agreement.Plan)
	if t := p.transmission; t != nil {
		t.stop(ErrInterrupted)
	}
	for _, stream := range p.liveStreams() {
		if r := stream.reception; r != nil {
			r.stop(ErrInterrupted)
		}
	}
}

// close is the release of TS 24.581 6.2.2: once it returns, nothing is sent or let in.
func (p *plane) close(cause error) {
	if p.closed != nil {
		return
	}
	p.closed = cause
	for _, s := range p.streams {
		if s.reception != nil {
			s.reception.stopped.settle(cause)
		}
	}
	if p.media != nil {
		p.media.Close()
	}
	p.applyFloor(p.floor.Close())
	p.applyReception(p.reception.Close())
	p.timer.Stop()
	p.addressWait.Stop()
}

// releaseError is what a transmission or a reception that ends with its plane reports.
func (p *plane) releaseError() error { return cmp.Or(p.closed, ErrCallEnded) }
