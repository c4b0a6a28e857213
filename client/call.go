package client

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/mcvideo/mcvideo/internal/call"
)

// Call is a group call or a private call, from its first event to [CallEnded].
type Call struct {
	client *Client
	inner  *call.Core // on the loop, apart from its description

	established *outcome
	cause       *outcome // of its end
	ended       *outcome

	// shared says that the call was placed again, so that its first caller may no longer withdraw it.
	// The loop owns it.
	shared bool
	// toldFormats are those that the app knows of. It is nil until the call is established, and the loop owns it.
	toldFormats *[]Format
	// videoHeld and audioHeld are as in the last HoldChanged. The loop owns them.
	videoHeld, audioHeld bool
	// notCarried has the codecs that a CodecNotCarried has named since the formats last changed.
	notCarried sync.Map
}

func (c *Client) newCall(inner *call.Core) *Call {
	return &Call{client: c, inner: inner, established: newOutcome(), cause: newOutcome(), ended: newOutcome()}
}

// callOf returns the app's handle on a call.
func callOf(inner *call.Core) *Call { return inner.Listener().(callListener).Call }

// served returns what only a call through the server has.
func (c *Call) served() (*call.Call, error) {
	served, ok := c.inner.Control.(*call.Call)
	if !ok {
		return nil, also(errors.New("an off-network call has no server to do that"), ErrCallState)
	}
	return served, nil
}

// ID numbers a client's calls from 1. Log lines carry it as "call".
func (c *Call) ID() int { return c.inner.ID }

// Kind says how the call was set up.
func (c *Call) Kind() CallKind { return CallKind(c.inner.Kind.Name) }

// Group returns the group's ID, or "" if the call is not on a group. It is the regroup's if one stands for the group
// that was called. An ad hoc call of ours has its group once it is established.
func (c *Call) Group() string { return c.inner.CurrentParties().Group }

// Peer returns who called us, or the user or URL that we called. It is "" for a group call that we started.
// In a call to a functional alias, it becomes the alias's holder before the call is established.
func (c *Call) Peer() string { return c.inner.CurrentParties().Peer }

// Broadcast reports a broadcast group call, in which only the caller transmits. A control message
// can show a call to be one, before the event that it causes.
func (c *Call) Broadcast() bool { return c.inner.Broadcast() }

// Stage returns how far the call has come.
func (c *Call) Stage() (stage CallStage) {
	stages := [...]CallStage{
		call.Ringing: StageRinging, call.Calling: StageCalling, call.Established: StageEstablished,
		call.Interrupted: StageInterrupted, call.Ended: StageEnded,
	}
	c.client.read(func() { stage = stages[c.inner.Stage()] })
	return stage
}

// SessionIdentity returns the session identity of an established call, by which a prearranged one is rejoined:
// see [CallOptions.Rejoin].
func (c *Call) SessionIdentity() (identity string) {
	if served, err := c.served(); err == nil {
		c.client.read(func() { identity = served.SessionIdentity() })
	}
	return identity
}

// Participants lists who is in a group call, while that is watched: see [Call.WatchParticipants].
func (c *Call) Participants() (users []string) {
	if served, err := c.served(); err == nil {
		c.client.read(func() { users = served.Participants() })
	}
	return users
}

// WatchParticipants starts or ends the subscription to who is in this call, whatever [Config.WatchParticipants]
// says. After each start a [ParticipantsChanged] gives the whole list, or a [Problem] the server's refusal.
// A call that is not on a group, or is a broadcast, has no such list: starting gives [ErrCallState].
func (c *Call) WatchParticipants(on bool) error {
	served, err := c.served()
	if err != nil {
		return err
	}
	return c.do(func() error { return served.WatchParticipants(on) })
}

// Priority returns the call's present priority.
func (c *Call) Priority() (priority Priority) {
	c.client.read(func() { priority = Priority(c.inner.Priority()) })
	return priority
}

// Codecs lists the codecs agreed for the call, video first and the most preferred first.
func (c *Call) Codecs() (codecs []Codec) {
	c.client.read(func() {
		for _, format := range c.inner.Plane().Formats() {
			if codec := Codec(format.Codec); !slices.Contains(codecs, codec) {
				codecs = append(codecs, codec)
			}
		}
	})
	return codecs
}

// Done is closed when the call has ended.
func (c *Call) Done() <-chan struct{} { return c.ended.done }

// Err returns why the call ended, as [CallEnded] does. It is nil until then, and if a user ended it.
func (c *Call) Err() error { return c.cause.result() }

// Wait waits until the call is established, and returns the cause if it ends first.
// The call goes on if ctx ends.
func (c *Call) Wait(ctx context.Context) error { return c.established.wait(ctx) }

// Accept answers a ringing call, and waits until it is established.
func (c *Call) Accept(ctx context.Context) error {
	return c.request(ctx, func() (*outcome, error) {
		if !c.inner.Incoming {
			return nil, ErrCallState
		}
		c.inner.Control.Accept()
		return c.established, nil
	})
}

// Decline refuses a ringing call.
func (c *Call) Decline() error { return c.do(c.inner.Decline) }

// Hangup leaves the call at whatever stage it is, and waits for the server's answer. Media stops at once.
// Hanging up a call that has ended does nothing.
//
// The viewed user of an [AmbientPullCall] may end it only if the server allows that. Otherwise the video stops,
// the call stays until the viewer ends it, and the error is [ErrCallState].
func (c *Call) Hangup(ctx context.Context) error {
	var err error
	c.client.running().Do(func() { err = c.inner.Control.Release() })
	if err != nil {
		return err
	}
	return c.ended.wait(ctx)
}

// do runs a request on the loop, if the call is still there to take it.
func (c *Call) do(f func() error) error {
	return c.client.do(func() error {
		if c.inner.Stage() == call.Ended {
			return ErrCallEnded
		}
		return f()
	})
}

func (c *Call) request(ctx context.Context, start func() (*outcome, error)) error {
	return c.client.request(ctx, func() (*outcome, error) {
		if c.inner.Stage() == call.Ended {
			return nil, ErrCallEnded
		}
		return start()
	})
}
