package console

import (
	"context"
	"errors"
	"io"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/event"
)

// Service takes the place of a console's input. It reads the frames of every reception itself, and may attach
// programs that give commands.
type Service interface {
	// Start is called before the client starts. The context ends when the console is closing.
	Start(context.Context, *Host)
	// Stop is called once the client has closed. The events that it emits are still printed.
	Stop()
}

// Host is a running console, as its service sees it.
type Host struct{ console *console }

// Client returns the console's client.
func (h *Host) Client() *client.Client { return h.console.client }

// Emit prints an event of the service's, and tells it to each program.
func (h *Host) Emit(r event.Record) { h.console.emit(linesOf(r)...) }

// Attach runs the commands of a program, and writes the events to it as JSON lines. A line is a command, or a
// request in JSON. The program is first told of the present state, so it misses no alert.
//
// Attach returns when the input has ended or has said quit, and each request has had its outcome. The caller
// cancels ctx if the program has gone, and makes the input fail when the console is closing.
func (h *Host) Attach(ctx context.Context, program io.ReadWriter) {
	c := h.console
	s := newScript(ctx, newPrinter(program, true))
	c.greet(s)
	_ = c.runScript(s, program, parseCommandOrRequest) // a program that has gone is no fault of the service's
	s.requests.Wait()
	if c.ctx.Err() != nil {
		<-c.client.Done() // its last events may tell of a lost alert
	}
	c.locked(func() { delete(c.scripts, s) })
	s.printer.out.Close()
}

// TurnAway tells a program why it is not attached.
func TurnAway(program io.Writer, why error) {
	_, _ = io.WriteString(program, failure("", why, "").json(time.Now())+"\n") // it may have gone already
}

// greet lets no event come between the state that it tells and those that follow.
func (c *console) greet(s *script) {
	c.outMu.Lock()
	defer c.outMu.Unlock()
	c.locked(func() { c.scripts[s] = true })
	greeting := command{script: s}
	if c.readyLine.name != "" {
		c.replyLocked(greeting, c.readyLine)
	}
	c.replyLocked(greeting, c.stateEvent())
}

func parseCommandOrRequest(line string) (command, error) {
	if strings.HasPrefix(strings.TrimSpace(line), "{") {
		return parseRequest(line)
	}
	return parse(line)
}

// serve starts the client, and returns when the console is closing or the client cannot start.
func (c *console) serve() error {
	err := c.client.Start(c.ctx)
	if err == nil {
		c.announce()
	} else if !errors.Is(err, client.ErrOffline) && c.ctx.Err() == nil {
		return err
	}
	<-c.ctx.Done()
	return nil
}
