package client

import (
	"context"
	"net/url"
	"slices"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/call"
	"github.com/mcvideo/mcvideo/internal/sip/callkind"
)

// CallOptions shape a call. The zero value is a normal call, or an emergency call while the user's
// emergency state is set.
type CallOptions struct {
	Priority Priority
	// Alert raises an emergency alert with the call, which makes it an emergency call.
	Alert bool
	// Transmit asks to transmit with the call's set-up. [Call.Transmit] then waits for that grant.
	Transmit bool
	// Broadcast makes a group call one in which only the caller transmits. It implies Transmit, the permission comes
	// with the answer, and the call ends with the transmission.
	Broadcast bool
	// Commencement is how a private call should be answered.
	Commencement Commencement
	// NoControl makes a private call without transmission control, in which both sides just send.
	NoControl bool
	// Rejoin is the [Call.SessionIdentity] of a prearranged or an ad hoc call to go back into. If that call is over,
	// no new one is started.
	Rejoin string
	// Video replaces [MediaConfig.Video] for this call.
	Video []Codec
	// ToAlias says that the target of a private call is a functional alias, and calls the user who holds it.
	ToAlias bool
	// Users are those whom an ad hoc call is for. With Criteria in their place, the server finds them: what it
	// understands is up to its operator.
	Users, Criteria []string
	// OffNetwork makes the call directly to the devices nearby: see [Config.OffNetwork]. A client without a server
	// makes no other.
	OffNetwork bool
}

// JoinChat joins a chat group, and waits until the call is established. Cancelling ctx withdraws the call,
// but not an alert that it carries, nor an emergency that has already reached the server.
//
// On a group that has a call already it waits for any upgrade too: see [Client.Place]. If the server refuses that,
// the error says so, and the call goes on as it was.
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
// answered, upgraded and asked to transmit as the options and the user's emergency state say. It cannot become a
// broadcast, so asking for one is [ErrCallState], unless that is urgent: the call is then upgraded as it is.
func (c *Client) Place(kind CallKind, target string, options CallOptions) (*Call, error) {
	placed, _, err := c.place(kind, target, options)
	return placed, err
}

func (c *Client) placeAndWait(ctx context.Context, kind CallKind, target string, options CallOptions) (*Call, error) {
	placed, upgraded, err := c.place(kind, target, options)
	if err != nil {
		return nil, err
	}
	if err := placed.Wait(ctx); err != nil {
		c.loop.Do(placed.withdraw)
		return nil, err
	}
	if err := upgraded.wait(ctx); err != nil {
		return nil, err
	}
	return placed, nil
}

// withdraw hangs up a call that its only caller has given up waiting for.
func (c *Call) withdraw() {
	if !c.shared {
		c.inner.Control.Hangup(nil)
	}
}

// place starts a call or reuses one, and then also returns the outcome of the upgrade that this may take.
func (c *Client) place(kind CallKind, target string, options CallOptions) (placed *Call, upgraded *outcome, err error) {
	if err := options.check(kind, target); err != nil {
		return nil, nil, err
	}
	err = c.doStarted(func() error {
		upgrade := newOutcome()
		inner, reused, err := c.manager.Place(kind.row(), target, options.inner(), upgrade.settlePublic)
		if inner != nil {
			placed = callOf(inner)
		}
		if reused {
			placed.shared = true
			upgraded = upgrade
		}
		return err
	})
	if err != nil {
		return nil, nil, err
	}
	return placed, upgraded, nil
}

// row returns the kind's row in the table of the kinds of call.
func (k CallKind) row() callkind.Kind { return callkind.Named(string(k)) }

func (o CallOptions) inner() call.Options {
	modes := map[Commencement]call.Commencement{CommenceAuto: call.Automatic, CommenceManual: call.Manual, CommenceForced: call.Forced}
	return call.Options{
		Priority: emergency.Priority(o.Priority), Alert: o.Alert, Transmit: o.Transmit, Broadcast: o.Broadcast,
		NoControl: o.NoControl, Commencement: modes[o.Commencement], Rejoin: o.Rejoin, Video: planCodecs(o.Video),
		ToAlias: o.ToAlias, Users: slices.Clone(o.Users), Criteria: slices.Clone(o.Criteria), OffNetwork: o.OffNetwork,
	}
}

func (o CallOptions) check(name CallKind, target string) error {
	var c checker
	kind := name.row()
	c.want(kind.Known(), "kind", "a CallKind such as chat, group or private", name)
	switch kind.Target {
	case callkind.Group:
		c.uri("group", target)
	case callkind.User:
		c.uri("user", target)
	case callkind.Recording:
		link, err := url.Parse(target)
		c.want(err == nil && link.IsAbs(), "url", "the URL of a recording", target)
	case callkind.Recorder:
		c.want(target == "", "target", "none for a push to the server", target)
	}
	o.checkAdHoc(&c, name, target)
	c.want(!o.ToAlias || name == PrivateCall, "ToAlias", "a private call", name)
	if o.Rejoin != "" {
		c.uri("Rejoin", o.Rejoin)
		c.want(kind.RejoinsByIdentity, "Rejoin", "a prearranged group call", name)
	}
	urgent := o.Priority != Normal || o.Alert
	c.want(o.Priority != ImminentPeril || kind.OnGroup(), "Priority", "normal or emergency for a private call", o.Priority)
	c.want(!urgent || kind.CanBeUrgent, "Priority", "normal for this kind of call", name)
	c.want(!o.Transmit || kind.Sender != callkind.Called, "Transmit", "a call in which the caller may transmit", name)
	c.want(o.Priority >= Normal && o.Priority <= Emergency, "Priority", "Normal, ImminentPeril or Emergency", int(o.Priority))
	c.want(!o.Broadcast || kind.CanBroadcast, "Broadcast", "a prearranged group call", name)
	c.want(!o.NoControl || kind.CanOmitControl, "NoControl", "a private call", name)
	modes := []Commencement{"", CommenceAuto, CommenceManual, CommenceForced}
	c.want(slices.Contains(modes, o.Commencement), "Commencement", "auto, manual or force", o.Commencement)
	c.codecs("Video", o.Video, H264, H265)
	return c.err
}
