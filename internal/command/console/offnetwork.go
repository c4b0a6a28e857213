package console

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/client/offnetwork"
	"github.com/mcvideo/mcvideo/internal/event"
)

var errNoOffNetwork = errors.New("off-network operation is not turned on: start with --off-network GROUP=MULTICAST_IP")

func (c *console) hasServer() bool { return c.options.Client.Server != "" }

func (c *console) peer(cmd command) error {
	link, isOn := c.options.Client.OffNetwork.(*offnetwork.Link)
	if !isOn {
		return errNoOffNetwork
	}
	addr, err := netip.ParseAddr(cmd.args[1])
	if err != nil && !strings.EqualFold(cmd.args[1], "none") {
		return fmt.Errorf("IP: expected an address without a port, or none, got %q", cmd.args[1])
	}
	return link.SetPeer(cmd.args[0], addr)
}

// remotePush waits beside the script, since the client has no event for the outcome.
func (c *console) remotePush(cmd command, toGroup bool) error {
	link, isOn := c.options.Client.OffNetwork.(*offnetwork.Link)
	if !isOn {
		return errNoOffNetwork
	}
	if len(cmd.args) != 3 {
		return errMisused
	}
	ask, key := link.RequestPush, "recipient"
	if toGroup {
		ask, key = link.RequestGroupPush, "group"
	}
	sender, target := cmd.args[1], cmd.args[2]
	outcome := make(chan error, 1)
	cmd.await(func(context.Context) error { return <-outcome })
	c.players.Go(func() {
		err := ask(c.ctx, sender, target)
		if c.ctx.Err() == nil {
			c.emit(linesOf(event.PushAnswered(sender, key, target, err))...)
		}
		outcome <- err
	})
	return nil
}

// isOffNetwork reports whether a command that has run has asked other devices, and not the server.
func (c *console) isOffNetwork(cmd command) bool {
	if !c.hasServer() {
		return true
	}
	if cmd.verb == "remote" {
		return among(strings.ToLower(cmd.args[0]), "push push-group")
	}
	if cmd.verb == "call" {
		return slices.ContainsFunc(cmd.args, func(word string) bool { return strings.EqualFold(word, "off-network") })
	}
	var actedOn *call
	c.locked(func() { actedOn = c.calls[cmd.script.focus] })
	return among(cmd.verb, "upgrade downgrade") && actedOn != nil && actedOn.OffNetwork()
}
