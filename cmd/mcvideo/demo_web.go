package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"runtime"
	"sync"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/command/web"
)

// runWeb puts the user at the dispatcher's page, in an incident that goes on until ctx ends.
func (d *demo) runWeb(ctx context.Context, out io.Writer) error {
	server, err := clienttest.Start(incidentOptions(d.secure))
	if err != nil {
		return err
	}
	defer server.Close()

	online := make(chan struct{})
	cameOnline := sync.OnceFunc(func() { close(online) })
	config := server.Config(demoUser("dispatch"))
	config.Groups = []string{demoGroup, demoUser("medical"), demoUser("command")}
	config.ManualAnswer, config.AutoReceive, config.WatchParticipants = true, true, true
	config.OnEvent = func(e client.Event) {
		if status, ok := e.(client.StatusChanged); ok && status.Online {
			cameOnline()
		}
	}
	page, err := web.New(web.Options{Client: config, Location: &client.Location{Latitude: 48.85660, Longitude: 2.35220}})
	if err != nil {
		return err
	}

	running, stop := context.WithCancel(ctx)
	defer stop()
	served := make(chan error, 1)
	go func() {
		defer stop()
		served <- page.Run(running)
	}()
	story := incident{server: server}
	if err = story.begin(running, page.Client(), online); err == nil {
		fmt.Fprintln(out, page.URL())
		d.notify("You are dispatch, at a simulated fire. Open that address if no browser does. Ctrl-C quits.")
		if d.openBrowser {
			d.browse(page.URL())
		}
		<-running.Done()
	} else if running.Err() != nil {
		err = nil // interrupted, or the page's error says more
	}
	stop()
	story.end()
	return errors.Join(err, <-served)
}

// browse starts the system's browser, which is left running.
func (d *demo) browse(url string) {
	opener := exec.Command("xdg-open", url)
	switch runtime.GOOS {
	case "darwin":
		opener = exec.Command("open", url)
	case "windows":
		opener = exec.Command("rundll32", "url.dll,FileProtocolHandler", url)
	}
	if err := opener.Start(); err != nil {
		d.notify("No browser was opened: " + err.Error())
		return
	}
	go opener.Wait() //nolint:errcheck // the address is printed anyway
}
