package console

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/command/trace"
	"github.com/mcvideo/mcvideo/internal/event"
	"github.com/mcvideo/mcvideo/internal/security/secret"
)

func (c *console) onEvent(from client.Event) {
	c.lost = errors.Join(c.lost, event.LostAlert(from, &c.options.Client))
	c.follow(from)
	c.tell(event.Translate(from, c.options.Client.User))
	c.wakeRequests()
	c.react(from)
	if next := c.options.Client.OnEvent; next != nil {
		next(from)
	}
}

// tell prints an event of the client's. The first coming online is told as "ready" instead: by run once
// Start has the affiliations and the documents, or here if Start gave up because the client was offline.
func (c *console) tell(r event.Record) {
	c.remindOfState(r)
	switch r.Name {
	case "offline":
		c.wasOffline = true
	case "online":
		if !c.wasOffline {
			return
		}
		toldAsReady := c.announce()
		if toldAsReady {
			return
		}
	}
	if lines := linesOf(r); len(lines) > 0 {
		c.emit(lines...)
	}
}

// announce emits "ready" at its first call, and reports whether this call was that one.
func (c *console) announce() (first bool) {
	c.ready.Do(func() {
		first = true
		c.reminders.clear(isStart)
		listen := ""
		if c.hasServer() {
			listen = c.client.LocalAddr().String()
		}
		c.emit(newEvent("ready").with("user", c.options.Client.User).with("listen", listen).with("client_id", c.client.ClientID()).
			optional("off_network", c.options.Client.OffNetwork != nil))
	})
	return first
}

// emit prints events and adds them to the backlog in one step, so that a wait sees all of them or none.
func (c *console) emit(events ...eventLine) {
	c.outMu.Lock()
	defer c.outMu.Unlock()
	var scripts []*script
	c.locked(func() {
		scripts = slices.Collect(maps.Keys(c.scripts))
		for _, e := range events {
			for _, s := range scripts {
				s.backlog.add(e)
			}
			if e.name == "ready" {
				c.readyLine = e
			}
			if e.name == "ended" {
				delete(c.calls, e.call) // in one step with the event, or a wait could see neither
			}
		}
	})
	for _, s := range scripts {
		s.show(events...)
	}
}

// fail tells that a command failed, and which events will therefore not come.
func (c *console) fail(verb string, err error, ruledOut string) {
	c.emit(failure(verb, err, ruledOut))
}

func (c *console) notice(text string) {
	fmt.Fprintln(c.errOut, trace.Printable(text))
}

var urlTail = regexp.MustCompile(`://\S*`)

// withoutPasswords masks the user and password in URLs. An error may quote a word of a line, and that
// word may be a camera's URL.
func withoutPasswords(text string) string { return urlTail.ReplaceAllStringFunc(text, secret.MaskURL) }
