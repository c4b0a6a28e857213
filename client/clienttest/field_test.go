package clienttest_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

const (
	fireGroup  = "sip:fire@example.org"
	unit7ID    = "sip:unit7@example.org"
	unit8ID    = "sip:unit8@example.org"
	dispatchID = "sip:dispatch@example.org"
)

// field is a server and the real clients around it.
type field struct {
	*testing.T
	ctx   context.Context
	srv   *clienttest.Server
	net   *memnet.Net // nil on real sockets
	hosts byte
}

func newField(t *testing.T, options clienttest.Options, patience time.Duration) *field {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	return &field{T: t, ctx: ctx, srv: clienttest.NewServer(t, options), hosts: 1}
}

// inField runs a test against a strict server, in memory and on virtual time.
func inField(t *testing.T, options clienttest.Options, test func(*field)) {
	t.Helper()
	options.Strict = true
	inLenientField(t, options, test)
}

// inLenientField leaves the server as the options have it. It is for a test of the lenient mode, and the test
// says of what in it.
func inLenientField(t *testing.T, options clienttest.Options, test func(*field)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		net := memnet.New(1)
		options.Listen, options.Network = "192.0.2.1:5060", net.Host(netip.MustParseAddr("192.0.2.1"))
		f := newField(t, options, 3*time.Hour)
		f.net = net
		test(f)
	})
}

func (f *field) ok(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

func (f *field) equal(what string, got, want any) {
	f.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		f.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

// refused expects a SIP refusal.
func (f *field) refused(err error, status, warning int) {
	f.Helper()
	if e, ok := errors.AsType[*client.SIPError](err); !ok || e.Status != status || e.WarningCode != warning {
		f.Fatalf("got %v, want status %d with warning %d", err, status, warning)
	}
}

// stopped expects the server's refusal or withdrawal of a transmission or a reception.
func (f *field) stopped(err error, cause int) {
	f.Helper()
	outcomes := []client.ControlOutcome{client.ControlRejected, client.ControlRevoked, client.ControlOverridden, client.ControlEnded}
	if e, ok := errors.AsType[*client.ControlError](err); !ok || e.Cause != cause || !slices.Contains(outcomes, e.Kind()) {
		f.Fatalf("got %v, want cause %d", err, cause)
	}
}

// group returns the state of the fire group once all has settled. It is for virtual time.
func (f *field) group() clienttest.GroupState {
	time.Sleep(5 * time.Second)
	return f.srv.Group(fireGroup)
}

// radio is a client with the events that the test has not yet looked at.
type radio struct {
	*client.Client
	f  *field
	id string

	mu      sync.Mutex
	events  []client.Event
	arrived chan struct{}
}

func affiliated(c *client.Config) { c.Groups = []string{fireGroup} }

func answersByHand(c *client.Config) { c.ManualAnswer = true }

func (f *field) radio(id string, adjust ...func(*client.Config)) *radio {
	f.Helper()
	r, err := f.tryRadio(id, adjust...)
	f.ok(err)
	return r
}

func (f *field) tryRadio(id string, adjust ...func(*client.Config)) (*radio, error) {
	f.Helper()
	r, cfg := &radio{f: f, id: id, arrived: make(chan struct{}, 1)}, f.srv.Config(id)
	if f.net != nil {
		f.hosts++
		cfg.Network = f.net.Host(netip.AddrFrom4([4]byte{192, 0, 2, f.hosts}))
	}
	cfg.OnEvent = func(e client.Event) {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.events = append(r.events, e)
		select {
		case r.arrived <- struct{}{}:
		default:
		}
	}
	for _, change := range adjust {
		change(&cfg)
	}
	var err error
	r.Client, err = client.New(cfg)
	f.ok(err)
	f.Cleanup(func() { r.Close() })
	return r, r.Start(f.ctx)
}

// told waits for an event of a kind that also satisfies where, and consumes it.
func told[E client.Event](r *radio, where ...func(E) bool) E {
	r.f.Helper()
	for {
		if e, ok := take(r, where...); ok {
			return e
		}
		select {
		case <-r.arrived:
		case <-r.f.ctx.Done():
			r.mu.Lock()
			defer r.mu.Unlock()
			r.f.Fatalf("%s was told no such %T, only %#v", r.id, *new(E), r.events)
		}
	}
}

func take[E client.Event](r *radio, where ...func(E) bool) (found E, ok bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for i, event := range r.events {
		if e, ok := event.(E); ok && (len(where) == 0 || where[0](e)) {
			r.events = slices.Delete(r.events, i, i+1)
			return e, true
		}
	}
	return found, false
}

func (r *radio) toldPriority(want client.Priority) client.PriorityChanged {
	r.f.Helper()
	return told(r, func(e client.PriorityChanged) bool { return e.Priority == want })
}

func (r *radio) toldTransmission(want client.TransmissionState) client.TransmissionChanged {
	r.f.Helper()
	return told(r, func(e client.TransmissionChanged) bool { return e.State == want })
}

func (r *radio) toldReception(want client.ReceptionState) client.ReceptionChanged {
	r.f.Helper()
	return told(r, func(e client.ReceptionChanged) bool { return e.State == want })
}

func (r *radio) join(options ...client.CallOptions) *client.Call {
	r.f.Helper()
	call, err := r.JoinChat(r.f.ctx, fireGroup, append(options, client.CallOptions{})[0])
	r.f.ok(err)
	return call
}

// audience puts a member into the fire group's chat call who receives every stream. A strict server grants
// nothing to the only participant, and ends a transmission that nobody receives.
func (f *field) audience() {
	f.Helper()
	f.radio("sip:onlooker@example.org", func(c *client.Config) { c.AutoReceive = true }).join()
}

func (f *field) transmit(call *client.Call) *client.Transmission {
	f.Helper()
	tx, err := call.Transmit(f.ctx)
	f.ok(err)
	return tx
}

// watch receives the next stream that is announced.
func (r *radio) watch() *client.Reception {
	r.f.Helper()
	rx, err := told[client.StreamAvailable](r).Stream.Receive(r.f.ctx)
	r.f.ok(err)
	return rx
}

// keyFrame is an H.264 access unit of several packets.
func keyFrame(n int) client.Frame {
	data := []byte{0, 0, 0, 1, 0x67, 0x42, 0xe0, 0x1f, 0x95, 0, 0, 0, 1, 0x68, 0xce, 0x3c, 0x80, 0, 0, 0, 1, 0x65, 0x88}
	return client.Frame{Data: append(data, bytes.Repeat([]byte{byte(n + 1)}, 5000)...), PTS: time.Duration(n) * time.Second / 25}
}

// carries checks that video gets from one end to the other.
func (f *field) carries(tx *client.Transmission, rx *client.Reception) {
	f.Helper()
	f.ok(tx.WriteFrame(keyFrame(0)))
	got, err := rx.ReadFrame(f.ctx)
	f.ok(err)
	f.equal("the frame is intact", bytes.Equal(got.Data, keyFrame(0).Data), true)
}
