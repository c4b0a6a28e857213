package privatecall

import (
	"reflect"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
)

const spacing = 40 * time.Millisecond

// rig is a machine on a clock of its own.
type rig struct {
	*Machine
	t   *testing.T
	now time.Time
}

func newRig(t *testing.T, cfg Config) *rig { return &rig{New(cfg), t, time.Unix(1e9, 0)} }

func of(kind monp.Type) monp.Message {
	return monp.Message{Type: kind, CallID: 4711, Caller: "sip:a@example.org", Callee: "sip:b@example.org"}
}

func request(manual bool) monp.Message {
	m := of(monp.PrivateCallSetupRequest)
	m.Manual, m.CallType, m.SDP = manual, monp.PrivateCall, []byte("offer")
	return m
}

func accept() monp.Message {
	m := of(monp.PrivateCallAccept)
	m.SDP = []byte("answer")
	return m
}

func reject(reason monp.Reason) monp.Message {
	m := of(monp.PrivateCallReject)
	m.Reason = reason
	return m
}

func calling(t *testing.T, manual bool) *rig {
	r := newRig(t, Config{})
	r.Call(r.now, request(manual))
	return r
}

func invited(t *testing.T, manual bool) *rig {
	t.Helper()
	r := newRig(t, Config{})
	r.want(r.got(request(manual)), Pending, Invited)
	return r
}

func alerted(t *testing.T) *rig {
	r := invited(t, true)
	r.Ring()
	return r
}

// having is a called user's machine that has sent its accept.
func having(t *testing.T, manual bool) *rig {
	t.Helper()
	r := invited(t, manual)
	if manual {
		r.Ring()
		r.now = r.now.Add(29 * time.Second)
	}
	if !r.Accept() {
		t.Fatal("the call cannot be accepted")
	}
	r.want(r.Answer(r.now, []byte("answer")), Pending, Nothing, accept())
	return r
}

func ongoing(t *testing.T, cfg Config) *rig {
	r := newRig(t, cfg)
	r.Call(r.now, request(false))
	r.got(accept())
	r.Confirm(r.now)
	return r
}

func (r *rig) got(m monp.Message) Output { return r.Receive(r.now, m) }

// after wakes the machine at its deadline, which must be that far off.
func (r *rig) after(d time.Duration) Output {
	r.t.Helper()
	if got := r.Deadline().Sub(r.now); got != d {
		r.t.Fatalf("in %s the deadline is in %v, want %v", r.state, got, d)
	}
	r.now = r.now.Add(d)
	r.want(r.Wake(r.now.Add(-1)), r.State(), Nothing)
	return r.Wake(r.now)
}

// lastCopy lets a message be sent twice more, and returns what follows.
func (r *rig) lastCopy(m monp.Message) Output {
	r.t.Helper()
	state := r.State()
	r.want(r.after(spacing), state, Nothing, m)
	r.want(r.after(spacing), state, Nothing, m)
	return r.after(spacing)
}

func (r *rig) want(out Output, state State, notice Notice, sent ...monp.Message) {
	r.t.Helper()
	if r.State() != state || out.Notice != notice || !reflect.DeepEqual(out.Send, sent) {
		r.t.Fatalf("got %s, notice %d, %+v\nwant %s, notice %d, %+v", r.State(), out.Notice, out.Send, state, notice, sent)
	}
}

// wantEnd is want for a step that starts TFP7.
func (r *rig) wantEnd(out Output, notice Notice, sent ...monp.Message) {
	r.t.Helper()
	r.want(out, Ignoring, notice, sent...)
	r.want(r.after(time.Second), StartStop, Nothing)
}
