// Package userplane is the user plane of one session of a call: its sockets, its SDP, and the machines of
// transmission and reception control (TS 24.581 6.2) that open and shut the gates of its media.
//
// It lives on the loop. Only the methods that say so may be called from other goroutines.
package userplane

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/floor"
	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/call/callerr"
	"github.com/mcvideo/mcvideo/internal/call/keypolicy"
	"github.com/mcvideo/mcvideo/internal/media"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/sip/callkind"
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
	"github.com/mcvideo/mcvideo/reception"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// addressTimeout is how long a call whose 200 had no SDP waits for a control message to show the server's port.
const addressTimeout = 5 * time.Second

// Config describes the user plane of one session.
type Config struct {
	Loop     *loop.Loop
	Workers  *loop.Workers
	Logger   *slog.Logger
	Settings *Settings
	// Service has the timers that apply where Settings has none.
	Service  *xmlbody.ServiceConfig
	Call     Call
	Listener Listener

	Kind     *callkind.Kind
	Incoming bool
	Peer     string
	// OffNetwork says that there is no server, so that control is [Direct] if the call has any.
	OffNetwork bool
	// Video replaces the video codecs of Settings, unless it is empty.
	Video []mediaplan.Codec
	// Preferred returns the encodings that the group's document names.
	Preferred func() []string
	// Alias returns the functional alias under which the user transmits, or "". It may be nil.
	Alias func() string
}

// Call is the call, as its user plane sees it.
type Call interface {
	// LocalAddr returns the address to bind sockets on.
	LocalAddr() netip.Addr
	// IsServer reports whether an address is one of the SIP server's.
	IsServer(netip.Addr) bool
	// Hangup ends the call, as a failure if there is a cause.
	Hangup(cause error)
	// Verify checks that the server still has the call, which is rejoined or ended if not.
	Verify()
	// Reoffer has our offer sent again, once the call is up.
	Reoffer()
	// SocketLost says that the system has closed one of the plane's sockets. [Plane.Move] follows.
	SocketLost(error)
	// AskRemoteStart gets the user's consent to a transmission that another user has started.
	AskRemoteStart(then func(allowed bool))
	// SetBroadcast says that a control message has shown the call to be a broadcast.
	SetBroadcast()
	// OnTooManyStreams says that a user's stream is passed over.
	OnTooManyStreams(user string)
	// MaxTransmitters returns the group document's limit on simultaneous senders, or 0 if it is not known.
	MaxTransmitters() int
	// MaxReceptions returns the user profile's limit on the streams received at once, or 0 if there is none.
	MaxReceptions() int
	// MaxGroupReceptions returns the UE configuration's limit on those of one group call, or 0 if there is none.
	MaxGroupReceptions() int
	// GroupPriority returns the rank of the call's group in the UE configuration, or 0.
	GroupPriority() int
	// AllStreams lists the streams of all the user's calls.
	AllStreams() []*Stream
}

// Invite is what an INVITE of ours does, as far as that changes transmission control.
type Invite struct {
	// Broadcast says that it starts a broadcast, which gives us permission (TS 24.581 6.2.4.2.2).
	Broadcast bool
	// Rejoin says that it goes to a session under way, and so is no implicit request (TS 24.581 6.2.1).
	Rejoin bool
}

// Listener tells the app of a call's transmissions and streams.
type Listener interface {
	// NewTransmission returns the listener for a transmission, before anything has happened to it.
	NewTransmission(*Transmission) TransmissionListener
	// OnAgreement says that an offer and its answer are in force.
	OnAgreement()
	// OnStream says that another user is transmitting, and returns the listener for that stream.
	OnStream(*Stream) StreamListener
}

