package client

import (
	"context"
	"net/url"
	"slices"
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
	// Rejoin is the [Call.SessionIdentity] of a prearranged call to go back into. If that call is over, no new
	// one is started.
	Rejoin string
	// Video replaces [MediaConfig.Video] for this call.
	Video []Codec
}

// JoinChat joins a chat group, and waits until the call is established. Cancelling ctx withdraws the call,
// but not an alert that it carries, nor an emergency that has already reached the server.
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

// Place starts any kind of call and returns at once. Events and [Call.Wait] give the outcome.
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
		c.loop.Do(func() {
			if isNew && !call.shared {
				call.hangup(nil)
			}
		})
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
	c.want(kind.spec().sessionType != "", "kind", "a CallKind such as chat, group or private", kind)
	switch {
	case kind.isGroup():
		c.uri("group", target)
	case kind == ServerPullCall:
		link, err := url.Parse(target)
		c.want(err == nil && link.IsAbs(), "url", "the URL of a recording", target)
	case kind == ServerPushCall:
		c.want(target == "", "target", "none for a push to the server", target)
	default:
		c.uri("user", target)
	}
	if o.Rejoin != "" {
		c.uri("Rejoin", o.Rejoin)
		c.want(kind == GroupCall, "Rejoin", "a prearranged group call", kind)
	}
	c.want(o.Priority != ImminentPeril || kind.isGroup(), "Priority", "normal or emergency for a private call", o.Priority)
	c.want(o.Priority == Normal && !o.Alert || kind.spec().canBeUrgent, "Priority", "normal for this kind of call", kind)
	c.want(!o.Transmit || kind.spec().sender != calledSends, "Transmit", "a call in which the caller may transmit", kind)
	c.want(o.Priority >= Normal && o.Priority <= Emergency, "Priority", "Normal, ImminentPeril or Emergency", int(o.Priority))
	c.want(!o.Broadcast || kind == GroupCall, "Broadcast", "a prearranged group call", kind)
	c.want(!o.NoControl || kind == PrivateCall, "NoControl", "a private call", kind)
	modes := []Commencement{"", CommenceAuto, CommenceManual, CommenceForced}
	c.want(slices.Contains(modes, o.Commencement), "Commencement", "auto, manual or force", o.Commencement)
	c.codecs("Video", o.Video, H264, H265)
	return c.err
}

func (c *Client) callOn(kind CallKind, group string) *Call {
	if !kind.isGroup() {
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
	c.shared = true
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
