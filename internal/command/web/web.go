// Package web drives one client from a page in the browser. docs/web.md describes the page.
//
// A page follows the state on one WebSocket, and has one more for each video or sound that it plays or sends. Its
// commands are requests of their own, so that an alert never waits behind a picture.
package web

import (
	"context"
	"crypto/rand"
	"embed"
	"errors"
	"io/fs"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

//go:embed page
var pageFiles embed.FS

// Options describe a console.
type Options struct {
	// Client is the client's configuration. Its OnEvent and Trace, if any, are called after the console's.
	Client   client.Config
	Location *client.Location
	// Listen is the page's address, "IP:port" on loopback. Default: a free port on 127.0.0.1.
	Listen string
	// Beside runs on a goroutine of its own, and must return when its context ends. Default: nothing does.
	Beside func(context.Context, *client.Client)
}

// Console is a client and the server of its page.
type Console struct {
	options   Options
	client    *client.Client
	listener  net.Listener
	token     string
	board     board
	ladder    ladder
	directory atomic.Pointer[directory]
	changed   signal // raised at a change of the board or of the client's state
	lost      error  // the alerts that the client has closed without delivering or keeping; onEvent's until then

	sockets  chan struct{} // a semaphore that bounds the open WebSockets
	sending  sync.Mutex    // held by the one transmission
	handlers sync.RWMutex  // read-locked by each WebSocket, which http.Server does not wait for
	readers  sync.WaitGroup

	closing atomic.Bool
	// standDownErr says that closing cut a stand-down short. onEvent sets it, and Run reads it after the last event.
	standDownErr error
}

// New opens the page's port and makes the client. [Console.Run] frees both.
// A wrong option gives a *client.ConfigError, whose field is "HTTP" for Options.Listen.
func New(options Options) (*Console, error) {
	listener, err := listenOnLoopback(options.Listen)
	if err != nil {
		return nil, err
	}
	c := &Console{options: options, listener: listener, token: rand.Text(), sockets: make(chan struct{}, maxSockets)}
	for _, id := range options.Client.Groups {
		c.board.groups.want(message.Canonical(id))
	}
	config := options.Client
	made := make(chan struct{}) // an event may come before client.New has returned
	config.OnEvent = func(e client.Event) {
		<-made
		c.onEvent(e)
	}
	config.Trace = c.trace
	c.client, err = client.New(config)
	if err != nil {
		listener.Close()
		return nil, err
	}
	c.copyDirectory()
	close(made)
	if options.Location != nil {
		if err := c.client.SetLocation(*options.Location); err != nil {
			return nil, errors.Join(err, c.client.Close(), listener.Close())
		}
	}
	return c, nil
}

// URL returns the page's address. It has the token in it: whoever knows it can act as the user.
func (c *Console) URL() string { return "http://" + c.listener.Addr().String() + "/" + c.token + "/" }

// Client returns the client that the page drives.
func (c *Console) Client() *client.Client { return c.client }

// OfferLogin has the page show a link at which the user must log in. An empty address takes it away.
func (c *Console) OfferLogin(address string) {
	c.update(func(b *board) { b.login = address })
}

// Run starts the client and serves the page until ctx ends. It then hangs up and unregisters.
// The error says that the client could not start, that an alert was lost, or that a stand-down had no answer.
func (c *Console) Run(ctx context.Context) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	server := &http.Server{
		Handler:           c.guard(c.routes()),
		BaseContext:       func(net.Listener) context.Context { return ctx },
		ErrorLog:          slog.NewLogLogger(c.logHandler(), slog.LevelWarn),
		ReadHeaderTimeout: pagePatience,
		IdleTimeout:       time.Minute,
		MaxHeaderBytes:    64 << 10,
	}
	failed := make(chan error, 2)
	go func() { failed <- server.Serve(c.listener) }()
	go func() {
		if err := c.client.Start(ctx); err != nil && !errors.Is(err, client.ErrOffline) && ctx.Err() == nil {
			failed <- err
		}
	}()
	var beside sync.WaitGroup
	defer beside.Wait()
	if c.options.Beside != nil {
		beside.Go(func() { c.options.Beside(ctx, c.client) })
	}

	var err error
	select {
	case err = <-failed:
	case <-ctx.Done():
	}
	stop()
	server.Close()
	c.closing.Store(true)
	c.client.Close()
	<-c.client.Done()
	c.handlers.Lock() // waits for the open WebSockets, and stays locked to refuse new ones
	c.readers.Wait()
	return errors.Join(err, c.lost, c.standDownErr)
}

func (c *Console) routes() http.Handler {
	files, _ := fs.Sub(pageFiles, "page") // the name is valid
	mux := http.NewServeMux()
	mux.Handle("GET /", http.FileServerFS(files))
	mux.HandleFunc("POST /command", c.serveCommand)
	mux.Handle("GET /state", c.socket(c.serveState))
	mux.Handle("GET /video/{id}", c.socket(c.serveVideo))
	mux.Handle("GET /sound/{id}", c.socket(c.serveSound))
	mux.Handle("GET /camera/{call}", c.socket(c.serveCamera))
	mux.Handle("GET /file/{call}", c.socket(c.serveFile))
	return mux
}

func (c *Console) logHandler() slog.Handler {
	if logger := c.options.Client.Logger; logger != nil {
		return logger.Handler()
	}
	return slog.DiscardHandler
}

func (c *Console) trace(p client.Packet) {
	c.ladder.add(p)
	if next := c.options.Client.Trace; next != nil {
		next(p)
	}
}
