package console

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/mcvideo/mcvideo/client"
)

// call is what the console keeps about a call until it has told of its end. console.mu guards it.
type call struct {
	*client.Call
	leaving    bool   // hung up or declined, so no longer the newest
	lastChange string // "upgrade" or "downgrade", to name in a refusal
	player     *player
	recordings map[*client.Reception]*recording
}

// track starts to keep a call. The caller holds mu.
func (c *console) track(started *client.Call) {
	if c.calls[started.ID()] == nil {
		c.calls[started.ID()] = &call{Call: started, recordings: map[*client.Reception]*recording{}}
	}
	if c.calls[c.focus] == nil {
		c.focus = started.ID()
	}
	c.newest = max(c.newest, started.ID())
}

// target returns the call that a command acts on.
func (c *console) target(cmd command) (*call, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	id := cmd.call
	if id == 0 {
		for _, candidate := range c.calls {
			if !candidate.leaving {
				id = max(id, candidate.ID())
			}
		}
	}
	switch {
	case id == 0:
		return nil, errors.New("there is no call")
	case c.calls[id] == nil:
		return nil, fmt.Errorf("there is no call %d", id)
	}
	c.focus = id
	return c.calls[id], nil
}

func (c *console) place(cmd command) error {
	kind := client.CallKind(strings.ToLower(cmd.args[0]))
	keywords, known := map[client.CallKind][]string{
		client.ChatCall:    {"emergency|peril", "alert", "transmit"},
		client.GroupCall:   {"emergency|peril|broadcast", "alert", "transmit"},
		client.PrivateCall: {"emergency", "alert", "auto|manual|force", "nocontrol", "transmit"},
	}[kind]
	if !known {
		return fmt.Errorf("expected chat, group or private, got %q", cmd.args[0])
	}
	chosen, err := choose(cmd.args[2:], keywords...)
	if err != nil {
		return err
	}
	options := client.CallOptions{
		Priority: chosen.priority(), Alert: chosen["alert"], Broadcast: chosen["broadcast"],
		Transmit: chosen["transmit"], NoControl: chosen["nocontrol"],
	}
	for _, mode := range []client.Commencement{client.CommenceAuto, client.CommenceManual, client.CommenceForced} {
		if chosen[string(mode)] {
			options.Commencement = mode
		}
	}

	// The lock keeps the call's end from being handled before its start.
	c.mu.Lock()
	defer c.mu.Unlock()
	placed, err := c.client.Place(kind, cmd.args[1], options)
	if err != nil {
		return err
	}
	c.track(placed)
	c.focus = placed.ID()
	return nil
}

func (chosen choices) priority() client.Priority {
	switch {
	case chosen["emergency"]:
		return client.Emergency
	case chosen["peril"]:
		return client.ImminentPeril
	}
	return client.Normal
}

func (c *console) answer(cmd command) error {
	call, err := c.target(cmd)
	if err != nil {
		return err
	}
	return begin(call.Accept)
}

func (c *console) decline(cmd command) error {
	return c.leave(cmd, (*client.Call).Decline)
}

func (c *console) hangup(cmd command) error {
	return c.leave(cmd, func(call *client.Call) error { return begin(call.Hangup) })
}

func (c *console) leave(cmd command, how func(*client.Call) error) error {
	call, err := c.target(cmd)
	if err != nil {
		return err
	}
	if err := how(call.Call); err != nil {
		return err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	call.leaving = true
	call.stopPlayer()
	return nil
}

func (c *console) upgrade(cmd command) error { return c.reprioritise(cmd, (*client.Call).Upgrade) }

func (c *console) downgrade(cmd command) error { return c.reprioritise(cmd, (*client.Call).Downgrade) }

func (c *console) reprioritise(cmd command, change func(*client.Call, context.Context, client.PriorityOptions) error) error {
	chosen, err := choose(cmd.args, "emergency|peril", "alert")
	if err != nil {
		return err
	}
	if chosen.priority() == client.Normal {
		return errors.New("expected emergency or peril")
	}
	call, err := c.target(cmd)
	if err != nil {
		return err
	}
	c.mu.Lock()
	call.lastChange = cmd.verb
	c.mu.Unlock()
	return begin(func(ctx context.Context) error {
		return change(call.Call, ctx, client.PriorityOptions{Priority: chosen.priority(), Alert: chosen["alert"]})
	})
}
