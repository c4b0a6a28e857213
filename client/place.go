package client

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/sdpbody"
	"github.com/mcvideo/mcvideo/sipcall"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// CallOptions shape a call. The zero value is a normal call, or an emergency call while the user's
// emergency state is set.
type CallOptions struct {
	Priority Priority
	// Alert raises an emergency alert with the call, which makes it an emergency call.
	Alert bool
	// Transmit asks to transmit with the call's set-up. [Call.Transmit] then waits for that grant.
	Transmit bool
	// Broadcast makes a group call one in which only the caller transmits.
	Broadcast bool
	// Commencement is how a private call should be answered.
	Commencement Commencement
	// NoControl makes a private call without transmission control, in which both sides just send.
	NoControl bool
	// Video replaces [MediaConfig.Video] for this call.
	Video []Codec
}

// JoinChat joins a chat group, and waits until the call is established. Cancelling ctx withdraws the call.
func (c *Client) JoinChat(ctx context.Context, group string, options CallOptions) (*Call, error) {
	return c.placeAndWait(ctx, ChatCall, group, options)
}

// CallGroup starts or joins a prearranged group call, and waits as [Client.JoinChat] does.
func (c *Client) CallGroup(ctx context.Context, group string, options CallOptions) (*Call, error) {
	return c.placeAndWait(ctx, GroupCall, group, options)
}

// CallUser makes a private call, and waits as [Client.JoinChat] does.
func (c *Client) CallUser(ctx context.Context, user string, options CallOptions) (*Call, error) {
	return c.placeAndWait(ctx, PrivateCall, user, options)
}

// Place starts a call to a group or a user and returns at once. Events and [Call.Wait] give the outcome.
//
// A client has one call on a group. If there is one already, that call is returned, after it has been
// answered, upgraded and asked to transmit as the options say.
func (c *Client) Place(kind CallKind, target string, options CallOptions) (*Call, error) {
	call, _, err := c.place(kind, target, options)
	return call, err
}

func (c *Client) placeAndWait(ctx context.Context, kind CallKind, target string, options CallOptions) (*Call, error) {
	call, isNew, err := c.place(kind, target, options)
	if err != nil {
		return nil, err
	}
	if err := call.Wait(ctx); err != nil {
		if isNew {
			c.loop.Do(func() { call.hangup(nil) })
		}
		return nil, err
	}
	return call, nil
}

func (c *Client) place(kind CallKind, target string, options CallOptions) (call *Call, isNew bool, err error) {
	if err := options.check(kind, target); err != nil {
		return nil, false, err
	}
	options.Video = slices.Clone(options.Video)
	err = c.doStarted(func() (err error) {
		if call = c.callOn(kind, target); call != nil {
			return call.reuse(options)
		}
		call, err = c.originate(kind, target, options)
		isNew = true
		return publicError(err)
	})
	if err != nil {
		return nil, false, err
	}
	return call, isNew, nil
}

func (o CallOptions) check(kind CallKind, target string) error {
	var c checker
	c.want(kind == ChatCall || kind == GroupCall || kind == PrivateCall, "kind", "chat, group or private", kind)
	if kind == PrivateCall {
		c.uri("user", target)
		c.want(o.Priority != ImminentPeril, "Priority", "normal or emergency for a private call", o.Priority)
	} else {
		c.uri("group", target)
	}
	c.want(o.Priority >= Normal && o.Priority <= Emergency, "Priority", "Normal, ImminentPeril or Emergency", int(o.Priority))
	c.want(!o.Broadcast || kind == GroupCall, "Broadcast", "a prearranged group call", kind)
	c.want(!o.NoControl || kind == PrivateCall, "NoControl", "a private call", kind)
	modes := []Commencement{"", CommenceAuto, CommenceManual, CommenceForced}
	c.want(slices.Contains(modes, o.Commencement), "Commencement", "auto, manual or force", o.Commencement)
	c.codecs("Video", o.Video, H264, H265)
	return c.err
}

