// Alertbutton is a lone worker's button, the Enter key, and its light. A press raises an alert, and the line
// "cancel" takes it back. An alert that is raised out of coverage is kept in the state directory, and goes
// out when the server is back, even if the device was switched off meanwhile.
//
//	go run ./examples/alertbutton -state-dir state
package main

import (
	"bufio"
	"context"
	"errors"
	"flag"
	"log"
	"os"
	"os/signal"
	"strings"

	"github.com/mcvideo/mcvideo/client"
)

func main() {
	config := client.Config{Token: client.Secret(os.Getenv("MCVIDEO_TOKEN"))}
	flag.StringVar(&config.Server, "server", "127.0.0.1:5060", "the server's address")
	flag.StringVar(&config.PSI, "psi", "sip:mcvideo@example.org", "the server's identity")
	flag.StringVar(&config.User, "user", "sip:unit7@example.org", "the MCVideo ID")
	flag.StringVar(&config.StateDir, "state-dir", "state", "where an alert survives a restart")
	group := flag.String("group", "sip:fire@example.org", "the group to alert, unless the user profile dedicates one")
	flag.Parse()

	pressed := make(chan bool)
	go func() {
		for keys := bufio.NewScanner(os.Stdin); keys.Scan(); {
			pressed <- strings.TrimSpace(keys.Text()) != "cancel"
		}
	}()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	log.Print("press Enter in an emergency")
	if err := run(ctx, config, *group, pressed, func(state client.AlertState) { log.Print("alert ", state) }); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, config client.Config, group string, pressed <-chan bool, light func(client.AlertState)) error {
	config.Groups = []string{group}
	config.OnEvent = func(e client.Event) {
		switch e := e.(type) {
		case client.AlertChanged: // for an alert from before a restart too
			light(e.State)
			report(e.Err)
		case client.StatusChanged:
			report(e.Err)
		case client.Problem: // such as a full disk, which does not hold the alert back
			report(e.Err)
		}
	}
	c, err := client.New(config)
	if err != nil {
		return err
	}
	defer c.Close()
	// An alert that names no group goes to the profile's dedicated group, or else to the selected one.
	if err := c.SelectGroup(group); err != nil {
		return err
	}

	// With a context that is over, the client acts and does not wait, so the button is never busy.
	noWait, cancel := context.WithCancel(ctx)
	cancel()
	if err := c.Start(noWait); err != nil && !errors.Is(err, context.Canceled) && !errors.Is(err, client.ErrOffline) {
		return err
	}
	for {
		select {
		case raise := <-pressed:
			if raise {
				report(c.RaiseAlert(noWait, ""))
			} else {
				report(c.StandDown(noWait))
			}
		case <-ctx.Done():
			return nil
		}
	}
}

func report(err error) {
	if err != nil && !errors.Is(err, context.Canceled) {
		log.Print(err)
	}
}
