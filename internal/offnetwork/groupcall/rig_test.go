package groupcall

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
)

const (
	fire  = "sip:fire@example.org"
	me    = "sip:me@example.org"
	alice = "sip:alice@example.org"
	bob   = "sip:bob@example.org"

	ms = time.Millisecond
)

// second returns a time, counted from that at which each test starts.
func second(n int64) time.Time { return time.Unix(1_800_000_000+n, 0).UTC() }

// rig is a machine on virtual time, whose random number is always 0.5, and what it has put out since the last check.
type rig struct {
	*testing.T
	m      *Machine
	now    time.Time
	manual bool
	out    Output
}

func newRig(t *testing.T, changes ...func(*Config)) *rig {
	cfg := Config{User: me, Group: fire, Random: func() float64 { return 0.5 }}
	for _, change := range changes {
		change(&cfg)
	}
	return &rig{T: t, m: New(cfg), now: second(0)}
}

func withLimits(c *Config) {
	c.MaxDuration = 100 * time.Second
	c.EmergencyTimeout = 300 * time.Second
	c.PerilTimeout = 200 * time.Second
}

// alices returns an announcement of Alice's basic call, which began 20 s before the test.
func alices(changes ...func(*monp.Message)) monp.Message {
	msg := monp.Message{
		Type: monp.GroupCallAnnouncement, Group: fire, CallID: 7, Originator: alice, StartTime: second(-20), SDP: []byte("alice's"),
		RefreshInterval: 10 * time.Second, CallType: monp.BasicGroupCall, ChangeTime: second(-20), ChangedBy: alice,
	}
	for _, change := range changes {
		change(&msg)
	}
	return msg
}

func changed(p Priority, at int64, by string) func(*monp.Message) {
	return func(m *monp.Message) {
		m.CallType = p.callType()
		m.ChangeTime = second(at)
		m.ChangedBy = by
	}
}

// bobs makes an announcement that of another call.
func bobs(id uint16, start int64) func(*monp.Message) {
	return func(m *monp.Message) {
		m.CallID = id
		m.Originator = bob
		m.StartTime = second(start)
		m.SDP = []byte("bob's")
	}
}

func confirmMode(m *monp.Message)   { m.ConfirmMode = true }
func probeResponse(m *monp.Message) { m.ProbeResponse = true }

func probe() monp.Message { return monp.Message{Type: monp.GroupCallProbe, Group: fire} }

// end returns an END for Alice's call.
func end(t monp.Type, at int64, by string) monp.Message {
	return monp.Message{Type: t, Group: fire, CallID: 7, Originator: alice, ChangeTime: second(at), ChangedBy: by}
}

func accept(p Priority) monp.Message {
	return monp.Message{Type: monp.GroupCallAccept, Group: fire, CallID: 7, CallType: p.callType(), Sender: me}
}

func (r *rig) keep(out Output) *rig {
	r.out.Send = append(r.out.Send, out.Send...)
	r.out.Notices = append(r.out.Notices, out.Notices...)
	return r
}

func (r *rig) get(msg monp.Message) *rig { return r.keep(r.m.Receive(r.now, msg, r.manual)) }
func (r *rig) call(p Priority) *rig      { return r.keep(r.m.Call(r.now, p, []byte("mine"))) }
func (r *rig) accept() *rig              { return r.keep(r.m.Accept(r.now)) }
func (r *rig) upgrade(p Priority) *rig   { return r.keep(r.m.Upgrade(r.now, p)) }
func (r *rig) downgrade() *rig           { return r.keep(r.m.Downgrade(r.now)) }
func (r *rig) standDown() *rig           { return r.keep(r.m.StandDown(r.now)) }

func (r *rig) release() *rig {
	r.m.Release(r.now)
	return r
}

func (r *rig) answersManually() *rig {
	r.manual = true
	return r
}

// in puts the user into Alice's call.
func (r *rig) in(changes ...func(*monp.Message)) *rig { return r.get(alices(changes...)).skip() }

func (r *rig) wait(d time.Duration) *rig {
	until := r.now.Add(d)
	for at, set := r.m.Deadline(); set && !at.After(until); at, set = r.m.Deadline() {
		r.now = at
		r.keep(r.m.Wake(at))
	}
	r.now = until
	return r
}

func (r *rig) skip() *rig {
	r.out = Output{}
	return r
}

// sent checks and forgets the messages.
func (r *rig) sent(want ...monp.Message) *rig {
	r.Helper()
	if !reflect.DeepEqual(r.out.Send, want) {
		r.Fatalf("sent %+v\nwant %+v", r.out.Send, want)
	}
	r.out.Send = nil
	return r
}

// told checks and forgets the notices, each as its kind, priority, user and SDP.
func (r *rig) told(want ...string) *rig {
	r.Helper()
	kinds := []string{Ringing: "ringing", Originated: "originated", Joined: "joined", Merged: "merged", PriorityChanged: "changed", Missed: "missed", Expired: "expired"}
	var got []string
	for _, n := range r.out.Notices {
		by := strings.TrimSuffix(strings.TrimPrefix(n.By, "sip:"), "@example.org")
		got = append(got, fmt.Sprintf("%s %s by %s, %s", kinds[n.Kind], []string{"basic", "peril", "emergency"}[n.Priority], by, n.SDP))
	}
	if !slices.Equal(got, want) {
		r.Fatalf("told %q, want %q", got, want)
	}
	r.out.Notices = nil
	return r
}

func (r *rig) is(states ...State) *rig {
	r.Helper()
	for _, want := range states {
		if r.m.state != want && r.m.typeState != want {
			r.Fatalf("in %q and %q, want %q", r.m.state, r.m.typeState, want)
		}
	}
	return r
}

// hasNoTimer also shows that the machine needs no further waking.
func (r *rig) hasNoTimer() *rig {
	r.Helper()
	if at, set := r.m.Deadline(); set {
		r.Fatalf("a timer is due in %v", at.Sub(r.now))
	}
	return r
}
