// Package gateway runs a client as a service for a control room. It stays in its groups and takes every stream,
// serves each by RTSP and records it, and lets other programs give the console's commands through a socket.
// docs/gateway.md is its manual.
package gateway

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/command/console"
	"github.com/mcvideo/mcvideo/internal/event"
)

const (
	// otherCalls is the room that the default limit on calls leaves beside those of the joined groups.
	otherCalls = 64
	// stopPatience is how long the end waits for the recordings. A disk that hangs must not hold it for good.
	stopPatience = 8 * time.Second
)

// Options describe a gateway.
type Options struct {
	// Console has the client's configuration and the form of the output. Its Service is replaced. With AutoReceive,
	// a stream that is refused or withdrawn is asked for again.
	Console console.Options
	// Join lists the chat groups to stay in, and to be affiliated to. Default: none.
	Join []string
	// Record is the directory for the recordings. Default: nothing is recorded.
	Record string
	// RTSP says where streams are served. Default: they are not.
	RTSP RTSPOptions
	// Control is the path of the control socket. Default: there is none.
	Control string
}

// OptionError says why an option cannot be used.
type OptionError struct {
	Option string // "record", "rtsp" or "control"
	Err    error
}

func (e *OptionError) Error() string { return e.Option + ": " + e.Err.Error() }

func (e *OptionError) Unwrap() error { return e.Err }

type gateway struct {
	options Options
	relay   *relay
	rtsp    *rtspServer // nil without one
	control *control    // nil without one
	keepers []*keeper
	backlog backlog
	work    sync.WaitGroup

	started chan struct{} // closed once the three fields below are set
	ctx     context.Context
	host    *console.Host
	client  *client.Client

	mu      sync.Mutex
	takes   map[*client.Reception]*take
	streams int // how many have been taken
}

// Run runs a gateway until ctx ends. Events go to out. The error is an *OptionError, or one of [console.Run].
func Run(ctx context.Context, out, errOut io.Writer, options Options) error {
	return newGateway(options).run(ctx, out, errOut)
}

func newGateway(options Options) *gateway {
	g := &gateway{options: options, relay: newRelay(), started: make(chan struct{}), takes: map[*client.Reception]*take{}}
	for _, group := range options.Join {
		g.keepers = append(g.keepers, newKeeper(group))
	}
	return g
}

func (g *gateway) run(ctx context.Context, out, errOut io.Writer) error {
	defer g.closeListeners()
	if err := g.open(); err != nil {
		return err
	}
	consoleOptions := g.options.Console
	consoleOptions.Service = g
	config := &consoleOptions.Client
	config.OnEvent = g.onEvent
	config.Groups = slices.Concat(config.Groups, g.options.Join)
	if config.MaxCalls == 0 {
		config.MaxCalls = len(g.options.Join) + otherCalls
	}
	return console.Run(ctx, nil, out, errOut, consoleOptions)
}

// open claims what the options name, so that a wrong one is found before the client goes online.
func (g *gateway) open() (err error) {
	if g.options.RTSP.Listen != "" {
		g.rtsp, err = listenRTSP(g.options.RTSP, g.relay)
		if err != nil {
			return &OptionError{"rtsp", err}
		}
	}
	if g.options.Record != "" {
		g.options.Record, err = prepareDirectory(g.options.Record)
		if err != nil {
			return &OptionError{"record", err}
		}
	}
	if g.options.Control != "" {
		g.control, err = listenControl(g.options.Control)
		if err != nil {
			return &OptionError{"control", err}
		}
	}
	return nil
}

func (g *gateway) closeListeners() {
	if g.rtsp != nil {
		g.rtsp.close()
	}
	if g.control != nil {
		g.control.close()
	}
}

// Start implements [console.Service].
func (g *gateway) Start(ctx context.Context, host *console.Host) {
	g.ctx = ctx
	g.host = host
	g.client = host.Client()
	close(g.started)

	listening := event.Fields{}.Optional("record", g.options.Record).Optional("control", g.options.Control)
	if g.rtsp != nil {
		listening = listening.With("rtsp", g.rtsp.root())
		go func() {
			if err := g.rtsp.server.Wait(); ctx.Err() == nil {
				g.problem(fmt.Errorf("RTSP is no longer served: %w", err))
			}
		}()
	}
	host.Emit(event.Record{Name: "gateway", Fields: listening})
	if g.control != nil {
		g.work.Go(func() { g.control.serve(ctx, host) })
	}
	if g.options.Record != "" {
		g.work.Go(func() { directory(g.options.Record).recoverAll(ctx, host.Emit) })
	}
	for _, k := range g.keepers {
		g.work.Go(func() { k.run(ctx, g.client, g.problem) })
	}
}

// Stop implements [console.Service].
func (g *gateway) Stop() {
	done := make(chan struct{})
	go func() {
		g.work.Wait()
		close(done)
	}()
	select {
	case <-done:
	case <-time.After(stopPatience):
		g.problem(errors.New("stopping although a recording or a program is not done with: a disk may hang"))
	}
}

// onEvent never waits for the disk or for a reader, since an alert may be the next event.
func (g *gateway) onEvent(from client.Event) {
	select {
	case <-g.started:
	default:
		return // the client is still being made, and has no call
	}
	switch e := from.(type) {
	case client.StatusChanged:
		for _, k := range g.keepers {
			k.wake()
		}
	case client.ReceptionChanged:
		g.onReception(e)
	case client.EventsDropped:
		g.catchUp()
	case client.PriorityChanged:
		g.onPriority(e)
	case client.AlertRaised:
		g.onPosition(e.User, e.Location)
	}
}

func (g *gateway) problem(err error) { g.host.Emit(event.Record{Name: "problem", Err: err}) }
