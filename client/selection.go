package client

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/sipcall"
)

// groupChangeLimit is how long the other user's client has to say whether it selected the group.
const groupChangeLimit = 30 * time.Second

// groupChange is a request of ours that waits for the other user's client.
type groupChange struct {
	sipcall.GroupChange
	result *outcome
	limit  *loop.Timer
}

// SelectGroup notes the group that the user has selected, which [State] and other users' changes share.
func (c *Client) SelectGroup(group string) error {
	if err := checkURI("group", group); err != nil {
		return err
	}
	return c.do(func() error {
		c.selected = group
		return nil
	})
}

// ChangeSelectedGroup asks another user's client to select a group, and waits for its answer.
// Its refusal is [ErrRefused].
func (c *Client) ChangeSelectedGroup(ctx context.Context, user, group string) error {
	if err := errors.Join(checkURI("user", user), checkURI("group", group)); err != nil {
		return err
	}
	return c.request(ctx, func() (*outcome, error) {
		if err := c.library.MaySelectFor(user, group); err != nil {
			return nil, publicError(err)
		}
		change := &groupChange{GroupChange: sipcall.GroupChange{User: user, Group: group}, result: newOutcome()}
		change.limit = c.loop.After(groupChangeLimit, func() { c.onGroupChangeOutcome(change, ErrTimeout) })
		c.groupChanges = append(c.groupChanges, change)
		c.agent.AskGroupChange(change.GroupChange, func(err error) {
			if err != nil {
				c.onGroupChangeOutcome(change, publicError(err))
			}
		})
		return change.result, nil
	})
}

func (c *Client) onGroupChangeOutcome(change *groupChange, err error) {
	if change.result.settled() {
		return
	}
	change.limit.Stop()
	c.groupChanges = slices.DeleteFunc(c.groupChanges, func(other *groupChange) bool { return other == change })
	c.emit(RemoteAnswered{User: change.User, Group: change.Group, Err: err})
	change.result.settle(err)
}

func (c agentHandler) GroupChangeAnswered(answer sipcall.GroupChange, selected bool) {
	var err error
	if !selected {
		err = ErrRefused
	}
	for _, change := range c.groupChanges {
		if message.SameURI(change.User, answer.User) && message.SameURI(change.Group, answer.Group) {
			c.onGroupChangeOutcome(change, err)
			return
		}
	}
}

func (c agentHandler) GroupChangeAsked(change sipcall.GroupChange) {
	conclude := func(err error) {
		if err == nil {
			c.selected = change.Group
			c.emit(SelectedGroupChanged{Group: change.Group, By: change.User})
		}
		c.agent.AnswerGroupChange(change, err == nil)
	}
	c.askApp(RemoteRequest{Kind: RemoteGroupChange, From: change.User, Group: change.Group}, func(allowed bool) {
		switch {
		case !allowed:
			conclude(ErrRefused)
		case change.Affiliate:
			c.agent.Affiliate([]string{change.Group}, true, conclude)
		default:
			conclude(nil)
		}
	})
}
