// Offnetwork is an emergency button and a pager that need no server. It shows the alerts of the devices nearby, and
// Enter raises its own. The line "cancel" takes that back. On Linux, two of them meet on loopback:
//
//	go run ./examples/offnetwork -user sip:unit7@example.org -interface 127.0.0.7
//	go run ./examples/offnetwork -user sip:unit8@example.org -interface 127.0.0.8
package main

import (
	"bufio"
	"context"
	"errors"
	"flag"
	"io"
	"log"
	"net/netip"
	"os"
	"strings"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/offnetwork"
)

func main() {
	user := flag.String("user", "sip:unit7@example.org", "the MCVideo ID")
	device := flag.String("interface", "127.0.0.7", "the name or the address of the interface that reaches the other devices")
	var group offnetwork.Group
	flag.StringVar(&group.ID, "group", "sip:fire@example.org", "the group")
	flag.TextVar(&group.Address, "multicast", netip.MustParseAddr("239.255.0.1"), "the group's multicast address")
	flag.Parse()

	log.Print("press Enter in an emergency")
	if err := run(*user, *device, group, os.Stdin, log.Default()); err != nil {
		log.Fatal(err)
	}
}

func run(user, device string, group offnetwork.Group, keys io.Reader, screen *log.Logger) error {
	link, err := offnetwork.New(offnetwork.Config{Interface: device, Groups: []offnetwork.Group{group}})
	if err != nil {
		return err
	}
	// With Server and PSI as well, the same button would alert both the server and the devices nearby.
	c, err := client.New(client.Config{User: user, OffNetwork: link, OnEvent: func(e client.Event) { show(e, screen) }})
	if err != nil {
		return err
	}
	defer c.Close()
	if err := c.Start(context.Background()); err != nil {
		return err
	}

	// With a context that is over, the client acts and does not wait, so the button is never busy.
	noWait, cancel := context.WithCancel(context.Background())
	cancel()
	for lines := bufio.NewScanner(keys); lines.Scan(); {
		if strings.TrimSpace(lines.Text()) == "cancel" {
			err = c.StandDown(noWait)
		} else {
			err = c.RaiseAlert(noWait, group.ID)
		}
		if err != nil && !errors.Is(err, context.Canceled) {
			screen.Print(err)
		}
	}
	return nil
}

// show quotes IDs, since anyone on the link can send any.
func show(e client.Event, screen *log.Logger) {
	switch e := e.(type) {
	case client.NearbyAlertChanged:
		screen.Printf("your alert is %s", e.State)
	case client.AlertRaised:
		screen.Printf("ALERT from %q", e.User)
	case client.AlertCancelled:
		if e.TimedOut {
			screen.Printf("%q is no longer heard, and may still be in danger", e.User)
		} else {
			screen.Printf("the alert of %q is over", e.User)
		}
	case client.Problem: // such as an interface that is not up yet
		screen.Print(e.Err)
	}
}
