package console

import (
	"context"
	"strings"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/event"
)

// watchOutcomes are the events that a watch command leads to.
const watchOutcomes = "affiliation-of group-status devices"

func (c *console) groups(cmd command) error {
	for _, line := range linesOf(event.Directory(c.client.Directory())) {
		c.reply(cmd, line)
	}
	return nil
}

// watch starts or ends following a user's affiliations, a group's dynamic data or this user's devices.
func (c *console) watch(cmd command) error {
	chosen, err := choose(cmd.args[:1], "user|group|devices")
	if err != nil {
		return err
	}
	operands, off := cutLastWord(cmd.args[1:], "off")
	switch {
	case chosen["devices"] && len(operands) == 0:
		return cmd.begin(func(ctx context.Context) error { return c.client.WatchDevices(ctx, !off) })
	case chosen["user"] && len(operands) == 1:
		return cmd.begin(func(ctx context.Context) error { return c.client.WatchAffiliations(ctx, operands[0], !off) })
	case chosen["group"] && len(operands) == 1:
		return cmd.begin(func(ctx context.Context) error { return c.client.WatchGroup(ctx, operands[0], !off) })
	}
	return errMisused
}

// remoteAffiliation takes "affiliate|deaffiliate USER GROUP... [force]".
func (c *console) remoteAffiliation(cmd command, leave bool) error {
	operands, force := cutLastWord(cmd.args[1:], "force")
	if len(operands) < 2 {
		return errMisused
	}
	change := client.AffiliationChange{User: operands[0], Groups: operands[1:], Leave: leave, Mandatory: force}
	return cmd.begin(func(ctx context.Context) error { return c.client.ChangeAffiliationOf(ctx, change) })
}

func (c *console) answerMode(cmd command) error {
	chosen, err := choose(cmd.args, "auto|manual")
	if err != nil {
		return err
	}
	return cmd.begin(func(ctx context.Context) error { return c.client.SetManualAnswer(ctx, chosen["manual"]) })
}

func cutLastWord(words []string, last string) (before []string, found bool) {
	if n := len(words) - 1; n >= 0 && strings.EqualFold(words[n], last) {
		return words[:n], true
	}
	return words, false
}
