package userplane

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/mcvideo/mcvideo/internal/call/callerr"
	"github.com/mcvideo/mcvideo/internal/media"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// endingOf returns how the user's own end has ended. The release of the call ends it at the server too.
func (p *Plane) endingOf(unconfirmed bool) Ending {
	if unconfirmed && p.closed == nil {
		return Unconfirmed
	}
	return Ended
}

// Ending is how a transmission or a reception has ended.
type Ending int

// The endings.
const (
	Ended       Ending = iota // by either side, or with the call
	Unconfirmed               // by our user, and the server has not answered; it is still being told
	Rejected
	TimedOut
	Revoked    // a transmission only
	Overridden // a reception only
)

// TransmissionListener tells the app of one transmission. OnEnded comes last, and once.
type TransmissionListener interface {
	OnRequested()
	// OnQueued gives the position in the queue, from 1, or 0 if the server does not say.
	OnQueued(position int)
	// OnRequeued says that the permission is revoked, and the request back in the queue.
	OnRequeued(error)
	OnGranted()
	// OnRemoteStart stands for the first OnGranted of a transmission that another user has started.
	OnRemoteStart()
	OnViewer(user string)
	// OnFeedback is called from any goroutine, and must not block.
	OnFeedback(media.Feedback)
	// OnStopping says that the app's own end has shut the gate, and waits for the server's response.
	OnStopping()
	OnEnded(Ending, error)
}

// origin says who started a transmission and, if another user did, how far ours has come in hearing of it.
type origin int

const (
	local           origin = iota // our user asked for it
	remoteUnallowed               // the app's consent is awaited: the gate stays shut, and the app is told nothing
	remoteAllowed                 // the app has consented, and has not been told of the grant yet
	remoteAnnounced               // it has been told, by OnRemoteStart
)

// Transmission is one turn at sending, from its request to its end.
type Transmission struct {
	plane    *Plane
	listener TransmissionListener
	sender   atomic.Pointer[media.Sender] // the latest; its gate is shut unless we have permission
	// finishing says that the app has ended it, and that it stands only for the frames that are still going out.
	finishing atomic.Bool

	origin   origin
	priority uint8    // of its request
	ssrcs    ssrcPair // for which sender was made
	cause    error    // why the client itself ends it
}

func (p *Plane) newTransmission(from origin) *Transmission {
	t := &Transmission{plane: p, origin: from}
	t.listener = p.cfg.Listener.NewTransmission(t)
	p.transmission = t
	p.reception.ExpectViewers()
	return t
}

// RequestTransmission asks to transmit, or returns the transmission that is asked for or granted already.
func (p *Plane) RequestTransmission(priority uint8) (*Transmission, error) {
	p.stopFinishing()
	if t := p.transmission; t != nil {
		t.adopt()
		return t, nil
	}
	if p.cfg.Alias != nil {
		p.floor.SetFunctionalAlias(p.cfg.Alias())
	}
	out, err := p.transmissionControl.Request(time.Now(), priority)
	if err != nil {
		return nil, p.releaseError()
	}
	t := p.newTransmission(local)
	t.priority = priority
	t.listener.OnRequested()
	p.applyFloor(out)
	return t, nil
}

// stopFinishing makes way for a new request. A transmission that the app has ended takes no frames, so it cannot
// serve that request, and the live picture matters more than the rest of its backlog.
func (p *Plane) stopFinishing() {
	if t := p.transmission; t != nil && t.finishing.Load() {
		t.Stop(nil)
	}
}

// adopt makes a remote start that awaits consent the user's own, since the user asks for the same.
func (t *Transmission) adopt() {
	if t.known() {
		return
	}
	t.origin = local
	if t.plane.permitted() {
		t.onGranted()
	}
}

// Transmission returns the transmission that is asked for or granted, if the app may know of it, or nil.
func (p *Plane) Transmission() *Transmission {
	if t := p.transmission; t != nil && t.known() {
		return t
	}
	return nil
}

// known reports whether the app may hear of the transmission, and media may leave.
func (t *Transmission) known() bool { return t.origin != remoteUnallowed }

// Listener returns what [Listener.NewTransmission] gave.
func (t *Transmission) Listener() TransmissionListener { return t.listener }

// IsLocal reports whether our user asked for the transmission.
func (t *Transmission) IsLocal() bool { return t.origin == local }

// Stop ends the transmission from our side, or withdraws its request, if it is not over.
func (t *Transmission) Stop(cause error) {
	p := t.plane
	if p.transmission != t {
		return
	}
	t.cause = cause
	out, _ := p.transmissionControl.End(time.Now()) // there is something to end
	p.applyFloor(out)
}

// AskQueuePosition asks the server where a queued request stands.
func (t *Transmission) AskQueuePosition() error {
	p := t.plane
	if p.transmission != t {
		return callerr.ErrCallState
	}
	out, err := p.floor.AskPosition(time.Now())
	if err != nil {
		return callerr.ErrCallState
	}
	p.applyFloor(out)
	return nil
}

// WriteFrame sends a frame, if there is permission. It may be called from any goroutine.
func (t *Transmission) WriteFrame(frame mediaplan.Frame) error {
	return t.write(func(sender *media.Sender) error { return sender.WriteFrame(frame) })
}

// WriteRTP is WriteFrame for a packet.
func (t *Transmission) WriteRTP(codec mediaplan.Codec, packet []byte) error {
	return t.write(func(sender *media.Sender) error { return sender.WriteRTP(codec, packet) })
}

// write tries the latest sender. A new grant with other SSRCs replaces it, and the write then goes to the new one.
func (t *Transmission) write(to func(*media.Sender) error) error {
	if t.finishing.Load() {
		return callerr.ErrNotGranted // a new grant's sender would take it
	}
	var tried *media.Sender
	for sender := t.sender.Load(); sender != tried; sender = t.sender.Load() {
		err := to(sender)
		if !errors.Is(err, media.ErrStopped) {
			return err
		}
		tried = sender
	}
	return callerr.ErrNotGranted
}

// Finish takes no more frames, and waits while those that were written are going out, or until ctx ends.
// It may be called from any goroutine.
func (t *Transmission) Finish(ctx context.Context) {
	t.finishing.Store(true)
	if sender := t.sender.Load(); sender != nil {
		sender.Finish(ctx)
	}
}

// Stats describes what has been sent since the grant. It may be called from any goroutine.
func (t *Transmission) Stats() media.Stats {
	if sender := t.sender.Load(); sender != nil {
		return sender.Stats()
	}
	return media.Stats{}
}
