package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"runtime"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/offnetwork"
	"github.com/mcvideo/mcvideo/internal/command/memlink"
)

// trialPatience is how long the system's loopback may take to carry an alert and its acknowledgement.
const trialPatience = 2 * time.Second

// demoLink is where the devices of the off-network demo meet.
type demoLink struct {
	// subnet is part of every address, and is drawn by chance so that two demos at once do not hear each other.
	subnet  [2]byte
	sockets offnetwork.Sockets // nil for the system's
}

// chooseLink takes loopback if that carries multicast, and else a link inside the process. It says which.
func chooseLink(ctx context.Context) (link demoLink, where string) {
	link.subnet = [2]byte{byte(1 + rand.IntN(254)), byte(1 + rand.IntN(254))}
	if runtime.GOOS == "linux" && link.try(ctx) == nil {
		return link, fmt.Sprintf("by multicast to %s on loopback", link.group())
	}
	link.sockets = new(memlink.Link)
	return link, "over a link inside this process, since this system's loopback cannot carry their multicast"
}

func (l demoLink) group() netip.Addr {
	return netip.AddrFrom4([4]byte{239, 255, l.subnet[0], l.subnet[1]})
}

func (l demoLink) address(unit int) netip.Addr {
	return netip.AddrFrom4([4]byte{127, l.subnet[0], l.subnet[1], byte(unit)})
}

// start starts the client of a numbered unit.
func (l demoLink) start(ctx context.Context, unit int, config client.Config) (*client.Client, error) {
	nearby, err := offnetwork.New(offnetwork.Config{
		Interface: l.address(unit).String(), Sockets: l.sockets, Groups: []offnetwork.Group{{ID: demoGroup, Address: l.group()}},
	})
	if err != nil {
		return nil, err
	}
	config.User = demoUser(fmt.Sprint("unit", unit))
	config.OffNetwork = nearby
	c, err := client.New(config)
	if err != nil {
		return nil, err
	}
	if err := c.Start(ctx); err != nil {
		c.Close()
		return nil, fmt.Errorf("unit%d starting: %w", unit, err)
	}
	return c, nil
}

// try has one unit alert another, since a system may open the sockets and still deliver nothing.
func (l demoLink) try(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, trialPatience)
	defer cancel()
	listener, err := l.start(ctx, 1, client.Config{})
	if err != nil {
		return err
	}
	defer listener.Close()
	sender, err := l.start(ctx, 2, client.Config{})
	if err != nil {
		return err
	}
	defer sender.Close()
	return sender.RaiseAlert(ctx, demoGroup)
}
