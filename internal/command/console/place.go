package console

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/event"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// maxSessions bounds the prearranged calls that are remembered for rejoin.
const maxSessions = 64

// session is the last prearranged or ad hoc call on a group.
type session struct {
	kind            client.CallKind
	group, identity string
}

func (c *console) place(cmd command) error {
	kind := client.CallKind(strings.ToLower(cmd.args[0]))
	operands := cmd.args[1:]
	var keywords []string
	switch kind {
	case client.ChatCall:
		keywords = []string{"emergency|peril", "alert", "transmit", "off-network"}
	case client.GroupCall:
		keywords = []string{"emergency|peril|broadcast", "alert", "transmit", "off-network"}
	case client.AdHocCall:
		return c.placeAdHoc(cmd, operands)
	case client.PrivateCall:
		keywords = []string{"emergency", "alert", "auto|manual|force", "nocontrol", "transmit", "off-network"}
	case "alias":
		keywords = []string{"emergency", "alert", "auto|manual|force", "nocontrol", "transmit"}
	case client.PullCall, client.PushCall:
		keywords = []string{"emergency", "alert", "auto|manual|force", "off-network"}
	case "ambient":
		kind = client.AmbientPullCall
	case client.AmbientPullCall, client.AmbientPushCall:
		// These take a user and no keywords.
	case client.ServerPushCall:
		operands = append([]string{""}, operands...) // it has no target
	case client.ServerPullCall:
		if len(operands) == 0 {
			return c.pullLastRecording(cmd)
		}
	default:
		return fmt.Errorf("expected chat, group, private, alias, adhoc, pull, push, ambient, ambient-push, server-push or server-pull, got %q", cmd.args[0])
	}
	tooMany := len(operands) > 1 && keywords == nil
	if len(operands) == 0 || tooMany {
		return errMisused
	}
	chosen, err := choose(operands[1:], keywords...)
	if err != nil {
		return err
	}
	options := chosen.callOptions()
	if kind == "alias" {
		kind = client.PrivateCall
		options.ToAlias = true
	}
	return c.dial(cmd, kind, operands[0], options)
}

func (chosen choices) callOptions() client.CallOptions {
	options := client.CallOptions{
		Priority: chosen.priority(), Alert: chosen["alert"], Broadcast: chosen["broadcast"],
		Transmit: chosen["transmit"], NoControl: chosen["nocontrol"], OffNetwork: chosen["off-network"],
	}
	for _, mode := range []client.Commencement{client.CommenceAuto, client.CommenceManual, client.CommenceForced} {
		if chosen[string(mode)] {
			options.Commencement = mode
		}
	}
	return options
}

func (c *console) dial(cmd command, kind client.CallKind, target string, options client.CallOptions) error {
	if options.OffNetwork && c.options.Client.OffNetwork == nil {
		return errNoOffNetwork
	}
	if existing := c.groupCall(kind, target, options.OffNetwork || !c.hasServer()); existing != nil && cmd.request != nil {
		return c.reuse(cmd, existing, options)
	}
	// The lock keeps the call's end from being handled before its start.
	c.mu.Lock()
	defer c.mu.Unlock()
	placed, err := c.client.Place(kind, target, options)
	if err != nil {
		return err
	}
	c.track(placed)
	cmd.actOn(placed.ID())
	cmd.await(placed.Wait)
	c.awaitKeywords(cmd, placed, "the call is established", options.Alert, options.Transmit)
	return nil
}

// groupCall returns the call that the client has on a group, off the network or on it, or nil.
func (c *console) groupCall(kind client.CallKind, group string, offNetwork bool) *client.Call {
	if kind != client.ChatCall && kind != client.GroupCall {
		return nil
	}
	for _, call := range c.client.State().Calls {
		if call.Kind() == kind && call.OffNetwork() == offNetwork && message.SameURI(call.Group(), group) {
			return call
		}
	}
	return nil
}

// reuse calls a group that has a call already. Its outcome is then that of the upgrade which the options may
// ask for, and only the methods that wait give that.
func (c *console) reuse(cmd command, existing *client.Call, options client.CallOptions) error {
	join := c.client.CallGroup
	if existing.Kind() == client.ChatCall {
		join = c.client.JoinChat
	}
	c.locked(func() { cmd.actOn(existing.ID()) })
	err := cmd.begin(func(ctx context.Context) error {
		_, err := join(ctx, existing.Group(), options)
		return err
	})
	c.awaitKeywords(cmd, existing, "the call is established", options.Alert, options.Transmit)
	return err
}

func (c *console) pullLastRecording(cmd command) error {
	var url string
	c.locked(func() { url = c.recordingURL })
	if url == "" {
		return errors.New("URL: expected that of a recording, since this console has made none")
	}
	return c.dial(cmd, client.ServerPullCall, url, client.CallOptions{})
}

func (c *console) rejoin(cmd command) error {
	var known []session
	if len(cmd.args) == 2 {
		known = []session{{client.GroupCall, cmd.args[0], cmd.args[1]}}
	} else {
		c.locked(func() { known = slices.Clone(c.sessions) })
	}
	for _, s := range slices.Backward(known) {
		if len(cmd.args) != 1 || message.SameURI(s.group, cmd.args[0]) {
			return c.dial(cmd, s.kind, s.group, client.CallOptions{Rejoin: s.identity})
		}
	}
	return errors.New("this console has been in no such prearranged call: expected rejoin GROUP IDENTITY")
}

func (c *console) noteSession(call *client.Call) {
	identity := event.RejoinIdentity(call)
	if identity == "" {
		return
	}
	c.locked(func() {
		others := slices.DeleteFunc(c.sessions, func(s session) bool { return message.SameURI(s.group, call.Group()) })
		c.sessions = appendBounded(others, session{call.Kind(), call.Group(), identity}, maxSessions)
	})
}
