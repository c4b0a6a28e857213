package console

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/event"
)

// call is what the console keeps about a call until it has told of its end. console.mu guards it.
type call struct {
	*client.Call
	leaving    bool   // hung up or declined, so no longer the newest
	lastChange string // "upgrade", "downgrade" or "stand-down", to name in a refusal
	player     *player
	recordings map[*client.Reception]*recording
}

// track starts to keep a call. The caller holds mu.
func (c *console) track(started *client.Call) {
	if c.calls[started.ID()] == nil {
		c.calls[started.ID()] = &call{Call: started, recordings: map[*client.Reception]*recording{}}
	}
	for s := range c.scripts {
		if c.calls[s.focus] == nil {
			s.focus = started.ID()
		}
	}
	c.newest = max(c.newest, started.ID())
}

// withCall runs do under the lock, unless the call's end has been told.
func (c *console) withCall(of *client.Call, do func(*call)) {
	c.locked(func() {
		if call := c.calls[of.ID()]; call != nil {
			do(call)
		}
	})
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
	cmd.actOn(id)
	return c.calls[id], nil
}

// actOn notes the call that a command deals with. The caller holds console.mu.
func (cmd command) actOn(call int) {
	cmd.script.focus = call
	if cmd.request != nil {
		cmd.request.call = call
	}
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
	return cmd.begin(call.Accept)
}

func (c *console) decline(cmd command) error {
	return c.leave(cmd, (*client.Call).Decline)
}

func (c *console) hangup(cmd command) error {
	return c.leave(cmd, func(call *client.Call) error { return cmd.begin(call.Hangup) })
}

func hangUp(call *client.Call) error { return event.Begin(call.Hangup) }

func (c *console) leave(cmd command, how func(*client.Call) error) error {
	call, err := c.target(cmd)
	if err != nil {
		return err
	}
	return c.leaveCall(call, how)
}

func (c *console) leaveCall(call *call, how func(*client.Call) error) error {
	if err := how(call.Call); err != nil {
		return err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	call.leaving = true
	call.stopPlayer()
	return nil
}

func (c *console) upgrade(cmd command) error {
	return c.reprioritise(cmd, (*client.Call).Upgrade, "emergency|peril", "alert", "transmit")
}

func (c *console) downgrade(cmd command) error {
	return c.reprioritise(cmd, (*client.Call).Downgrade, "emergency|peril", "alert")
}

type priorityChange func(*client.Call, context.Context, client.PriorityOptions) error

func (c *console) reprioritise(cmd command, change priorityChange, keywords ...string) error {
	chosen, err := choose(cmd.args, keywords...)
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
	err = cmd.begin(func(ctx context.Context) error {
		return change(call.Call, ctx, client.PriorityOptions{Priority: chosen.priority(), Alert: chosen["alert"], Transmit: chosen["transmit"]})
	})
	if cmd.verb == "upgrade" {
		c.awaitKeywords(cmd, call.Call, "the call is upgraded", chosen["alert"], chosen["transmit"])
	} else if chosen["alert"] {
		c.awaitAlertsEnd(cmd, call.Call)
	}
	return err
}

// giveWay hangs up a normal call to make room for one that has come in over the limit. It never picks an
// emergency or imminent-peril call.
func (c *console) giveWay() {
	var normal []*call
	c.locked(func() {
		for _, id := range slices.Sorted(maps.Keys(c.calls)) {
			if call := c.calls[id]; !call.leaving && call.Priority() == client.Normal {
				normal = append(normal, call)
			}
		}
	})
	if c.options.GiveWay == "newest" {
		slices.Reverse(normal)
	}
	if len(normal) > 0 && among(c.options.GiveWay, "oldest newest") {
		_ = c.leaveCall(normal[0], hangUp) // if it fails, the new call is refused
	}
}
