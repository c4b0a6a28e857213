package client

import (
	"cmp"
	"errors"
	"time"

	"github.com/mcvideo/mcvideo/floor"
	"github.com/mcvideo/mcvideo/internal/media"
)

func (p *plane) newTransmission(remote bool) *Transmission {
	t := &Transmission{plane: p, remote: remote, vital: !remote, stopped: newOutcome(), ended: newOutcome()}
	t.granted.Store(newOutcome())
	p.transmission = t
	p.reception.ExpectViewers()
	return t
}

func (p *plane) requestTransmission(options TransmitOptions) (*Transmission, error) {
	if t := p.transmission; t != nil {
		if t.hidden { // the user wants what the server was offering
			if t.hidden, t.remote, t.vital = false, false, true; p.transmitting() {
				t.onGranted()
			}
		}
		return t, nil
	}
	out, err := p.floor.Request(time.Now(), options.Priority)
	if err != nil {
		return nil, p.releaseError()
	}
	t := p.newTransmission(false)
	t.tell(TransmissionRequested, 0, nil)
	p.applyFloor(out)
	return t, nil
}

// stop ends a transmission from our side, if it is not over.
func (t *Transmission) stop(cause error) {
	if p := t.plane; p.transmission == t {
		t.cause = cause
		out, _ := p.floor.End(time.Now()) // there is something to end
		p.applyFloor(out)
	}
}

// applyFloor carries out a step of transmission control. The gate shuts before any message leaves.
func (p *plane) applyFloor(out floor.Output) {
	permission, permitted := p.floor.Permission()
	if t := p.transmission; t != nil && !permitted && t.sender.Load() != nil {
		t.sender.Load().Stop()
	}
	p.send(out.Send)
	for _, n := range out.Notices {
		p.onFloorNotice(n)
	}
	if t := p.transmission; t != nil && permitted && !t.hidden && t.permission != permission {
		t.openGate()
	}
}

func (p *plane) onFloorNotice(n floor.Notice) {
	t, client := p.transmission, p.call.client
	switch n.Kind {
	case floor.Granted:
		if t == nil {
			p.onUnaskedGrant()
		} else {
			t.onGranted()
		}
	case floor.RemoteAccepted, floor.RemoteRejected, floor.RemoteTimedOut:
		p.onRemoteOutcome(n)
	case floor.Queued:
		t.tell(TransmissionQueued, queuePosition(n), nil)
	case floor.Requeued:
		t.granted.Store(newOutcome())
		t.tell(TransmissionQueued, 0, controlError("revoked", n.Cause))
	case floor.Viewer:
		if !t.hidden {
			client.emit(ViewerJoined{Transmission: t, User: n.User})
		}
	case floor.Rejected:
		t.finish(TransmissionRejected, controlError("rejected", n.Cause))
	case floor.TimedOut:
		t.finish(TransmissionTimedOut, ErrTimeout)
	case floor.Withdrawn, floor.Stopped:
		t.onStopped(n)
	case floor.Ended:
		if t := p.stopping; t != nil {
			p.stopping = nil
			t.finish(TransmissionEnded, nil)
		}
	}
}

func (t *Transmission) onGranted() {
	if t.hidden {
		return
	}
	if t.openGate(); t.remote && !t.announced {
		t.announced, t.vital = true, !t.plane.call.client.events.congested()
		t.plane.call.client.emit(RemoteStart{Call: t.plane.call, Transmission: t})
	} else {
		t.tell(TransmissionGranted, 0, nil)
	}
	t.granted.Load().settle(nil)
}

// queuePosition leaves out the two values that say that the position is not told (TS 24.581 9.2.3.5).
func queuePosition(n floor.Notice) int {
	if n.Queue.Position >= 254 {
		return 0
	}
	return int(n.Queue.Position)
}

// openGate lets media out on the granted SSRCs, if the permission still holds.
func (t *Transmission) openGate() {
	p := t.plane
	permission, permitted := p.floor.Permission()
	if !permitted {
		return
	}
	t.permission = permission
	t.sender.Store(p.media.Transmit(permission.AudioSSRC.Value, permission.VideoSSRC.Value, func(f media.Feedback) {
		if f.KeyFrame {
			p.call.client.emit(KeyFrameWanted{Transmission: t})
		}
		if f.BitRate > 0 {
			p.call.client.emit(BitRateChanged{Transmission: t, BitsPerSecond: f.BitRate})
		}
	}))
}

func (t *Transmission) onStopped(n floor.Notice) {
	switch {
	case n.Reason == floor.Revoked:
		t.finish(TransmissionRevoked, controlError("revoked", n.Cause))
	case n.Reason == floor.ByServer:
		t.finish(TransmissionEnded, controlError("ended", n.Cause))
	case n.Reason == floor.TimeUp:
		t.finish(TransmissionEnded, errors.New(string(n.Reason)))
	case n.Reason == floor.CallReleased:
		t.finish(TransmissionEnded, t.plane.releaseError())
	case n.Kind == floor.Withdrawn, t.cause != nil:
		t.finish(TransmissionEnded, t.cause)
	default: // the app's own end is told once the server has agreed
		t.plane.transmission, t.plane.stopping = nil, t
		t.stopped.settle(nil)
	}
}

func (t *Transmission) finish(state TransmissionState, err error) {
	if t.plane.transmission == t {
		t.plane.transmission = nil
	}
	t.tell(state, 0, err)
	t.granted.Load().settle(cmp.Or(err, ErrNotGranted))
	t.stopped.settle(err)
	t.ended.settle(nil)
	if call := t.plane.call; call.incoming && call.weTransmit() && t.plane.transmission == nil {
		call.client.loop.Post(func() { call.hangup(nil) }) // a pull is over with its transmission (TS 23.281 7.3)
	}
}

func (t *Transmission) tell(state TransmissionState, position int, err error) {
	call := t.plane.call
	if call.log.Debug("transmission", "state", state, "error", err); !t.hidden {
		call.client.emit(TransmissionChanged{Call: call, Transmission: t, State: state, Position: position, Err: err})
	}
}
