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

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/security/keyring"
	"github.com/mcvideo/mcvideo/sipcall"
)

// preambleWait bounds how long Start waits for affiliations and documents once the client is online.
const preambleWait = 3 * time.Second

// Client is one user's connection to an MCVideo service.
type Client struct {
	cfg      Config
	log      *slog.Logger
	clientID string
	password func() string // nil without one
	events   *eventQueue
	keeper   *keeper
	http     httpAccess
	keys     *keyring.Keyring // nil without Config.Security

	launch    sync.Once
	stopping  sync.Once
	loggedOff *outcome
	loop      *loop.Loop
	ctx       context.Context // ends with the loop
	cancel    context.CancelFunc
	workers   sync.WaitGroup

	// Owned by the loop.
	agent        *sipcall.Agent
	emergency    *emergency.State
	alerts       alerts
	library      library
	keyRenewal   *loop.Timer
	keysFailing  bool // a failed renewal has been told
	keyWork      int  // incoming calls whose keys are being got
	locator      locator
	selected     string // the selected group
	groupChanges []*groupChange
	questions    int     // put to the app and not answered
	calls        []*Call // oldest first
	lastCallID   int
	affiliated   []string
	firstTry     *outcome // of coming online; nil before Start
	offline      error    // why, as last told
	whenQuiet    func()   // set by Shutdown
	closing      bool
}

// New checks cfg and reads the store. It opens no socket. A wrong field gives a [*ConfigError].
func New(cfg Config) (*Client, error) {
	if err := cfg.check(); err != nil {
		return nil, err
	}
	cfg.fillDefaults()
	c := &Client{cfg: cfg, log: cfg.Logger, events: newEventQueue(cfg.OnEvent), loggedOff: newOutcome()}
	c.hideSecrets()
	if err := c.library.load(cfg.Documents); err != nil {
		return nil, err
	}
	c.http.open(&c.cfg)
	c.keys = c.newKeyring()
	c.openStore()
	return c, nil
}

// Start connects, registers, authorises and affiliates, and waits for the first attempt to end.
//
// After an error that is [ErrOffline] the client is running all the same: it keeps trying, holds the
// alerts raised meanwhile, and says in a [StatusChanged] when it is online. Call Close whatever Start returns.
func (c *Client) Start(ctx context.Context) error {
	var firstTry, affiliated, fetched *outcome
	err := c.do(func() error {
		if c.firstTry == nil {
			c.firstTry = newOutcome()
			c.library.affiliated = c.affiliate(slices.Clone(c.cfg.Groups), true)
			c.agent.Start()
		}
		firstTry, affiliated, fetched = c.firstTry, c.library.affiliated, c.library.fetched
		if c.agent.Online() {
			firstTry = nil // whatever became of that
		}
		return nil
	})
	if err != nil {
		return err
	}
	if err := firstTry.wait(ctx); errors.Is(err, sipcall.ErrListen) && c.cfg.Listen != "" {
		return &ConfigError{Field: "Listen", Err: err}
	} else if err != nil && !errors.Is(err, ErrClosed) {
		return fmt.Errorf("%w: %w", ErrOffline, err)
	} else if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, preambleWait)
	defer cancel()
	_, _ = affiliated.wait(ctx), fetched.wait(ctx) // a failure comes as an event
	return nil
}

// ClientID returns the MCVideo client ID, a UUID URN. With a store it stays the same across restarts.
func (c *Client) ClientID() string { return c.clientID }

// LocalAddr returns the local SIP address, or the zero value while there is no network.
func (c *Client) LocalAddr() (addr netip.AddrPort) {
	c.read(func() { addr = c.agent.LocalAddr() })
	return addr
}

// NetworkChanged tells the client that the device's addresses or routes have changed. It reconnects at
// once, and moves or rejoins its calls.
func (c *Client) NetworkChanged() {
	_ = c.doStarted(func() error { // there is nothing to move before Start or after Close
		c.agent.NetworkChanged()
		return nil
	})
}

// running returns the loop, which starts on first use.
func (c *Client) running() *loop.Loop {
	c.launch.Do(func() {
		c.ctx, c.cancel = context.WithCancel(context.Background())
		c.loop = loop.Start()
		c.loop.Do(func() {
			c.agent = sipcall.New(c.agentConfig())
			c.alerts.timer = c.loop.Timer(func() { c.applyEmergency(c.emergency.Wake(time.Now()), nil) })
			c.library.retry = c.loop.Timer(c.fetchDocuments)
			c.locator.timer = c.loop.Timer(func() { c.reportLocation(c.locator.Wake(time.Now())) })
			c.resume()
		})
	})
	return c.loop
}

// do runs a request on the loop.
func (c *Client) do(f func() error) error {
	err := ErrClosed
	c.running().Do(func() {
		if !c.closing {
			err = f()
		}
	})
	return err
}

func (c *Client) doStarted(f func() error) error {
	return c.do(func() error {
		if c.firstTry == nil {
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
		return err
	})
	if err != nil {
		return err
	}
	return pending.wait(ctx)
}
