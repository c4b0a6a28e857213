package alert

import (
	"net/netip"
	"reflect"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
	"github.com/mcvideo/mcvideo/xmlbody"
)

const (
	me, bob, eve = "sip:me@x", "sip:bob@x", "sip:eve@x"
	fire, police = "sip:fire@x", "sip:police@x"
)

// rig is a machine on a clock of its own, and what it has sent and told since that was last looked at.
type rig struct {
	*testing.T
	m   *Machine
	now time.Time
	fix *xmlbody.Point

	out    Output
	sentAt []time.Duration // since the start
	start  time.Time
}

func newRig(t *testing.T) *rig {
	r := &rig{T: t, now: time.Unix(1e9, 0), start: time.Unix(1e9, 0)}
	r.m = New(Config{User: me, Details: func() (string, *xmlbody.Point) { return "Brigade", r.fix }})
	return r
}

func (r *rig) take(out Output) {
	r.out.Send = append(r.out.Send, out.Send...)
	r.out.Notices = append(r.out.Notices, out.Notices...)
	for range out.Send {
		r.sentAt = append(r.sentAt, r.now.Sub(r.start))
	}
}

func (r *rig) clear() {
	r.out = Output{}
	r.sentAt = nil
}

func (r *rig) raise()  { r.take(r.m.Raise(r.now, fire)) }
func (r *rig) cancel() { r.take(r.m.Cancel(r.now, fire)) }

func stranger(n int) Source {
	return Source{Addr: netip.AddrFrom4([4]byte{10, 0, byte(n >> 8), byte(n)})}
}

func (r *rig) hear(message monp.Message) { r.hearFrom(stranger(0), message) }

func (r *rig) hearFrom(from Source, message monp.Message) { r.take(r.m.Receive(r.now, message, from)) }

// wait wakes the machine at each of its deadlines.
func (r *rig) wait(d time.Duration) {
	r.Helper()
	end := r.now.Add(d)
	for due := r.m.Deadline(); !due.IsZero() && !due.After(end); due = r.m.Deadline() {
		if due.After(r.now) {
			r.now = due
		}
		r.take(r.m.Wake(r.now))
		if r.m.Deadline().Equal(due) {
			r.Fatal("waking leaves the deadline where it was")
		}
	}
	r.now = end
}

func (r *rig) equal(got, want any) {
	r.Helper()
	if !reflect.DeepEqual(got, want) {
		r.Fatalf("got  %+v\nwant %+v", got, want)
	}
}

func (r *rig) sent(want ...monp.Message) {
	r.Helper()
	r.equal(r.out.Send, want)
	r.out.Send = nil
	r.sentAt = nil
}

func (r *rig) told(want ...Notice) {
	r.Helper()
	r.equal(r.out.Notices, want)
	r.out.Notices = nil
}

func (r *rig) count(kind Kind) (n int) {
	for _, notice := range r.out.Notices {
		if notice.Kind == kind {
			n++
		}
	}
	return n
}

func own(kind Kind, by string) Notice { return Notice{Kind: kind, Alert: Alert{Group: fire}, By: by} }

func alertOf(user string, fix *xmlbody.Point) monp.Message {
	return monp.Message{Type: monp.GroupEmergencyAlert, Group: fire, Originator: user, Organization: "Brigade", Location: marshalLocation(fix)}
}

func entry(user string, fix *xmlbody.Point) Alert {
	return Alert{Group: fire, User: user, Organization: "Brigade", Fix: fix}
}

func ackOf(user, by string) monp.Message {
	return monp.Message{Type: monp.GroupEmergencyAlertAck, Group: fire, Originator: user, Sender: by}
}

func cancelOf(user string) monp.Message {
	return monp.Message{Type: monp.GroupEmergencyAlertCancel, Group: fire, Originator: user, Sender: user}
}

func cancelAckOf(user, by string) monp.Message {
	return monp.Message{Type: monp.GroupEmergencyAlertCancelAck, Group: fire, Originator: user, Sender: by}
}

func at(latitude float64) *xmlbody.Point { return &xmlbody.Point{Latitude: latitude, Longitude: 2} }

func milliseconds(values ...time.Duration) []time.Duration {
	for i := range values {
		values[i] *= time.Millisecond
	}
	return values
}
