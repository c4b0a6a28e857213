package emergency

import (
	"fmt"
	"reflect"
	"testing"
	"time"
)

const (
	me    = "sip:me@example.org"
	other = "sip:other@example.org"
	desk  = "sip:dispatcher@example.org"
)

func fire() Target   { return Group("sip:fire@example.org") }
func police() Target { return Group("sip:police@example.org") }
func peer() Target   { return Peer(other) }

// rig drives a State on virtual time, and checks annex G after every input.
type rig struct {
	*testing.T
	s     *State
	now   time.Time
	perms Permissions
	out   Output // of the last input
}

func newRig(t *testing.T) *rig { return &rig{T: t, s: New(me), now: time.Unix(1e9, 0)} }

func (r *rig) take(out Output) {
	r.Helper()
	r.out = out
	if err := r.s.Snapshot().Check(); err != nil {
		r.Fatal(err)
	}
}

func (r *rig) must(out Output, err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
	r.take(out)
}

func (r *rig) plan(plan Plan, out Output, err error) Plan {
	r.Helper()
	r.must(out, err)
	return plan
}

func (r *rig) start(target Target, p Priority, alert bool) Plan {
	r.Helper()
	return r.plan(r.s.StartCall(r.now, Request{target, p, alert}, r.perms))
}

// inCall sets up a call that the server grants.
func (r *rig) inCall(target Target, p Priority, alert bool) *rig {
	r.Helper()
	r.answer(r.start(target, p, alert).Ticket, 200)
	return r
}

func (r *rig) downgrade(c Cancellation) Plan {
	r.Helper()
	return r.plan(r.s.Downgrade(r.now, c, r.perms))
}

func (r *rig) raise(group Target) Ticket {
	r.Helper()
	r.must(r.s.RaiseAlert(r.now, group.ID, r.perms))
	return r.sent(group, True)
}

func (r *rig) cancel(group Target) Ticket {
	r.Helper()
	r.must(r.s.CancelAlert(r.now, group.ID, r.perms))
	return r.sent(group, False)
}

func (r *rig) settle(ticket Ticket, o Outcome) {
	r.Helper()
	r.take(r.s.Settle(r.now, ticket, o))
}

func (r *rig) answer(ticket Ticket, status int) {
	r.Helper()
	r.settle(ticket, Outcome{Status: status})
}

// wait wakes the State at its deadline, which must be exactly d away.
func (r *rig) wait(d time.Duration) {
	r.Helper()
	if due, ok := r.s.Deadline(); !ok || due.Sub(r.now) != d {
		r.Fatalf("the deadline is in %v (set: %v), want %v", due.Sub(r.now), ok, d)
	}
	r.now = r.now.Add(d)
	r.equal(r.s.Wake(r.now.Add(-1)), Output{})
	r.take(r.s.Wake(r.now))
}

func (r *rig) quiet() {
	r.Helper()
	if _, ok := r.s.Deadline(); ok || len(r.out.Send) > 0 || r.s.Snapshot().Pending() {
		r.Fatalf("not quiet: timer %v, sent %+v, states %+v", ok, r.out.Send, r.s.Snapshot())
	}
}

// sent returns the ticket of the one MESSAGE that the last input must have sent.
func (r *rig) sent(group Target, alert Flag) Ticket {
	r.Helper()
	if m := r.out.Send; len(m) != 1 || m[0].Group != group.ID || m[0].Indications != (Indications{Alert: alert}) {
		r.Fatalf("sent %+v, want alert %v to %s", m, alert, group.ID)
	}
	return r.out.Send[0].Ticket
}

func (r *rig) told(kinds ...Kind) {
	r.Helper()
	var got []Kind
	for _, n := range r.out.Notices {
		got = append(got, n.Kind)
	}
	r.equal(got, kinds)
}

// states compares annex G's numbers: group/call for the emergency and the peril, then the alert.
func (r *rig) states(target Target, want string) {
	r.Helper()
	t := r.s.peek(target).conditions
	got := fmt.Sprintf("E%d/%d P%d/%d A%d", t.emergency.group, t.emergency.call, t.peril.group, t.peril.call, r.s.Alert(target))
	if r.s.InEmergency() {
		got += " MVES"
	}
	r.equal(got, want)
}

func (r *rig) equal(got, want any) {
	r.Helper()
	if !reflect.DeepEqual(got, want) {
		r.Fatalf("\n got %+v\nwant %+v", got, want)
	}
}
