package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/command/clip"
	"github.com/mcvideo/mcvideo/internal/command/mediafile"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

const (
	queueShownFor = 4 * time.Second  // before a camera makes way for the user
	callAgainIn   = 30 * time.Second // after a call that was not answered
)

func demoUser(name string) string { return "sip:" + name + "@example.org" }

// incidentOptions leave no place to transmit beside the three cameras, so that the user sees the queue.
func incidentOptions(secure bool) clienttest.Options {
	return clienttest.Options{
		Strict: true,
		Secure: secure,
		Groups: []clienttest.Group{{ID: demoGroup, MaxTransmitters: 3}},
		Users:  []clienttest.User{{ID: demoUser("unit7"), Organization: "Fire and Rescue"}},
		Directory: clienttest.Directory{
			Users: []clienttest.DirectoryUser{
				{ID: demoUser("dispatch"), Name: "Dispatch"}, {ID: demoUser("unit7"), Name: "Unit 7"}, {ID: demoUser("drone2"), Name: "Drone 2"},
				{ID: demoUser("engine3"), Name: "Engine 3"}, {ID: demoUser("medic4"), Name: "Medic 4"},
			},
			Groups: []clienttest.DirectoryGroup{
				{ID: demoGroup, Name: "Fire ground"},
				{ID: demoUser("medical"), Name: "Medical", Members: []string{demoUser("dispatch"), demoUser("medic4")}},
				{ID: demoUser("command"), Name: "Command", Members: []string{demoUser("dispatch"), demoUser("engine3")}},
			},
		},
	}
}

// incident plays everyone but the dispatcher.
type incident struct {
	server  *clienttest.Server
	clients []*client.Client
	actors  sync.WaitGroup
}

// begin returns once the incident is under way. It goes on until ctx ends.
func (in *incident) begin(ctx context.Context, dispatch *client.Client, online <-chan struct{}) error {
	select {
	case <-online:
	case <-time.After(demoPatience): // joining will say what is wrong
	case <-ctx.Done():
	}
	if _, err := dispatch.JoinChat(ctx, demoGroup, client.CallOptions{}); err != nil {
		return fmt.Errorf("dispatch joining the group: %w", err)
	}

	for _, camera := range []struct {
		name     string
		scene    []byte
		at       client.Location
		options  client.CallOptions
		makesWay bool
	}{
		{"unit7", clip.Thermal(), client.Location{Latitude: 48.85905, Longitude: 2.35640}, client.CallOptions{Alert: true}, false},
		{"drone2", clip.Aerial(), client.Location{Latitude: 48.85870, Longitude: 2.35510}, client.CallOptions{}, false},
		{"engine3", clip.Street(), client.Location{Latitude: 48.85310, Longitude: 2.34690}, client.CallOptions{}, true},
	} {
		c, err := in.start(ctx, camera.name, camera.at)
		if err != nil {
			return err
		}
		call, err := c.JoinChat(ctx, demoGroup, camera.options)
		if err != nil {
			return fmt.Errorf("%s joining the group: %w", camera.name, err)
		}
		in.actors.Go(func() { in.keepFilming(ctx, call, camera.scene) })
		if camera.makesWay {
			in.actors.Go(func() { in.makeWay(ctx, call) })
		}
	}

	medic, err := in.start(ctx, "medic4", client.Location{Latitude: 48.85580, Longitude: 2.35890})
	if err == nil {
		in.actors.Go(func() { in.callDispatch(ctx, medic) })
	}
	return err
}

// end closes the clients and waits for their goroutines. The context of begin must have ended.
func (in *incident) end() {
	for _, c := range in.clients {
		c.Close()
	}
	in.actors.Wait()
}

func (in *incident) start(ctx context.Context, name string, at client.Location) (*client.Client, error) {
	config := in.server.Config(demoUser(name))
	config.AutoReceive = true // or the server would end the dispatcher's video for want of a receiver
	c, err := client.New(config)
	if err == nil {
		in.clients = append(in.clients, c)
		err = errors.Join(c.SetLocation(at), c.Start(ctx))
	}
	if err != nil {
		return nil, fmt.Errorf("%s starting: %w", name, err)
	}
	return c, nil
}

// keepFilming loops a scene for as long as the call lasts, and asks again whenever it loses its turn.
func (in *incident) keepFilming(ctx context.Context, call *client.Call, scene []byte) {
	for {
		transmission, err := call.Transmit(ctx)
		for began := time.Now(); err == nil; {
			err = playScene(ctx, transmission, scene, time.Since(began))
		}
		if errors.Is(err, client.ErrCallEnded) {
			return
		}
		if !pause(ctx, time.Second) {
			return
		}
	}
}

func playScene(ctx context.Context, transmission *client.Transmission, scene []byte, from time.Duration) error {
	source, err := mediafile.NewSource(ctx, bytes.NewReader(scene), "a built-in clip", nil)
	if err != nil {
		return err
	}
	err = mediafile.Play(ctx, source, func(frame mediaplan.Frame) error {
		return transmission.WriteFrame(client.Frame{Data: frame.Data, PTS: from + frame.PTS})
	})
	pause(ctx, time.Second/15) // the last picture's duration, before the scene starts again
	return err
}

// makeWay ends a camera's turn when the dispatcher has waited a while in the queue.
func (in *incident) makeWay(ctx context.Context, call *client.Call) {
	waits := func() bool { return slices.Contains(in.server.Group(demoGroup).Queued, demoUser("dispatch")) }
	for pause(ctx, time.Second/4) {
		if !waits() {
			continue
		}
		if !pause(ctx, queueShownFor) {
			return
		}
		if !waits() {
			continue
		}
		if transmission := call.Transmission(); transmission != nil {
			_ = transmission.End(ctx) // it ends whatever the server says
		}
	}
}

// callDispatch rings until the dispatcher answers or declines.
func (in *incident) callDispatch(ctx context.Context, medic *client.Client) {
	const declined = 110 // TS 24.281 4.4
	for {
		call, err := medic.CallUser(ctx, demoUser("dispatch"), client.CallOptions{Commencement: client.CommenceManual})
		if err == nil {
			in.keepFilming(ctx, call, clip.H264())
			return
		}
		if refusal, ok := errors.AsType[*client.SIPError](err); ok && refusal.WarningCode == declined {
			return
		}
		if !pause(ctx, callAgainIn) {
			return
		}
	}
}

// pause reports whether the time passed before ctx ended.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}
