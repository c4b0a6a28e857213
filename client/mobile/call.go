package mobile

import (
	"context"
	"fmt"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/event"
)

// The kinds of call, each with its target.
const (
	CallChat        = "chat"         // a group that each member joins when it likes
	CallGroup       = "group"        // a prearranged group, whose members are called
	CallPrivate     = "private"      // a user
	CallAdHoc       = "adhoc"        // none: CallOptions has its users or its criteria
	CallPull        = "pull"         // a user, who transmits
	CallPush        = "push"         // a user, to whom we transmit
	CallAmbientPull = "ambient-pull" // a user, who transmits and is not told
	CallAmbientPush = "ambient-push" // a user, to whom we transmit without showing it
	CallServerPull  = "server-pull"  // the URL of a recording
	CallServerPush  = "server-push"  // none: the server records what we transmit
)

// The priorities of a call or a group.
const (
	PriorityNormal    = "normal"
	PriorityPeril     = "peril"
	PriorityEmergency = "emergency"
)

// The values of CallOptions.Commencement.
const (
	CommenceAuto   = "auto"
	CommenceManual = "manual"
	CommenceForced = "force" // automatically, whatever the called user's setting
)

// The stages of a call.
const (
	StageCalling     = "calling"
	StageRinging     = "ringing"
	StageEstablished = "established"
	StageInterrupted = "interrupted"
	StageEnded       = "ended"
)

// CallOptions shape a call. With none set it is a normal call, or an emergency call in the emergency state.
type CallOptions struct {
	Priority string
	// Alert raises an emergency alert with the call, which makes it an emergency call.
	Alert bool
	// Transmit asks to transmit with the call's set-up.
	Transmit bool
	// Broadcast makes a prearranged call one in which only the caller transmits.
	Broadcast bool
	// Commencement is how a private call should be answered: "auto", "manual" or "force".
	Commencement string
	// NoControl makes a private call in which both sides just send.
	NoControl bool
	// Rejoin is the Call.SessionIdentity of a prearranged call to go back into.
	Rejoin string
	// VideoCodec replaces Config.VideoCodec for this call.
	VideoCodec string
	// ToAlias says that the target of a private call is a functional alias.
	ToAlias bool
	// Users are those whom an ad hoc call is for. With Criteria in their place, the server finds them.
	Users, Criteria *List
	// OffNetwork makes the call directly to the devices nearby. A client without a server makes no other.
	OffNetwork bool
}

// Place starts a call; options may be nil. EventEstablished or EventEnded follows. If the group has a call
// already, that one is returned, and is answered, upgraded and asked to transmit as the options say.
func (c *Client) Place(kind, target string, options *CallOptions) (*Call, error) {
	if options == nil {
		options = &CallOptions{}
	}
	priority, err := parsePriority(options.Priority)
	if err != nil {
		return nil, err
	}
	call, err := c.client.Place(client.CallKind(kind), target, client.CallOptions{
		Priority: priority, Alert: options.Alert, Transmit: options.Transmit, Broadcast: options.Broadcast,
		Commencement: client.Commencement(options.Commencement), NoControl: options.NoControl, Rejoin: options.Rejoin,
		ToAlias: options.ToAlias, Users: options.Users.all(), Criteria: options.Criteria.all(),
		Video: namesIn[client.Codec](options.VideoCodec), OffNetwork: options.OffNetwork,
	})
	return wrapCall(call), err
}

func parsePriority(name string) (client.Priority, error) {
	for _, priority := range []client.Priority{client.Normal, client.ImminentPeril, client.Emergency} {
		if name == "" || name == priority.String() {
			return priority, nil
		}
	}
	return 0, &client.ConfigError{Field: "Priority", Err: fmt.Errorf("want normal, peril or emergency, not %q", name)}
}

// Call is a call from its first event to EventEnded. Several objects may stand for one call.
type Call struct {
	// ID numbers a client's calls from 1. It is what tells them apart.
	ID int

	call *client.Call
}

