package console

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/command/trace"
	"github.com/mcvideo/mcvideo/internal/event"
)

func (c *console) onEvent(from client.Event) {
	c.follow(from)
	c.tell(event.Translate(from, c.options.Client.User))
	c.react(from)
	if next := c.options.Client.OnEvent; next != nil {
		next(from)
	}
}

// tell prints an event of the client's. The first coming online is told as "ready" instead: by run once
// Start has the affiliations and the documents, or here if Start gave up because the client was offline.
func (c *console) tell(r event.Record) {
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

// follow brings the console's own records up to date, before the event is told.
func (c *console) follow(from client.Event) {
	switch e := from.(type) {
	case client.IncomingCall:
		c.locked(func() { c.track(e.Call) })
	case client.OutgoingCall:
		c.locked(func() { c.track(e.Call) })
	case client.CallEstablished:
		c.noteSession(e.Call)
	case client.CallResumed:
		c.noteSession(e.Call)
	case client.RecordingStored:
		c.locked(func() { c.recordingURL = e.URL })
	case client.CallEnded:
		var unfinished []*client.Reception // those whose end was among dropped events
		c.withCall(e.Call, func(call *call) {
			call.stopPlayer()
			unfinished = slices.Collect(maps.Keys(call.recordings))
		})
		for _, reception := range unfinished {
			c.finishRecording(e.Call, reception)
		}
	case client.PriorityRefused:
		var verb string
		c.withCall(e.Call, func(call *call) { verb = call.lastChange })
		c.fail(verb, e.Err, "priority")
	case client.AffiliationRefused:
		c.affiliationRefused(e)
	case client.TransmissionChanged:
		c.withCall(e.Call, func(call *call) {
			if over := !among(string(e.State), "requested queued granted"); over && call.player != nil && call.player.transmission == e.Transmission {
				call.stopPlayer()
			}
		})
	case client.ReceptionChanged:
		if !among(string(e.State), "requested granted") {
			c.finishRecording(e.Call, e.Reception)
		}
	case client.AlertChanged:
		if cancelRefused := e.State == client.AlertConfirmed && e.Err != nil; cancelRefused {
			c.fail("alert", e.Err, "alert")
		}
	}
}

// react does what the options ask for, once the event has been told.
func (c *console) react(from client.Event) {
	switch e := from.(type) {
	case client.RemoteStart:
		c.startCamera(e)
	case client.CallLimitReached:
		c.giveWay()
	}
}

func (c *console) locked(do func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	do()
}

func (c *console) withCall(of *client.Call, do func(*call)) {
	c.locked(func() {
		if call := c.calls[of.ID()]; call != nil {
			do(call)
		}
	})
}

// announce tells that the console is ready, and reports whether that was news.
func (c *console) announce() (first bool) {
	c.ready.Do(func() {
		first = true
		c.emit(newEvent("ready").with("user", c.options.Client.User).
			with("listen", fmt.Sprint(c.client.LocalAddr())).with("client_id", c.client.ClientID()))
	})
	return first
}

// emit tells events, which a wait sees all at once.
func (c *console) emit(events ...eventLine) {
	c.outMu.Lock()
	defer c.outMu.Unlock()
	c.locked(func() {
		for _, e := range events {
			c.backlog.add(e)
			if e.name == "ended" {
				delete(c.calls, e.call) // in one step with the event, or a wait could see neither
			}
		}
	})
	select {
	case c.news <- struct{}{}:
	default:
	}
	for _, e := range events {
		c.printer.print(e, time.Now())
	}
}

// fail tells that a command failed, and which events will therefore not come.
func (c *console) fail(verb string, err error, ruledOut string) {
	e := newEvent("error").with("command", withoutPasswords(verb)).cause(err)
	e.ruledOut = strings.Fields(ruledOut)
	c.emit(e)
}

func (c *console) notice(text string) {
	c.outMu.Lock()
	defer c.outMu.Unlock()
	fmt.Fprintln(c.errOut, trace.Printable(text))
}

var userInfo = regexp.MustCompile(`://\S*@`)

// withoutPasswords is for errors that quote a word of a line, which may be a camera's URL.
func withoutPasswords(text string) string { return userInfo.ReplaceAllString(text, "://***@") }
