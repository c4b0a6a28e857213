package console

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/event"
)

// answerPatience is how long the server may take before the user is told. SIP itself gives up only after 32 s.
const answerPatience = time.Second

// reminders tell of the requests that the server has not answered in time.
type reminders struct {
	// These count SIP requests sent and responses received, so that any command can be seen to go unanswered.
	requests, responses atomic.Int64

	mu     sync.Mutex // taken before console.outMu
	open   map[subject]*reminder
	closed bool
}

// reminder is kept after it has been told, so that a retry is not told again.
type reminder struct {
	state string
	timer *time.Timer
}

// counting returns a trace that counts SIP messages, and hands every packet on.
func (r *reminders) counting(next func(client.Packet)) func(client.Packet) {
	return func(p client.Packet) {
		if p.Protocol == client.ProtocolSIP {
			r.count(p)
		}
		if next != nil {
			next(p)
		}
	}
}

// count passes over 100 Trying, which a proxy sends even if the server behind it is down.
func (r *reminders) count(p client.Packet) {
	starts := func(text string) bool { return bytes.HasPrefix(p.Data, []byte(text)) }
	switch {
	case p.Outgoing && !starts("SIP/") && !starts("ACK "):
		r.requests.Add(1)
	case !p.Outgoing && starts("SIP/") && !starts("SIP/2.0 100"):
		r.responses.Add(1)
	}
}

// set calls tell after answerPatience, unless the subject is cleared or changes its state first.
func (r *reminders) set(about subject, state string, tell func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if old := r.open[about]; r.closed || (old != nil && old.state == state) {
		return
	}
	if r.open == nil {
		r.open = map[subject]*reminder{}
	}
	this := &reminder{state: state}
	r.open[about] = this
	this.timer = time.AfterFunc(answerPatience, func() {
		// The lock keeps the reminder from being printed after the answer.
		r.mu.Lock()
		defer r.mu.Unlock()
		if r.open[about] == this {
			tell()
		}
	})
}

func (r *reminders) clear(matches func(subject) bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for about, open := range r.open {
		if matches(about) {
			open.timer.Stop()
			delete(r.open, about)
		}
	}
}

func (r *reminders) close() {
	r.mu.Lock()
	r.closed = true
	r.mu.Unlock()
	r.clear(func(subject) bool { return true })
}

func unanswered(request string, call int, format string, args ...any) eventLine {
	e := eventLine{name: "unanswered", call: call}.optional("call", call)
	return e.with("request", request).with("message", fmt.Sprintf(format, args...))
}

// remindOfStart looks at the responses too, since a client that skips registration is online without any.
func (c *console) remindOfStart() {
	if !c.hasServer() {
		return
	}
	c.reminders.set(subject{name: "start"}, "", func() {
		if !c.client.State().Online || c.reminders.responses.Load() == 0 {
			c.emit(unanswered("start", 0, "still waiting for %s: if this lasts, mcvideo doctor with the same flags finds the cause",
				c.options.Client.Server))
		}
	})
}

func isStart(s subject) bool { return s.name == "start" }

// remindOfState follows the requests whose events say that they are under way, whatever has started them.
func (c *console) remindOfState(r event.Record) {
	e := eventLine{name: r.Name, call: r.Int("call"), fields: r.Fields}
	about, state := e.subject(), e.text("state")
	message := stillAwaited(r.Name, state)
	if r.Name == "nearby-alert" || !c.hasServer() || (r.Call != nil && r.Call.OffNetwork()) {
		message = stillAwaitedNearby(r.Name, state)
	}
	switch {
	case r.Name == "offline":
		c.reminders.clear(isStart)
	case r.Name == "ended":
		c.reminders.clear(func(s subject) bool { return s.call == e.call })
	case !r.OwnAlert && !among(r.Name, "nearby-alert stand-down transmission reception"):
		return
	case message == "":
		c.reminders.clear(func(s subject) bool { return s == about })
	default:
		word := unanswered(r.Name, e.call, "%s", message).optional("group", about.group).optional("user", about.user)
		c.reminders.set(about, state, func() { c.emit(word) })
	}
}

// stillAwaited says what it means that a state lasts. It returns "" for one that awaits nothing of the server.
func stillAwaited(name, state string) string {
	return map[string]string{
		"alert pending":          "the server has NOT confirmed the alert, so nobody may know of it yet: still trying",
		"alert cancelling":       "the server has not confirmed the cancellation, so the alert may still stand: still trying",
		"stand-down pending":     "the server has not confirmed the stand-down, so the emergency may still stand: still trying",
		"transmission requested": "the server has not answered the request to transmit yet",
		"reception requested":    "the server has not answered the request to receive yet",
	}[name+" "+state]
}

// stillAwaitedNearby is stillAwaited for what is asked of other devices.
func stillAwaitedNearby(name, state string) string {
	return map[string]string{
		"nearby-alert pending":    "NO device nearby has acknowledged the alert: still trying",
		"nearby-alert cancelling": "no device nearby has acknowledged the cancellation, so the alert may still stand there",
	}[name+" "+state]
}

// runReminding runs a command, and tells the user if it asks something of a server that then says nothing at all.
func (c *console) runReminding(v verb, cmd command) error {
	requests, responses := c.reminders.requests.Load(), c.reminders.responses.Load()
	err := v.run(c, cmd)
	if err != nil || !awaitsResponse(cmd) || c.isOffNetwork(cmd) {
		return err
	}
	offline := !c.client.State().Online // the request is then held, and not sent
	about := subject{name: "command " + v.name}
	c.reminders.set(about, fmt.Sprint(requests, cmd.args), func() {
		asked := offline || c.reminders.requests.Load() > requests
		if cmd.verb == "hangup" { // which may need no server, and be over at once
			asked = slices.ContainsFunc(c.client.State().Calls, awaitsItsEnd)
		}
		if asked && c.reminders.responses.Load() == responses {
			c.emit(unanswered(v.name, 0, "no answer from %s yet", c.options.Client.Server))
		}
	})
	return nil
}

func awaitsItsEnd(call *client.Call) bool {
	return call.Stage() == client.StageEnded && !call.OffNetwork()
}

// awaitsResponse reports whether a command's outcome hangs on a SIP response, and is not followed by remindOfState.
func awaitsResponse(cmd command) bool {
	switch cmd.verb {
	case "alert":
		return strings.EqualFold(cmd.args[0], "cancel") && len(cmd.args) == 3
	case "alias":
		return !strings.EqualFold(cmd.args[0], "use")
	}
	return among(cmd.verb, "call rejoin hangup participants remote upgrade downgrade affiliate deaffiliate watch answer-mode regroup network-changed")
}
