//go:build linux

package interop

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

const (
	unit7    = "sip:unit7@example.org"
	dispatch = "sip:dispatch@example.org"
	fire     = "sip:fire@example.org"
	psi      = "sip:mcvideo@example.org"
	password = "only-for-tests"
)

// app is a client with the events that it has delivered.
type app struct {
	*client.Client
	t      *testing.T
	ctx    context.Context
	events chan event
	wait   time.Duration // for one event
}

type event struct {
	client.Event
	at time.Time
}

// newApp returns a client that is not yet started. A failed test shows its log and its SIP messages.
func newApp(t *testing.T, cfg client.Config) *app {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 10*patience)
	t.Cleanup(cancel)
	a := &app{t: t, ctx: ctx, events: make(chan event, 1<<13), wait: patience}
	log := newTranscript(t, cfg.User)
	cfg.Logger = slog.New(slog.NewTextHandler(log, &slog.HandlerOptions{Level: slog.LevelDebug}))
	cfg.OnEvent = func(e client.Event) { a.events <- event{e, time.Now()} }
	trace := cfg.Trace
	cfg.Trace = func(p client.Packet) {
		if p.Protocol == client.ProtocolSIP {
			if trace != nil {
				trace(p)
			}
			head, _, _ := bytes.Cut(p.Data, []byte("\r\n\r\n"))
			fmt.Fprintf(log, "%s %v > %v\n%s\n\n", p.Time.Format("15:04:05.000"), p.From, p.To, head)
		}
	}
	var err error
	a.Client, err = client.New(cfg)
	check(t, err)
	t.Cleanup(func() { _ = a.Close() }) // the server may be gone by then
	return a
}

func startApp(t *testing.T, cfg client.Config) *app {
	t.Helper()
	a := newApp(t, cfg)
	check(t, a.Start(a.ctx))
	a.told("online")
	return a
}

// next returns the next event that the filter keeps.
func (a *app) next(what string, keep func(client.Event) bool) event {
	a.t.Helper()
	for timeout := time.After(a.wait); ; {
		select {
		case e := <-a.events:
			if keep(e.Event) {
				return e
			}
		case <-timeout:
			a.t.Fatalf("the app was not told: %s", what)
		}
	}
}

// await skips to the next event of a type.
func await[E client.Event](a *app) E {
	a.t.Helper()
	return a.next(fmt.Sprintf("%T", *new(E)), func(e client.Event) bool { _, ok := e.(E); return ok }).Event.(E)
}

// told checks the next events that have a summary, and returns the last.
func (a *app) told(summaries ...string) (last client.Event) {
	a.t.Helper()
	for _, want := range summaries {
		last = a.next(want, func(e client.Event) bool { return summary(e) != "" }).Event
		if got := summary(last); got != want {
			a.t.Fatalf("the app was told %q, want %q: %+v", got, want, last)
		}
	}
	return last
}

// summary names the events that SIP causes, and is empty for the rest.
func summary(e client.Event) string {
	switch e := e.(type) {
	case client.StatusChanged:
		if e.Online {
			return "online"
		}
		return "offline" + cause(e.Err)
	case client.OutgoingCall:
		return "outgoing"
	case client.IncomingCall:
		return "incoming"
	case client.CallRinging:
		return "ringing"
	case client.CallEstablished:
		return "established"
	case client.CallInterrupted:
		return "interrupted"
	case client.CallResumed:
		return "resumed"
	case client.CallEnded:
		return "ended: " + string(e.Reason) + cause(e.Err)
	case client.Problem:
		return "problem" + cause(e.Err)
	}
	return ""
}

func cause(err error) string {
	switch refusal, refused := errors.AsType[*client.SIPError](err); {
	case err == nil:
		return ""
	case refused:
		return fmt.Sprintf(", %d to %s", refusal.Status, refusal.Method)
	case errors.Is(err, client.ErrTimeout):
		return ", timeout"
	case errors.Is(err, client.ErrNoCommonMedia):
		return ", no common media"
	}
	return ", " + err.Error()
}

// join places a chat call without waiting for it.
func (a *app) join() *client.Call {
	a.t.Helper()
	call, err := a.Place(client.ChatCall, fire, client.CallOptions{})
	check(a.t, err)
	a.told("outgoing")
	return call
}

// called takes the event of dispatch's call on the group.
func (a *app) called() *client.Call {
	a.t.Helper()
	call := a.told("incoming").(client.IncomingCall).Call
	if call.Group() != fire || call.Peer() != dispatch || call.Kind() != client.GroupCall {
		a.t.Fatalf("a %s call from %s on %s", call.Kind(), call.Peer(), call.Group())
	}
	return call
}

func (a *app) hangUp(call *client.Call) {
	a.t.Helper()
	check(a.t, call.Hangup(a.ctx))
	a.told("ended: hangup")
}
