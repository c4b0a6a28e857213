package console

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

func (c *console) affiliate(cmd command) error {
	c.forgetAsked(cmd.args)
	c.locked(func() { c.askedGroups = append(c.askedGroups, cmd.args...) })
	err := c.changeAffiliation(cmd, c.client.Affiliate)
	if err != nil {
		c.forgetAsked(cmd.args)
	}
	return err
}

func (c *console) deaffiliate(cmd command) error {
	c.forgetAsked(cmd.args)
	return c.changeAffiliation(cmd, c.client.Deaffiliate)
}

func (c *console) changeAffiliation(cmd command, change func(context.Context, ...string) error) error {
	c.locked(func() { c.lastAffiliation = cmd })
	err := cmd.begin(func(ctx context.Context) error { return change(ctx, cmd.args...) })
	_, forbidden := errors.AsType[*client.PermissionError](err)
	if forbidden || errors.Is(err, client.ErrTooManyAffiliations) {
		return nil // the client's own refusals come to affiliationRefused too
	}
	return err
}

// affiliationRefused tells a refusal of the last affiliate or deaffiliate as that command's error. A refusal
// of an earlier command, or of the affiliation at the start, is only a problem, since it must not end a wait.
func (c *console) affiliationRefused(e client.AffiliationRefused) {
	c.forgetAsked(e.Groups)
	var last command
	c.locked(func() { last = c.lastAffiliation })
	err := fmt.Errorf("%s: %w", strings.Join(e.Groups, ", "), e.Err)
	if slices.EqualFunc(last.args, e.Groups, message.SameURI) {
		c.fail(last.verb, err, "affiliation")
	} else {
		c.emit(newEvent("problem").cause(err))
	}
}

func (c *console) selectGroup(cmd command) error { return c.client.SelectGroup(cmd.args[0]) }

func (c *console) networkChanged(command) error {
	c.client.NetworkChanged()
	return nil
}
