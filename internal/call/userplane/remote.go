package userplane

import (
	"time"

	"github.com/mcvideo/mcvideo/floor"
	"github.com/mcvideo/mcvideo/internal/call/callerr"
)

// isPulled reports a call that another user has made in order to see our video.
func (p *Plane) isPulled() bool { return p.cfg.Incoming && p.cfg.Kind.WeTransmit(true) }

// TransmitIfPulled asks for the transmission that an incoming pull is for (TS 24.281 12.2.2.2).
func (p *Plane) TransmitIfPulled() {
	if p.isPulled() && !p.pullEnded && p.transmission == nil {
		p.TransmitForOther()
	}
}

// TransmitForOther asks for a first transmission, which another user wants and the app has allowed.
func (p *Plane) TransmitForOther() {
	out, err := p.transmissionControl.Request(time.Now(), 0)
	if err != nil {
		return // the call is being released
	}
	p.newTransmission(remoteAllowed)
	p.applyFloor(out)
}

// EndPull stops the camera in an incoming pull that goes on. Only a new request or consent starts it again.
func (p *Plane) EndPull() {
	p.pullEnded = true
	if p.transmission != nil {
		p.transmission.Stop(nil)
	}
}

// onUnaskedGrant holds a remote start back until the app has allowed it, and else ends it.
func (p *Plane) onUnaskedGrant() {
	if p.isPulled() && !p.pullEnded { // the app has allowed it with the call
		p.newTransmission(remoteAllowed).onGranted()
		return
	}
	t := p.newTransmission(remoteUnallowed)
	if p.upgrade.offered { // it answers a request that the user has withdrawn
		p.cfg.Loop.Post(func() { t.onConsent(false) })
		return
	}
	p.cfg.Call.AskRemoteStart(t.onConsent)
}

func (t *Transmission) onConsent(allowed bool) {
	if t.plane.transmission != t || t.known() {
		return // it has ended meanwhile, or the user has adopted it
	}
	if !allowed || !t.plane.permitted() {
		t.Stop(nil)
		return
	}
	t.origin = remoteAllowed
	t.onGranted()
}

// Controlled reports whether there is a server to send control messages to.
func (p *Plane) Controlled() bool { return p.started && !p.uncontrolled() }

// StartRemote asks the server to have another user transmit (TS 24.581 9.2.22). Unless there is an error,
// done gets the outcome.
func (p *Plane) StartRemote(user string, done func(user string, err error)) error {
	return p.askRemote(p.floor.RequestRemote, user, done)
}

// StopRemote is StartRemote for the end of another user's transmission (TS 24.581 9.2.24).
func (p *Plane) StopRemote(user string, done func(user string, err error)) error {
	return p.askRemote(p.floor.CancelRemote, user, done)
}

func (p *Plane) askRemote(ask func(time.Time, string) (floor.Output, error), user string, done func(string, error)) error {
	out, err := ask(time.Now(), user)
	if err != nil {
		return err
	}
	p.remoteDone = done
	p.applyFloor(out)
	return nil
}

func (p *Plane) onRemoteOutcome(n floor.Notice) {
	var err error
	switch {
	case n.Reason == floor.CallReleased:
		err = p.releaseError()
	case n.Kind == floor.RemoteRejected:
		err = p.floorError("rejected", n)
	case n.Kind == floor.RemoteTimedOut:
		err = callerr.ErrTimeout
	}
	p.remoteDone(n.User, err)
}
