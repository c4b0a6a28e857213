package client

import (
	"context"
	"log/slog"
	"slices"
	"sync/atomic"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/sipcall"
)

// Call is a group call or a private call, from its first event to [CallEnded].
type Call struct {
	client      *Client
	log         *slog.Logger
	id          int
	kind        CallKind
	group, peer string
	broadcast   atomic.Bool
	incoming    bool
	target      emergency.Target
	established *outcome
	cause       *outcome // of its end
	ended       *outcome

	// Owned by the loop. A call that is rejoined gets a new session and a new plane.
	session      *sipcall.Session // nil between attempts to rejoin
	plane        *plane
	options      CallOptions
	priority     Priority
	ringing      bool
	leaving      bool
	shared       bool // placed again, so that the first caller may no longer withdraw it
	rejoin       rejoin
	identity     string
	participants []string
}

func (c *Client) newCall(kind CallKind, group, peer string) *Call {
	c.lastCallID++
	call := &Call{
		client: c, log: c.log.With("call", c.lastCallID), id: c.lastCallID, kind: kind, group: group, peer: peer,
		target: targetOf(kind, group, peer), established: newOutcome(), cause: newOutcome(), ended: newOutcome(),
	}
	c.calls = append(c.calls, call)
	return call
}

func targetOf(kind CallKind, group, peer string) emergency.Target {
	if !kind.isGroup() {
		return emergency.Peer(message.Canonical(peer))
	}
	return groupTarget(group)
}

// ID numbers a client's calls from 1. Log lines carry it as "call".
func (c *Call) ID() int { return c.id }

// Kind says how the call was set up.
func (c *Call) Kind() CallKind { return c.kind }

// Group returns the group's ID, or "" if the call is not on a group.
func (c *Call) Group() string { return c.group }

// Peer returns who called us, or the user or URL that we called. It is "" for a group call that we started.
func (c *Call) Peer() string { return c.peer }

// Broadcast reports a broadcast group call, in which only the caller transmits. A control message
// can show a call to be one, before the event that it causes.
func (c *Call) Broadcast() bool { return c.broadcast.Load() }

// Stage returns how far the call has come.
func (c *Call) Stage() (stage CallStage) {
	c.client.read(func() {
		switch {
		case c.leaving:
			stage = StageEnded
		case c.ringing:
			stage = StageRinging
		case !c.established.settled():
			stage = StageCalling
		case c.rejoin.interrupted:
			stage = StageInterrupted
		default:
			stage = StageEstablished
		}
	})
	return stage
}

// SessionIdentity returns the session identity of an established call, by which a prearranged one is rejoined:
// see [CallOptions.Rejoin].
func (c *Call) SessionIdentity() (identity string) {
	c.client.read(func() { identity = c.identity })
	return identity
}

// Participants lists who is in a group call, if [Config.WatchParticipants] is set.
func (c *Call) Participants() (users []string) {
	c.client.read(func() { users = slices.Clone(c.participants) })
	return users
}

// Priority returns the call's present priority.
func (c *Call) Priority() (priority Priority) {
	c.client.read(func() { priority = c.priority })
	return priority
}

// Codecs lists the codecs agreed for the call, video first and the most preferred first.
func (c *Call) Codecs() (codecs []Codec) {
	c.client.read(func() {
		for _, format := range slices.Concat(c.plane.agreement.Video.Formats, c.plane.agreement.Audio.Formats) {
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
		if !c.incoming {
			return nil, ErrCallState
		}
		c.accept()
		return c.established, nil
	})
}

func (c *Call) accept() {
	if c.ringing {
		c.ringing = false
		c.session.Accept()
	}
}

// Decline refuses a ringing call.
func (c *Call) Decline() error {
	return c.do(func() error {
		if !c.ringing {
			return ErrCallState
		}
		c.hangup(nil)
		return nil
	})
}

// Hangup leaves the call at whatever stage it is, and waits for the server's answer. Media stops at once.
// Hanging up a call that has ended does nothing.
func (c *Call) Hangup(ctx context.Context) error {
	c.client.running().Do(func() { c.hangup(nil) })
	return c.ended.wait(ctx)
}

// hangup ends the call, as a failure if there is a cause.
func (c *Call) hangup(cause error) {
	if c.leaving {
		return
	}
	c.leaving = true
	switch hide := c.client.cfg.HideRefusalReason; {
	case c.session == nil:
		c.finish(EndHangup, nil)
	case hide && c.client.library.Permissions(c.target).Check(emergency.HideFailureReason, c.target) == nil && c.session.Decline(true):
	default:
		c.session.Hangup(cause)
	}
}

// do runs a request on the loop, if the call is still there to take it.
func (c *Call) do(f func() error) error {
	return c.client.do(func() error {
		if c.leaving {
			return ErrCallEnded
		}
		return f()
	})
}

func (c *Call) request(ctx context.Context, start func() (*outcome, error)) error {
	return c.client.request(ctx, func() (*outcome, error) {
		if c.leaving {
			return nil, ErrCallEnded
		}
		return start()
	})
}

func (c *Call) setPriority(priority Priority) {
	if c.priority == ImminentPeril && priority == Normal && c.options.Priority == ImminentPeril {
		c.options.Priority = Normal // a rejoin must not declare it again
	}
	c.priority = priority
	if c.plane != nil {
		c.plane.setIndicator()
	}
}

// finish tells the end of the call.
func (c *Call) finish(reason EndReason, err error) {
	client := c.client
	c.leaving, c.ringing = true, false
	c.rejoin.timer.Stop()
	c.plane.close(ErrCallEnded)
	client.calls = slices.DeleteFunc(client.calls, func(other *Call) bool { return other == c })
	client.leaveTarget(c.target, c)
	c.log.Info("call ended", "reason", reason, "error", err)
	client.emit(CallEnded{Call: c, Reason: reason, Err: err})
	if c.cause.settle(err); err == nil {
		err = ErrCallEnded
	}
	c.established.settle(also(err, ErrCallEnded))
	c.ended.settle(nil)
	client.checkQuiet()
}

// leaveTarget ends what the emergency states hold for a call, unless another is on its group or peer.
func (c *Client) leaveTarget(target emergency.Target, call *Call) {
	if !slices.ContainsFunc(c.calls, func(other *Call) bool { return other != call && other.target == target }) {
		c.applyEmergency(c.emergency.CallEnded(time.Now(), target), nil)
	}
}
