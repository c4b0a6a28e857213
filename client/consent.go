package client

import "time"

const (
	// callbackLimit is how long the app has to decide, after which the answer is no.
	callbackLimit = 5 * time.Second
	// maxQuestions bounds the decisions that wait for it.
	maxQuestions = 64
)

// RemoteKind is what another party asks of this device.
type RemoteKind string

// The remote requests. All but the last start the camera.
const (
	RemoteTransmission   RemoteKind = "transmission" // in a call that is up (TS 24.581 6.2.4.3.3)
	RemotePull           RemoteKind = "pull"         // an incoming [PullCall]
	RemoteAmbientViewing RemoteKind = "ambient"      // an incoming [AmbientPullCall]
	RemoteGroupChange    RemoteKind = "group"        // select Group
)

// RemoteRequest is what [Config.AllowRemote] decides on. Later releases add kinds: refuse those you do not know.
type RemoteRequest struct {
	Kind  RemoteKind
	From  string // "" for a RemoteTransmission, where the server does not say
	Group string
	Call  *Call // of a RemoteTransmission
}

// askApp calls then on the loop, once, with the app's decision.
func (c *Client) askApp(request RemoteRequest, then func(allowed bool)) {
	decided := func(allowed bool) {
		c.log.Info("remote request", "kind", request.Kind, "from", request.From, "allowed", allowed)
		then(allowed)
	}
	if c.cfg.AllowRemote == nil {
		c.loop.Post(func() { decided(false) })
		return
	}
	c.afterCallbacks(func() bool { return c.cfg.AllowRemote(request) }, decided)
}

// afterCallbacks runs question once the events so far have been delivered, and then, on the loop, then
// with its answer. If the app takes too long, the answer is false.
func (c *Client) afterCallbacks(question func() bool, then func(bool)) {
	if c.questions == maxQuestions {
		c.loop.Post(func() { then(false) })
		return
	}
	c.questions++
	answered := newOutcome()
	answer := func(yes bool) {
		if !answered.settled() {
			answered.settle(nil)
			c.questions--
			then(yes && !c.closing)
		}
	}
	limit := c.loop.After(callbackLimit, func() { answer(false) })
	c.emit(errand(func() {
		if !answered.settled() {
			yes := question()
			c.loop.Post(func() { limit.Stop(); answer(yes) })
		}
	}))
}

// onUnaskedGrant holds a remote start back until the app has allowed it, and else hands the grant back.
func (p *plane) onUnaskedGrant() {
	call, t := p.call, p.newTransmission(true)
	if call.incoming && call.weTransmit() { // allowed with the call
		t.onGranted()
		return
	}
	t.hidden = true
	call.client.askApp(RemoteRequest{Kind: RemoteTransmission, Group: call.group, Call: call}, func(allowed bool) {
		switch {
		case p.transmission != t || !t.hidden:
		case allowed && p.transmitting():
			t.hidden = false
			t.onGranted()
		default:
			t.stop(nil)
		}
	})
}

// transmitAsAsked asks for the transmission that an incoming pull is for (TS 24.281 12.2.2.2).
func (p *plane) transmitAsAsked() {
	if p.transmission != nil {
		return
	}
	if out, err := p.floor.Request(time.Now(), 0); err == nil {
		p.newTransmission(true)
		p.applyFloor(out)
	}
}