func wrapCall(call *client.Call) *Call {
	if call == nil {
		return nil
	}
	return &Call{call.ID(), call}
}

// Kind returns one of the Call constants.
func (c *Call) Kind() string { return string(c.call.Kind()) }

// Group returns the group's ID, or "" if the call is not on a group.
func (c *Call) Group() string { return c.call.Group() }

// Peer returns who called us, or the user or URL that we called.
func (c *Call) Peer() string { return c.call.Peer() }

// Priority returns one of the Priority constants.
func (c *Call) Priority() string { return c.call.Priority().String() }

// Stage returns calling, ringing, established, interrupted or ended.
func (c *Call) Stage() string { return string(c.call.Stage()) }

// Broadcast reports a broadcast group call, in which only the caller transmits.
func (c *Call) Broadcast() bool { return c.call.Broadcast() }

// OffNetwork reports a call that goes directly between devices.
func (c *Call) OffNetwork() bool { return c.call.OffNetwork() }

// Participants lists who is in a group call, while that is watched.
func (c *Call) Participants() *List { return &List{c.call.Participants()} }

// SessionIdentity returns what an established prearranged call is rejoined by.
func (c *Call) SessionIdentity() string { return c.call.SessionIdentity() }

// VideoCodec returns the codec to encode pictures in, once the call is established.
func (c *Call) VideoCodec() string { return string(c.format(true).Codec) }

// AudioCodec returns the codec to encode sound in, or "" if the call has none.
func (c *Call) AudioCodec() string { return string(c.format(false).Codec) }

// WatchParticipants starts or ends the EventParticipants of this group call, whatever Config.WatchParticipants says.
func (c *Call) WatchParticipants(on bool) error { return c.call.WatchParticipants(on) }

// Accept answers a ringing call.
func (c *Call) Accept() error { return event.Begin(c.call.Accept) }

// Decline refuses a ringing call.
func (c *Call) Decline() error { return c.call.Decline() }

// Hangup leaves the call at whatever stage it is. Media stops at once.
func (c *Call) Hangup() error { return event.Begin(c.call.Hangup) }

// PriorityOptions say what Upgrade starts or Downgrade ends.
type PriorityOptions struct {
	// Priority is PriorityEmergency or PriorityPeril. For Downgrade, "" is whichever is in progress.
	Priority string
	// Alert raises an alert with the upgrade, or cancels one with the downgrade.
	Alert bool
	// AlertOf is the user whose alert a downgrade cancels. Default: our own.
	AlertOf string
	// Transmit asks to transmit with the upgrade.
	Transmit bool
}

// Upgrade makes the call an emergency or an imminent-peril call.
// EventPriority or EventPriorityRefused follows.
func (c *Call) Upgrade(options *PriorityOptions) error {
	return reprioritise(c.call.Upgrade, options)
}

// Downgrade ends that priority. The options may be null.
func (c *Call) Downgrade(options *PriorityOptions) error {
	return reprioritise(c.call.Downgrade, options)
}

func reprioritise(change func(context.Context, client.PriorityOptions) error, options *PriorityOptions) error {
	if options == nil {
		options = &PriorityOptions{}
	}
	priority, err := parsePriority(options.Priority)
	if err != nil {
		return err
	}
	return event.Begin(func(ctx context.Context) error {
		return change(ctx, client.PriorityOptions{Priority: priority, Alert: options.Alert, AlertOf: options.AlertOf, Transmit: options.Transmit})
	})
}

// StartRemoteTransmission asks the server to have another user transmit. EventRemoteAnswered follows.
func (c *Call) StartRemoteTransmission(user string) error {
	return event.Begin(func(ctx context.Context) error { return c.call.StartRemoteTransmission(ctx, user) })
}

// StopRemoteTransmission asks the server to end another user's transmission. EventRemoteAnswered follows.
func (c *Call) StopRemoteTransmission(user string) error {
	return event.Begin(func(ctx context.Context) error { return c.call.StopRemoteTransmission(ctx, user) })
}
