package console

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// alias changes, chooses or lists functional aliases.
func (c *console) alias(cmd command) error {
	chosen, err := choose(cmd.args[:1], "activate|take-over|deactivate|use|bind|unbind|of")
	uris := cmd.args[1:]
	switch {
	case err != nil:
		return err
	case chosen["activate"]:
		return c.changeAliases(cmd, c.client.ActivateAlias, uris)
	case chosen["take-over"]:
		return c.changeAliases(cmd, c.client.TakeOverAlias, uris)
	case chosen["deactivate"]:
		return c.changeAliases(cmd, c.client.DeactivateAlias, uris)
	case (chosen["use"] || chosen["of"]) != (len(uris) == 1):
		return errMisused
	case chosen["use"] && strings.EqualFold(uris[0], "none"):
		return c.client.UseAlias("")
	case chosen["use"]:
		return c.client.UseAlias(uris[0])
	case chosen["bind"]:
		return cmd.begin(func(ctx context.Context) error { return c.client.BindAlias(ctx, uris[0], uris[1:]...) })
	case chosen["unbind"]:
		return cmd.begin(func(ctx context.Context) error { return c.client.UnbindAlias(ctx, uris[0], uris[1:]...) })
	}
	return cmd.begin(func(ctx context.Context) error {
		_, err := c.client.AliasesOf(ctx, uris[0])
		return err
	})
}

func (c *console) changeAliases(cmd command, change func(context.Context, ...string) error, uris []string) error {
	c.locked(func() { c.askedAliases = slices.Clone(uris) })
	return cmd.begin(func(ctx context.Context) error { return change(ctx, uris...) })
}

// noteAlias tells the failure of the last alias command as its error too, so that a wait for its success ends.
func (c *console) noteAlias(e client.AliasChanged) {
	underWay := e.State == client.AliasActivating || e.State == client.AliasDeactivating
	if underWay && e.Err == nil {
		return
	}
	isAlias := func(uri string) bool { return message.SameURI(uri, e.Alias) }
	var asked bool
	c.locked(func() {
		asked = slices.ContainsFunc(c.askedAliases, isAlias)
		c.askedAliases = slices.DeleteFunc(c.askedAliases, isAlias)
	})
	if asked && e.Err != nil {
		c.fail("alias", fmt.Errorf("%s: %w", e.Alias, e.Err), "alias")
	}
}

// describeAliases returns nil if there are none.
func describeAliases(states map[string]client.AliasState) object {
	if len(states) == 0 {
		return nil
	}
	described := object{}
	for alias, state := range states {
		described[alias] = string(state)
	}
	return described
}
