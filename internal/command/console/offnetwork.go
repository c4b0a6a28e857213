package console

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/client/offnetwork"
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

// isOffNetwork reports whether a command that has run has asked other devices, and not the server.
func (c *console) isOffNetwork(cmd command) bool {
	if !c.hasServer() {
		return true
	}
	if cmd.verb == "call" {
		return slices.ContainsFunc(cmd.args, func(word string) bool { return strings.EqualFold(word, "off-network") })
	}
	var actedOn *call
	c.locked(func() { actedOn = c.calls[cmd.script.focus] })
	return among(cmd.verb, "upgrade downgrade") && actedOn != nil && actedOn.OffNetwork()
}
