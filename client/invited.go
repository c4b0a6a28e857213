package client

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/security/keyring"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
	"github.com/mcvideo/mcvideo/sipcall"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// urgentReserve is how many emergency and imminent-peril calls are taken beyond Config.MaxCalls before
// a normal call has to give way.
const urgentReserve = 16

func (c agentHandler) Invited(session *sipcall.Session, invitation sipcall.Invitation) {
	kind, group := kindOf(invitation)
	if kind.spec().sender != calledSends {
		c.findRoom(session, invitation)
		return
	}
	open := session.Hold()
	request := RemoteRequest{Kind: RemotePull, From: invitation.From, Group: group}
	if kind == AmbientPullCall {
		request.Kind = RemoteAmbientViewing
	}
	c.askApp(request, func(allowed bool) {
		if allowed && open() {
			c.findRoom(session, invitation)
		} else {
			session.RefuseAsDeclined()
		}
	})
}

// findRoom takes a call if the limit allows, or once another has given way.
func (c *Client) findRoom(session *sipcall.Session, invitation sipcall.Invitation) {
	priority, live := priorityIn(invitation.Info, Normal), c.liveCalls()
	decide := func(room bool) {
		switch {
		case c.closing:
			session.Refuse(480)
		case room:
			c.findKeys(session, invitation, priority)
		default:
			session.Refuse(486)
		}
	}
	switch {
	case len(live) < c.cfg.MaxCalls:
		decide(true)
	case priority != Normal || invitation.Info.Alert == xmlbody.True:
		lesser := slices.IndexFunc(live, func(call *Call) bool { return call.priority < priority })
		full := len(live) >= c.cfg.MaxCalls+urgentReserve
		if full && lesser >= 0 {
			live[lesser].hangup(ErrTooManyCalls)
		}
		decide(!full || lesser >= 0)
	default:
		open := session.Hold()
		kind, group := kindOf(invitation)
		c.emit(CallLimitReached{Kind: kind, Group: group, Peer: invitation.From})
		c.afterCallbacks(func() bool { return true }, func(bool) { decide(open() && len(c.liveCalls()) < c.cfg.MaxCalls) })
	}
}

// liveCalls leaves out those that only wait for the answer to their BYE.
func (c *Client) liveCalls() []*Call {
	return slices.DeleteFunc(slices.Clone(c.calls), func(call *Call) bool { return call.leaving })
}

// Missed tells the user of an emergency even though its call was not taken.
func (c agentHandler) Missed(invitation sipcall.Invitation) {
	kind, group := kindOf(invitation)
	target := targetOf(kind, group, invitation.From)
	c.applyEmergency(c.emergency.Invited(target, invitedIndications(invitation)), &invitation.Content)
	c.leaveTarget(target, nil)
}

func invitedIndications(invitation sipcall.Invitation) emergency.Indications {
	indications := indicationsOf(invitation.Content)
	indications.User = message.Canonical(invitation.From)
	return indications
}

// findKeys takes a call once it can be protected as policy asks.
func (c *Client) findKeys(session *sipcall.Session, invitation sipcall.Invitation, priority Priority) {
	if c.keyWork >= 2*maxKeyWork || c.keyWork >= maxKeyWork && priority == Normal {
		session.Refuse(503)
		return
	}
	kind, group := kindOf(invitation)
	private := func(ctx context.Context) (*keyring.Cipher, []byte, error) {
		offer, _ := sdp.Parse(invitation.SDP)
		if offer.KeyMessage == nil {
			return nil, nil, errors.New("the offer has no key")
		}
		cipher, err := c.keys.OpenPrivateKey(ctx, offer.KeyMessage, invitation.From)
		return cipher, nil, err
	}
	open := session.Hold()
	c.keyWork++
	slow := c.loop.After(slowKeys, func() {
		if kind.isGroup() {
			c.applyEmergency(c.emergency.Notified(groupTarget(group), invitedIndications(invitation)), &invitation.Content)
		}
	})
	c.keysFor(targetOf(kind, group, invitation.From), private, func(keys *callKeys, err error) {
		slow.Stop()
		switch c.keyWork--; {
		case !open() || c.closing:
			session.Refuse(480)
		case err != nil:
			c.reportRefused(invitation, err)
			session.RefuseUnprotected(c.keys != nil && !kind.isGroup())
		default:
			c.takeCall(session, invitation, priority, keys)
		}
	})
}

func (c *Client) reportRefused(invitation sipcall.Invitation, err error) {
	c.report(fmt.Errorf("refused a call from %q: %w", invitation.From, publicError(err)))
}

func (c *Client) takeCall(session *sipcall.Session, invitation sipcall.Invitation, priority Priority, keys *callKeys) {
	kind, group := kindOf(invitation)
	needs := sdp.Needs{Audio: !c.cfg.Media.NoAudio, Control: true}
	if invitation.SDP != nil {
		local := c.localMedia(nil)
		local.Protected = keys.media != nil
		var err error
		if needs, err = sdp.Inspect(invitation.SDP, local); err != nil {
			c.reportRefused(invitation, err)
			session.RefuseMedia(err)
			return
		}
	}
	call := c.newCall(kind, group, invitation.From)
	call.incoming, call.ringing, call.priority = true, true, priority
	call.broadcast.Store(invitation.Info.Broadcast == xmlbody.True)
	call.plane = call.newPlane()
	call.plane.useKeys(keys)
	c.emit(IncomingCall{Call: call, Priority: priority, Auto: invitation.Auto})
	c.applyEmergency(c.emergency.Invited(call.target, invitedIndications(invitation)), &invitation.Content)
	call.setPriority(priority)

	err := call.plane.open(needs)
	if err != nil {
		session.Refuse(500)
	} else {
		err = session.Bind(&sessionHandler{Call: call}, call.plane.sdp, invitation.SDP)
	}
	switch call.session = session; {
	case err != nil:
		call.finish(EndFailed, publicError(err))
	case invitation.Auto:
		call.accept()
	default:
		session.Ring()
		call.plane.preview()
	}
}
