package client

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/call"
	"github.com/mcvideo/mcvideo/internal/sip/callkind"
	"github.com/mcvideo/mcvideo/sipcall"
)

const (
	// callbackLimit is how long the app has to decide, after which the answer is no.
	callbackLimit = 5 * time.Second
	// maxQuestions bounds the decisions that wait for it.
	maxQuestions = 64
)

// RemoteKind is what another party asks of this device.
type RemoteKind string

// The remote requests. The first four start the camera.
const (
	RemoteTransmission   RemoteKind = "transmission" // in a call that is up
	RemotePull           RemoteKind = "pull"         // an incoming [PullCall]
	RemoteAmbientViewing RemoteKind = "ambient"      // an incoming [AmbientPullCall]
	RemotePush           RemoteKind = "push"         // off the network: send the video to Recipient, or else to Group
	RemoteGroupChange    RemoteKind = "group"        // select Group

	// Another user asks for these, or the server does on the border of the group's area.
	RemoteAffiliation   RemoteKind = "affiliation"   // join Group
	RemoteDeaffiliation RemoteKind = "deaffiliation" // leave Group
	// RemoteAlert raises an alert to Group, since the device has entered an emergency alert area.
	RemoteAlert   RemoteKind = "alert"
	RemoteRegroup RemoteKind = "regroup" // join the chat of Group, a regroup that the user has been put in
)

// RemoteRequest is what [Config.AllowRemote] decides on. Later releases add kinds: refuse those you do not know.
type RemoteRequest struct {
	Kind  RemoteKind
	From  string // "" where the server does not say, as for a RemoteTransmission
	Group string
	Call  *Call // of a RemoteTransmission
	// Recipient is the user to whom a RemotePush goes.
	Recipient string
	// OffNetwork marks a request from a device nearby, in which anyone may give any From. None is asked unless the
	// link's configuration has AskConsent set.
	OffNetwork bool
}

// consent is the app's say in what other parties ask. The loop owns it.
type consent struct {
	allow     func(RemoteRequest) bool // nil allows nothing
	questions int                      // put to the app, and not yet answered
}

func (l listener) AskPull(kind callkind.Kind, caller string, then func(allowed bool)) {
	request := RemoteRequest{Kind: RemotePull, From: caller}
	if kind.IsAmbient() {
		request.Kind = RemoteAmbientViewing
	}
	l.askApp(request, then)
}

func (l listener) AskNearby(asked call.NearbyRequest, then func(allowed bool)) {
	request := RemoteRequest{Kind: RemotePull, From: asked.From, Recipient: asked.Recipient, Group: asked.Group, OffNetwork: true}
	if asked.Push {
		request.Kind = RemotePush
	}
	l.askApp(request, then)
}

func (l listener) AskGroupChange(change sipcall.GroupChange, then func(allowed bool)) {
	l.askApp(RemoteRequest{Kind: RemoteGroupChange, From: change.User, Group: change.Group}, then)
}

func (l callListener) AskRemoteStart(then func(allowed bool)) {
	l.client.askApp(RemoteRequest{Kind: RemoteTransmission, Group: l.Group(), Call: l.Call}, then)
}

// askApp calls then on the loop, once, with the app's decision.
func (c *Client) askApp(request RemoteRequest, then func(allowed bool)) {
	decided := func(allowed bool) {
		c.log.Info("remote request", "kind", request.Kind, "from", request.From, "off_network", request.OffNetwork, "allowed", allowed)
		then(allowed)
	}
	if c.consent.allow == nil {
		c.loop.Post(func() { decided(false) })
		return
	}
	c.afterCallbacks(func() bool { return c.consent.allow(request) }, decided)
}

// afterCallbacks runs question once the events so far have been delivered, and gives its answer to then, on the
// loop. If the app takes too long, the answer is false.
func (c *Client) afterCallbacks(question func() bool, then func(bool)) {
	if c.consent.questions == maxQuestions {
		c.loop.Post(func() { then(false) })
		return
	}
	c.consent.questions++
	answered := newOutcome()
	answer := func(yes bool) {
		if answered.settled() {
			return
		}
		answered.settle(nil)
		c.consent.questions--
		then(yes && !c.manager.Leaving())
	}
	timeout := c.loop.After(callbackLimit, func() { answer(false) })
	c.emit(callback(func() {
		if answered.settled() {
			return
		}
		yes := question()
		c.loop.Post(func() {
			timeout.Stop()
			answer(yes)
		})
	}))
}
