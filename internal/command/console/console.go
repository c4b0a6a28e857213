// Package console drives one client from lines of text, and prints its events. docs/command.md has the
// commands and the events.
package console

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/command/spool"
)

// Options describe a console.
type Options struct {
	// Client is the client's configuration. Its OnEvent, if any, hears each event after the console.
	// Its AllowRemote is replaced.
	Client   client.Config
	Location *client.Location
	Radio    client.Radio
	// Allowed are the remote requests that are granted. Default: none.
	Allowed []client.RemoteKind
	// Camera is played when another party starts a transmission. Default: nothing is sent unasked.
	Camera string
	// GiveWay is "oldest" or "newest": the normal call to hang up for one that comes in over the limit.
	// Default: that one is refused.
	GiveWay string
	// JSON prints events as JSON lines, not in words.
	JSON bool
	// WaitTimeout bounds each wait command. Default: no bound.
	WaitTimeout time.Duration
	// Beside runs on a goroutine of its own, and must return when its context ends. Default: nothing does.
	Beside func(context.Context, *client.Client)
	// Service runs in place of the commands on the input, which is then not read. Default: there is none.
	Service Service
}

// startPatience is how long the first line waits for the server. A silent one must not hold up an alert.
const startPatience = 2 * time.Second

type console struct {
	ctx     context.Context // ends when the console is closing
	options Options
	client  *client.Client
	players sync.WaitGroup
	ready   sync.Once
	own     *script // that of the input and the output

	reminders reminders

	// These are changed only by onEvent, which runs for one event at a time.
	wasOffline   bool
	lost         error // the alerts that the client has closed without delivering or keeping
	standDownErr error // says that closing has cut a stand-down short

	outMu     sync.Mutex // taken before mu
	readyLine eventLine  // once it has been emitted
	errOut    *spool.Writer

	mu      sync.Mutex
	calls   map[int]*call
	newest  int // the highest call number so far
	scripts map[*script]bool
	// eventCame is closed at the next event. It is nil while no request waits for one.
	eventCame chan struct{}
	// These are the defaults of rejoin and of call server-pull.
	sessions     []session // the newest last
	recordingURL string
	// lastAffiliation is the affiliate or deaffiliate that a wait may be for.
	lastAffiliation command
	// askedAliases are those of the last alias command that have no outcome yet.
	askedAliases []string
	// askedGroups are those that the user has asked to affiliate to, and that have not been refused or left.
	askedGroups []string
}

// Run runs the commands on in until they end, one is quit, or ctx ends. It then hangs up and unregisters.
// Events go to out, and notices about files to errOut. Neither can hold the console up, so a write that
// hangs may outlast Run, as may a read of in.
//
// A wrong command is an event. The error is a *client.ConfigError for wrong options, or says that the client
// could not start, that in could not be read, that an alert was lost, or that a stand-down had no answer.
func Run(ctx context.Context, in io.Reader, out, errOut io.Writer, options Options) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	c := &console{
		ctx: ctx, options: options, calls: map[int]*call{},
		own: newScript(ctx, newPrinter(out, options.JSON)), errOut: spool.New(errOut, nil),
	}
	c.scripts = map[*script]bool{c.own: true}
	config := options.Client
	config.OnEvent = c.onEvent
	config.AllowRemote = c.allowRemote
	config.Trace = c.reminders.counting(config.Trace)
	var err error
	c.client, err = client.New(config)
	if err != nil {
		return err
	}
	if options.Location != nil {
		err = c.client.SetLocation(*options.Location)
	}
	if err == nil {
		err = c.setFirstRadio()
	}
	var beside sync.WaitGroup
	if err == nil && options.Beside != nil {
		beside.Go(func() { options.Beside(ctx, c.client) })
	}
	if options.Service != nil {
		options.Service.Start(ctx, &Host{c})
	}
	if err == nil {
		err = c.run(in)
	}
	stop(nil)
	closeErr := c.close()
	beside.Wait()
	return errors.Join(err, closeErr, c.standDownErr)
}

func (c *console) run(in io.Reader) error {
	c.remindOfStart()
	if c.options.Service != nil {
		return c.serve()
	}
	started := make(chan struct{})
	over := make(chan error, 2)
	go func() {
		err := c.client.Start(c.ctx)
		switch {
		case err == nil:
			c.announce()
		case !errors.Is(err, client.ErrOffline) && c.ctx.Err() == nil:
			over <- err
			return
		}
		close(started)
	}()
	select {
	case <-started:
	case <-time.After(startPatience):
	case err := <-over:
		return err
	}
	go func() { over <- c.runScript(c.own, in, parse) }()
	select {
	case err := <-over:
		return err
	case <-c.ctx.Done():
		return nil
	}
}

func (c *console) runScript(s *script, in io.Reader, parse func(string) (command, error)) error {
	for line, err := range lines(in) {
		switch {
		case s.ctx.Err() != nil:
			return nil
		case errors.Is(err, errLongLine):
			c.refuse(command{script: s}, err, "")
			continue
		case err != nil:
			return fmt.Errorf("reading commands: %w", err)
		}
		cmd, wrong := parse(line)
		cmd.script = s
		goOn := c.execute(cmd, wrong)
		if !goOn {
			return nil
		}
	}
	return nil
}

// execute runs a command, unless err says what is wrong with its line, and reports whether the script goes on.
func (c *console) execute(cmd command, err error) bool {
	if cmd.verb == "" && err == nil {
		return true
	}
	v, unknown := lookUp(cmd.verb)
	if v.name != "wait" {
		c.mu.Lock()
		cmd.script.backlog.expire(v.leadsTo, func(id int) bool { return c.calls[id] != nil })
		c.mu.Unlock()
	}
	err = cmp.Or(err, unknown, v.check(cmd), cmd.checkRoom())
	if err == nil {
		cmd, err = c.withGroups(v, cmd)
	}
	if err == nil {
		err = c.runReminding(v, cmd)
	}
	switch {
	case errors.Is(err, errQuit):
		c.settle(cmd)
		return false
	case errors.Is(err, errMisused):
		c.refuse(cmd, v.misused(), v.leadsTo)
	case err != nil:
		c.refuse(cmd, err, v.leadsTo)
	default:
		c.settle(cmd)
	}
	return true
}

// close also keeps a script that is still running from writing once Run has returned.
func (c *console) close() error {
	c.reminders.close()
	c.client.Close()
	<-c.client.Done()
	if c.options.Service != nil {
		c.options.Service.Stop()
	}
	c.players.Wait()

	if c.lost == nil {
		c.noticeOfKeptAlert()
	}
	unwritten := c.own.printer.out.Close()
	if unwritten > 0 {
		c.notice(fmt.Sprintf("the last %d events were left out: the output is not being read", unwritten))
	}
	c.errOut.Close()
	return c.lost
}

// noticeOfKeptAlert tells of an alert or a cancellation that the closed client has left in its store.
func (c *console) noticeOfKeptAlert() {
	kept := map[int]string{
		client.AlertStateConfirmPending: "an alert", client.AlertStateCancelPending: "the cancellation of an alert",
	}[c.client.State().Alert]
	if kept == "" {
		return
	}
	if c.hasServer() {
		c.notice(kept + " has not reached the server: it is sent at the next start")
	} else if c.options.Client.StateDir != "" || c.options.Client.Store != nil {
		c.notice(kept + " stays stored: it is sent again at the next start")
	}
}

func (c *console) locked(do func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	do()
}
