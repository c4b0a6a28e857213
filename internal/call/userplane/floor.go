package userplane

import (
	"cmp"
	"errors"

	"github.com/mcvideo/mcvideo/floor"
	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/call/callerr"
)

// applyFloor carries out a step of transmission control (TS 24.581 6.2.4). When the permission ends, by a revoke
// (6.2.4.5.5), the server's End Request (6.2.4.5.7) or our own, the gate shuts before any message leaves.
func (p *Plane) applyFloor(out floor.Output) {
	if p.transmission != nil && !p.permitted() {
		p.transmission.shutGate()
	}
	p.send(out.Send)
	for _, n := range out.Notices {
		p.onFloorNotice(n)
	}
	if t := p.Transmission(); t != nil && p.permitted() && t.ssrcs != p.grantedSSRCs() {
		t.openGate() // the server has named other SSRCs
	}
}

func (p *Plane) onFloorNotice(n floor.Notice) {
	if n.Indicator.Has(tcmsg.Broadcast) { // 6.2.4.6.4
		p.cfg.Call.SetBroadcast()
	}
	t := p.transmission
	switch n.Kind {
	case floor.BroadcastOver:
		p.cfg.Call.Hangup(nil)
	case floor.Granted:
		if t == nil {
			p.onUnaskedGrant()
		} else {
			t.onGranted()
		}
	case floor.RemoteAccepted, floor.RemoteRejected, floor.RemoteTimedOut:
		p.onRemoteOutcome(n)
	case floor.Queued, floor.Requeued, floor.Viewer:
		t.onProgress(n)
	case floor.Rejected:
		if !p.asksAgain(t) {
			t.finish(Rejected, p.floorError("rejected", n))
		}
	case floor.TimedOut:
		t.finish(TimedOut, callerr.ErrTimeout)
	case floor.Withdrawn, floor.Stopped:
		t.onStopped(n)
	case floor.Ended:
		if ending := p.ending; ending != nil {
			p.ending = nil
			ending.finish(p.endingOf(n.Unconfirmed), nil)
		}
	}
}

func (t *Transmission) onGranted() {
	if !t.known() {
		return
	}
	t.openGate()
	defer t.adviseEncoder() // the app hears of the grant first
	if t.origin == remoteAllowed {
		t.origin = remoteAnnounced
		t.listener.OnRemoteStart()
		return
	}
	t.listener.OnGranted()
}

// onProgress passes on the notices that change nothing here.
func (t *Transmission) onProgress(n floor.Notice) {
	if !t.known() {
		return
	}
	switch n.Kind {
	case floor.Queued:
		t.listener.OnQueued(queuePosition(n))
	case floor.Requeued:
		t.listener.OnRequeued(t.plane.floorError("revoked", n))
	case floor.Viewer:
		if sender := t.sender.Load(); sender != nil {
			sender.ViewerJoined()
		}
		t.listener.OnViewer(n.User)
	}
}

// queuePosition leaves out the two values which say that the position is not given (TS 24.581 9.2.3.5).
func queuePosition(n floor.Notice) int {
	if n.Queue.Position >= tcmsg.NotQueued {
		return 0
	}
	return int(n.Queue.Position)
}

// openGate lets media out on the granted SSRCs, if the permission still holds.
func (t *Transmission) openGate() {
	p := t.plane
	if !p.permitted() {
		return
	}
	t.ssrcs = p.grantedSSRCs()
	t.sender.Store(p.media.Transmit(t.ssrcs.audio, t.ssrcs.video, t.listener.OnFeedback))
	p.reception.ExpectViewersOf(t.ssrcs.audio, t.ssrcs.video)
}

func (t *Transmission) adviseEncoder() {
	if sender := t.sender.Load(); sender != nil {
		sender.Advise()
	}
}

type ssrcPair struct{ audio, video uint32 }

// grantedSSRCs returns the SSRCs to send on: the server's, or else those of our session description. A grant that
// only confirms the latter then changes nothing, and the frame that is going out is not cut short.
func (p *Plane) grantedSSRCs() ssrcPair {
	permission, _ := p.transmissionControl.Permission()
	audio, video, _ := p.media.Sources()
	return ssrcPair{cmp.Or(permission.AudioSSRC.Value, audio), cmp.Or(permission.VideoSSRC.Value, video)}
}

func (t *Transmission) shutGate() {
	if sender := t.sender.Load(); sender != nil {
		sender.Stop()
	}
}

func (t *Transmission) onStopped(n floor.Notice) {
	switch {
	case n.Reason == floor.Revoked:
		t.finish(Revoked, t.plane.floorError("revoked", n))
	case n.Reason == floor.Refused:
		t.finish(Rejected, t.plane.floorError("rejected", n))
	case n.Reason == floor.ByServer:
		t.finish(Ended, t.plane.floorError("ended", n))
	case n.Reason == floor.TimeUp:
		t.finish(Ended, errors.New(string(n.Reason)))
	case n.Reason == floor.CallReleased:
		t.finish(Ended, t.plane.releaseError())
	case n.Kind == floor.Withdrawn, t.cause != nil:
		t.finish(Ended, t.cause)
	default:
		t.awaitEndResponse()
	}
}

// awaitEndResponse follows the app's own end, which is complete once the server has agreed.
func (t *Transmission) awaitEndResponse() {
	t.plane.transmission = nil
	t.plane.ending = t
	if t.known() {
		t.listener.OnStopping()
	}
}

func (t *Transmission) finish(ending Ending, err error) {
	p := t.plane
	if p.transmission == t {
		p.transmission = nil
	}
	if t.known() {
		t.listener.OnEnded(ending, err)
	}
	if p.isPulled() && p.transmission == nil {
		p.cfg.Loop.Post(func() { p.cfg.Call.Hangup(nil) }) // a pull is over with its transmission (TS 23.281 7.3)
	}
}
