// Package client is an MCVideo client (3GPP TS 24.281, TS 24.581) for an app to embed.
//
// Make a [Client] with [New], [Client.Start] it, and handle its events in [Config.OnEvent]. A [Call]
// carries video: [Call.Transmit] sends it, and [Stream.Receive] gets another user's.
//
// # Waiting
//
// Every method is safe for concurrent use, and may be called from OnEvent. One that waits takes a
// context. Where the request starts something (a call, a transmission, a reception), cancelling the
// context withdraws it. Everything else, above all an alert, goes on: there the context only bounds the
// wait. With one that is already cancelled the method returns at once, with an error that is
// context.Canceled if the request went out, and an event gives the outcome.
package client

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/logqueue"
	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/call"
	"github.com/mcvideo/mcvideo/sipcall"
)

// preambleWait bounds how long Start waits for affiliations and documents once the client is online.
const preambleWait = 3 * time.Second

// Client is one user's connection to an MCVideo service.
type Client struct {
	log       *slog.Logger
	finishLog func()
	loop      *loop.Loop
	manager   *call.Manager // does the work, on the loop
	events    *eventQueue
	consent   consent

	launch    sync.Once // the loop starts on first use
	stopping  sync.Once
	loggedOff *outcome

	// Owned by the loop.
	start   start
	offline error // why, as last told
	alerts  alertWaiters
}

// start is what [Client.Start] needs, and what it waits for.
type start struct {
	groups      []string
	aliases     []string
	listenGiven bool

	firstTry   *outcome // of coming online
	affiliated *outcome // nil without groups
	aliased    *outcome // nil without aliases
	fetched    *outcome // nil unless documents are fetched
}

// New checks cfg and reads the store. It opens no socket. A wrong field gives a [*ConfigError].
//
// It waits half a second at most for the store. What comes later is taken up then, except the client ID.
func New(cfg Config) (*Client, error) {
	if err := cfg.check(); err != nil {
		return nil, err
	}
	cfg.fillDefaults()
	var finishLog func()
	cfg.Logger, finishLog = logqueue.Wrap(cfg.Logger)
	settings, err := cfg.managerConfig()
	if err != nil {
		return nil, err
	}
	c := &Client{
		log:       cfg.Logger,
		finishLog: finishLog,
		loop:      loop.New(),
		events:    newEventQueue(cfg.OnEvent),
		consent:   consent{allow: cfg.AllowRemote},
		loggedOff: newOutcome(),
		start:     start{groups: cfg.Groups, aliases: slices.Clone(cfg.Aliases), listenGiven: cfg.Listen != "", firstTry: newOutcome()},
		alerts:    alertWaiters{raised: waiters{}, cancelled: waiters{}},
	}
	if cfg.Documents.XCAPRoot != "" {
		c.start.fetched = newOutcome()
	}
	settings.Loop = c.loop
	settings.Listener = listener{c}
	c.manager = call.New(settings)
	return c, nil
}

// Start connects, registers, authorises and affiliates, and waits for the first attempt to end.
//
// After an error that is [ErrOffline] the client is running all the same: it keeps trying, holds the
// alerts raised meanwhile, and says in a [StatusChanged] when it is online. Call Close whatever Start returns.
// A client without a server only opens its off-network sockets.
func (c *Client) Start(ctx context.Context) error {
	var pending start
	err := c.do(func() error {
		err := c.startOnce()
		pending = c.start
		if c.manager.Online() {
			pending.firstTry = nil // whatever became of that
		}
		return err
	})
	if err != nil {
		return err
	}
	if err := pending.firstTry.wait(ctx); err != nil {
		return pending.explain(err)
	}
	ctx, cancel := context.WithTimeout(ctx, preambleWait)
	defer cancel()
	// A failure of these comes as an event.
	_ = pending.affiliated.wait(ctx)
	_ = pending.aliased.wait(ctx)
	_ = pending.fetched.wait(ctx)
	return nil
}

func (c *Client) startOnce() error {
	if c.manager.Started() {
		return nil
	}
	if !c.manager.HasServer() {
		c.start = start{} // there is nothing to wait for
		return c.manager.Start()
	}
	c.start.affiliated = c.affiliate(slices.Clone(c.start.groups), true)
	if err := c.startAliases(c.start.aliases); err != nil {
		return err
	}
	return c.manager.Start()
}

// explain returns Start's error for a first attempt that has failed.
func (s *start) explain(err error) error {
	switch {
	case errors.Is(err, sipcall.ErrListen) && s.listenGiven:
		return &ConfigError{Field: "Listen", Err: err}
	case errors.Is(err, ErrClosed):
		return err
	}
	return fmt.Errorf("%w: %w", ErrOffline, err)
}

// ClientID returns the MCVideo client ID, a UUID URN. Unless [Config.ClientID] gives it, a store keeps it the
// same across restarts, except in a run for which [New] could not read the store.
func (c *Client) ClientID() string { return c.manager.ClientID() }

// LocalAddr returns the local SIP address, or the zero value while there is no network.
func (c *Client) LocalAddr() (addr netip.AddrPort) {
	c.read(func() { addr = c.manager.LocalAddr() })
	return addr
}

// NetworkChanged tells the client that the device's addresses or routes have changed. It reconnects at
// once, and moves or rejoins its calls.
func (c *Client) NetworkChanged() {
	_ = c.doStarted(func() error { // there is nothing to move before Start or after Close
		c.manager.NetworkChanged()
		return nil
	})
}

// running returns the loop, which starts on first use.
func (c *Client) running() *loop.Loop {
	c.launch.Do(func() {
		go c.loop.Run()
		c.loop.Do(c.manager.Resume)
	})
	return c.loop
}

// do runs a request on the loop, and returns its error as the app knows it.
func (c *Client) do(f func() error) error {
	err := ErrClosed
	c.running().Do(func() {
		if !c.manager.Leaving() {
			err = f()
		}
	})
	return publicError(err)
}

func (c *Client) doStarted(f func() error) error {
	return c.do(func() error {
		if !c.manager.Started() {
			return ErrNotStarted
		}
		return f()
	})
}

// read looks at the loop's state, which stays readable once the loop has ended.
func (c *Client) read(f func()) {
	if !c.running().Do(f) {
		f()
	}
}

// request runs start on the loop, and waits for the outcome that it returns.
func (c *Client) request(ctx context.Context, start func() (*outcome, error)) error {
	var pending *outcome
	err := c.do(func() (err error) {
		pending, err = start()
		if err == nil && !pending.settled() {
			// A caller who does not wait gets no answer of the server's, however soon that comes.
			return ctx.Err()
		}
		return err
	})
	if err != nil {
		return err
	}
	if pending == nil {
		return nil
	}
	select {
	case <-pending.done:
	case <-ctx.Done():
	case <-c.loop.Done():
		if !pending.settled() { // nothing is left to settle it
			return ErrClosed
		}
	}
	return pending.wait(ctx)
}
