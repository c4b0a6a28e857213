package console

import (
	"context"
	"errors"
	"strings"
	"sync"
	"time"
)

// script is one source of commands, with its own output and its own view of what has happened: standard input,
// or a program on a service's socket.
type script struct {
	ctx     context.Context // ends when nobody reads its output any more
	printer *printer
	news    chan struct{} // wakes a wait when an event has been emitted
	// requests are those with an ID whose outcome has not been told. slots bounds them.
	requests sync.WaitGroup
	slots    chan struct{}

	// console.mu guards these.
	focus   int // the call that the script last dealt with
	backlog backlog
}

func newScript(ctx context.Context, printer *printer) *script {
	return &script{ctx: ctx, printer: printer, news: make(chan struct{}, 1), slots: make(chan struct{}, maxOpenRequests)}
}

// show prints events that are in the backlog, and has a wait look at them.
func (s *script) show(events ...eventLine) {
	select {
	case s.news <- struct{}{}:
	default:
	}
	for _, e := range events {
		s.printer.print(e, time.Now())
	}
}

// reply tells an event to the script that gave a command, and to no other. It is the outcome of a request.
// It waits for an event that is being printed, which may be the cause of this one.
func (c *console) reply(cmd command, e eventLine) {
	c.outMu.Lock()
	defer c.outMu.Unlock()
	c.replyLocked(cmd, e)
}

// replyLocked is reply for a caller that holds outMu.
func (c *console) replyLocked(cmd command, e eventLine) {
	if cmd.request != nil {
		e = e.with("id", cmd.request.id)
		e.outcome = true
		cmd.request.told = true
	}
	c.locked(func() { cmd.script.backlog.add(e) })
	cmd.script.show(e)
}

// refuse tells a script that its command failed, and which events will therefore not come.
func (c *console) refuse(cmd command, err error, ruledOut string) {
	c.reply(cmd, failure(cmd.verb, err, ruledOut))
}

func failure(verb string, err error, ruledOut string) eventLine {
	e := newEvent("error").with("command", withoutPasswords(verb)).cause(err)
	e.ruledOut = strings.Fields(ruledOut)
	return e
}

// errRecordsAll keeps a second reader from taking frames out of a service's recording.
var errRecordsAll = errors.New("FILE: the gateway reads each stream itself, and records it with --record")
