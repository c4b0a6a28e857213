package main

import (
	"context"
	"errors"
	"fmt"
	"io"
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
	config.Media.Audio = []client.Codec{client.Opus, client.AMRWB} // the browser's microphone needs Opus
	config.ManualAnswer = true
	config.AutoReceive = true
	config.WatchParticipants = true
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
	fire := incident{server: server}
	err = fire.begin(running, page.Client(), online)
	if err == nil {
		fmt.Fprintln(out, page.URL())
		d.notify("You are dispatch, at a simulated fire. Open that address if no browser does. Ctrl-C quits.")
		if d.openBrowser {
			if err := openBrowser(page.URL()); err != nil {
				d.notify("No browser was opened: " + err.Error())
			}
		}
		<-running.Done()
	} else if running.Err() != nil {
		err = nil // interrupted, or the page's error says more
	}
	stop()
	fire.end()
	return errors.Join(err, <-served)
}