// Plane is the user plane of one session.
type Plane struct {
	cfg Config
	// The user's requests go to these two. They are floor and reception, unless direct has replaced them.
	transmissionControl TransmissionControl
	receptionControl    ReceptionControl
	direct              *Direct

	floor     *floor.Machine
	reception *reception.Machine
	timer     *loop.Timer // wakes both
	indicator tcmsg.Indicator
	invite    Invite
	ssrc      uint32 // ours, for control messages

	keys  *keypolicy.Keys // nil until UseKeys
	needs sdp.Needs
	media *media.Session // nil until Open
	sdp   *sdp.Session

	agreement       sdp.Agreement
	agreed          bool
	forked          bool // an early answer was dropped, so a control message may be another fork's
	controlRemoved  bool // the call had transmission control, and the peer has taken it away
	implicitRequest bool // our offer asked to transmit
	simplified      bool // an offer was refused, and those that follow are the plainest
	upgrade         upgradeRequest
	pullEnded       bool // the consent that came with an incoming pull is used up

	early        []datagram  // control messages that came before we knew whom to take them from
	addressTimer *loop.Timer // runs while an answered call has no control address
	started      bool
	closed       error // why, once it is

	transmission *Transmission // asked for or granted
	ending       *Transmission // stopped by the app, and waiting for the server to agree
	streams      []*Stream
	checkedAt    time.Time                    // when a stalled reception last had the call checked
	remoteDone   func(user string, err error) // for our request about another user's transmission
}

// New returns a user plane that has no sockets yet.
func New(cfg Config) *Plane {
	p := &Plane{cfg: cfg, ssrc: rand.Uint32() | 1} // never zero
	p.floor = floor.New(cfg.Settings.floorConfig(cfg.Service))
	receptionConfig := cfg.Settings.receptionConfig(cfg.Service)
	receptionConfig.EndOnIdle = !p.playsRecording() // nobody has permission while the server plays a recording
	p.reception = reception.New(receptionConfig)
	p.transmissionControl = p.floor
	p.receptionControl = p.reception
	p.timer = cfg.Loop.Timer(p.wake)
	return p
}

func (p *Plane) wake() {
	p.applyFloor(p.floor.Wake(time.Now()))
	p.applyReception(p.reception.Wake(time.Now()))
}

// SetIndicator sets what the Transmission Indicator of our requests says of the call.
func (p *Plane) SetIndicator(priority emergency.Priority, broadcast bool) {
	var indicator tcmsg.Indicator
	switch priority {
	case emergency.Emergency:
		indicator = tcmsg.Emergency
	case emergency.Peril:
		indicator = tcmsg.ImminentPeril
	}
	if broadcast {
		indicator |= tcmsg.Broadcast
	}
	p.indicator = indicator
	p.floor.SetIndicator(indicator)
	p.reception.SetIndicator(indicator)
}

// SetPeer names the user who holds the functional alias that was called, before Open.
func (p *Plane) SetPeer(user string) { p.cfg.Peer = user }

// SetInvite describes the INVITE that starts the session, before Open.
func (p *Plane) SetInvite(invite Invite) { p.invite = invite }

// UseKeys gives the plane its keys, before Open. The call ends if they do.
func (p *Plane) UseKeys(keys *keypolicy.Keys) {
	p.keys = keys
	keys.OnEnded = func(err error) {
		if p.closed == nil {
			p.cfg.Call.Hangup(err)
		}
	}
}

// Keys returns the plane's keys, or nil.
func (p *Plane) Keys() *keypolicy.Keys { return p.keys }

// Idle reports that nothing is being sent or received, or asked for.
func (p *Plane) Idle() bool {
	receives := slices.ContainsFunc(p.streams, func(s *Stream) bool { return s.reception != nil })
	return p.transmission == nil && !receives
}

// Refused counts the packets that were dropped as changed, replayed or wrongly keyed.
func (p *Plane) Refused() uint64 {
	if p.media == nil {
		return 0
	}
	return p.media.Refused()
}

// Preview runs reception control while a group call rings. Nothing is transmitted before the user answers
// (TS 24.281 6.2.3.2.2).
func (p *Plane) Preview() {
	if p.agreed && p.closed == nil && p.cfg.Kind.OnGroup() {
		p.startReception()
	}
}