func (c *Client) callOn(kind CallKind, group string) *Call {
	if kind == PrivateCall {
		return nil
	}
	target := groupTarget(group)
	for _, call := range c.calls {
		if call.target == target && !call.leaving {
			return call
		}
	}
	return nil
}

// reuse makes an existing call what options ask for, so that a pressed button is never wasted.
func (c *Call) reuse(options CallOptions) error {
	c.accept()
	if options.Alert || options.Priority == Emergency || options.Priority > c.priority {
		if _, err := c.upgrade(PriorityOptions{Priority: options.Priority, Alert: options.Alert}); err != nil {
			return err
		}
	}
	if options.Transmit {
		_, err := c.plane.requestTransmission(TransmitOptions{})
		return err
	}
	return nil
}

func (c *Client) originate(kind CallKind, id string, options CallOptions) (*Call, error) {
	group, peer := id, ""
	if kind == PrivateCall {
		group, peer = "", id
	}
	target := targetOf(kind, group, peer)
	urgent := options.Priority != Normal || options.Alert || c.emergency.InEmergency()
	if len(c.calls) >= c.cfg.MaxCalls && !urgent {
		return nil, ErrTooManyCalls
	}
	permissions := c.library.Permissions(target)
	if action, asked := options.Commencement.action(); asked {
		if err := permissions.Check(action, target); err != nil {
			return nil, err
		}
	}
	request := emergency.Request{Target: target, Priority: emergency.Priority(options.Priority), Alert: options.Alert}
	plan, out, err := c.emergency.StartCall(time.Now(), request, permissions)
	if err != nil {
		return nil, err
	}
	call := c.newCall(kind, group, peer)
	call.options, call.broadcast, call.priority = options, options.Broadcast, Priority(plan.ResourcePriority)
	call.plane = call.newPlane()
	c.emit(OutgoingCall{Call: call, Priority: call.priority})
	call.invite(plan, "")
	c.applyEmergency(out, nil)
	if options.Transmit {
		_, err = call.plane.requestTransmission(TransmitOptions{})
	}
	return call, err
}

func (m Commencement) action() (emergency.Action, bool) {
	switch m {
	case CommenceAuto:
		return emergency.AskAutomaticAnswer, true
	case CommenceManual:
		return emergency.AskManualAnswer, true
	}
	return emergency.ForceAutomaticAnswer, m == CommenceForced
}

// invite starts the call's session. identity is set to rejoin one.
func (c *Call) invite(plan emergency.Plan, identity string) {
	client, plane := c.client, c.plane
	origin := sipcall.Origin{
		Type: xmlbody.SessionChat, Target: c.group, Identity: identity, Broadcast: c.broadcast && identity == "",
		Urgency: client.urgency(plan.Indications), Forced: c.options.Commencement == CommenceForced,
		Media: func() (*sdpbody.Session, error) {
			if err := plane.open(sdpbody.Needs{Audio: !client.cfg.Media.NoAudio, Control: !c.options.NoControl}); err != nil {
				return nil, errors.Join(errors.New("open the call's media ports"), err)
			}
			return plane.sdp, nil
		},
	}
	switch c.kind {
	case GroupCall:
		origin.Type = xmlbody.SessionPrearranged
	case PrivateCall:
		origin.Type, origin.Target = xmlbody.SessionPrivate, c.peer
	}
	switch c.options.Commencement {
	case CommenceAuto, CommenceForced:
		origin.AnswerMode = "Auto"
	case CommenceManual:
		origin.AnswerMode = "Manual"
	}
	if plan.ResourcePriority != emergency.Normal {
		origin.ResourcePriority = client.resourcePriority(plan.ResourcePriority)
	}
	c.session = client.agent.Originate(origin, &sessionHandler{Call: c, ticket: plan.Ticket, asked: Priority(plan.ResourcePriority)})
}