// Start runs both machines, once the call is answered and we know where the server takes control messages.
func (p *Plane) Start() {
	if p.started || p.closed != nil {
		return
	}
	if !p.agreed {
		p.awaitAddress()
		return
	}
	p.addressTimer.Stop()
	p.started = true
	params := p.agreement.Params
	p.applyFloor(p.floor.Establish(time.Now(), floor.Negotiated{
		ImplicitRequest: params.ImplicitRequest && p.implicitRequest,
		Granted:         params.Granted,
		MaxPriority:     optional(params.Priority).Value,
		AudioSSRC:       optional(params.AudioSSRC),
		VideoSSRC:       optional(params.VideoSSRC),
		StartsBroadcast: p.invite.Broadcast && p.implicitRequest && !p.uncontrolled(),
	}))
	p.startReception()
	p.replayEarly()
}

// awaitAddress keeps a call for a while whose 200 had no SDP answer, although TS 24.281 9.2.2.2.1.1.1 leads
// one to expect it.
func (p *Plane) awaitAddress() {
	if !p.addressTimer.Running() {
		cause := errors.New("the server sent no SDP answer, and no control message within 5 s")
		if p.forked {
			cause = errors.New("the fork that took the call sent no SDP answer")
		}
		p.addressTimer = p.cfg.Loop.After(addressTimeout, func() { p.cfg.Call.Hangup(cause) })
	}
	p.replayEarly()
}

func (p *Plane) startReception() {
	negotiated := reception.Negotiated{MaxPriority: optional(p.agreement.Params.ReceptionPriority).Value}
	p.applyReception(p.reception.Establish(time.Now(), negotiated, p.permitted()))
}

// Move binds the sockets on the new local address. What was being sent or received ends.
func (p *Plane) Move() {
	if !p.started || p.closed != nil {
		return // a call that is not answered yet starts over by itself
	}
	if err := p.rebind(); err != nil {
		p.cfg.Call.Hangup(errors.Join(errors.New("open media ports on the new network"), err))
	}
}

// rebind replaces the sockets, and ends what went through the old ones.
func (p *Plane) rebind() error {
	if err := p.bind(); err != nil {
		return err
	}
	p.sdp.SetPorts(p.media.Ports())
	p.media.Apply(p.agreement.Plan)
	if p.transmission != nil && p.started { // before that it is only a request, which stands
		p.transmission.Stop(callerr.ErrInterrupted)
	}
	for _, stream := range p.Streams() {
		if stream.reception != nil {
			stream.reception.Stop(callerr.ErrInterrupted)
		}
	}
	return nil
}

// Close is the release of TS 24.581 6.2.2: once it returns, nothing is sent or let in.
func (p *Plane) Close(cause error) {
	if p.closed != nil {
		return
	}
	p.closed = cause
	for _, stream := range p.streams {
		if stream.reception != nil {
			stream.reception.listener.OnStopping(cause)
		}
	}
	p.releaseMedia()
	p.applyFloor(p.transmissionControl.Close())
	p.applyReception(p.receptionControl.Close())
	p.timer.Stop()
	p.addressTimer.Stop()
}

// releaseMedia ends the media at once. The sockets are closed beside the loop, so that no BYE waits for them.
func (p *Plane) releaseMedia() {
	session := p.media
	if session == nil {
		return
	}
	session.Shut()
	p.cfg.Workers.Go(func(context.Context) { session.Close() })
}

// releaseError is what a transmission or a reception reports that ends with its plane.
func (p *Plane) releaseError() error { return cmp.Or(p.closed, callerr.ErrCallEnded) }

func optional[T comparable](value *T) tcmsg.Optional[T] {
	if value == nil {
		return tcmsg.Optional[T]{}
	}
	return tcmsg.Some(*value)
}
