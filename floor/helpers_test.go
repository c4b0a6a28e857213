package floor

import (
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
)

type message = tcmsg.Message

var (
	audio, video = tcmsg.Some[uint32](0xa1), tcmsg.Some[uint32](0xb1)

	request     = message{Type: tcmsg.TransmissionRequest}
	askPosition = message{Type: tcmsg.QueuePositionRequest}
	grant       = message{Type: tcmsg.TransmissionGranted, AudioSSRC: audio, VideoSSRC: video}
	withdrawal  = message{Type: tcmsg.TransmissionEndRequest}
	endRequest  = message{Type: tcmsg.TransmissionEndRequest, AudioSSRC: audio, VideoSSRC: video}
	endResponse = message{Type: tcmsg.TransmissionEndResponse}
)

func withCause(t tcmsg.Type, code uint16) message {
	return message{Type: t, Cause: tcmsg.Some(tcmsg.Cause{Code: code})}
}

func position(n uint8) message {
	return message{Type: tcmsg.QueuePositionInfo, Queue: tcmsg.Some(tcmsg.QueueInfo{Position: n})}
}

func needsAck(msg message) message {
	msg.AckRequired = true
	return msg
}

// rig drives a machine in virtual time, and keeps the output of its last step.
type rig struct {
	*Machine
	t    *testing.T
	now  time.Time
	last Output
	err  error
}

func newRig(t *testing.T, config Config) *rig {
	return &rig{Machine: New(config), t: t, now: time.Unix(1e9, 0)}
}

// in returns a machine that has come to a state by the usual way.
func in(t *testing.T, state State) *rig {
	t.Helper()
	var r *rig
	switch state {
	case StartStop:
		r = newRig(t, Config{})
	case NoPermission:
		r = in(t, StartStop).establish(Negotiated{MaxPriority: 5})
	case PendingRequest:
		r = in(t, NoPermission).request(0)
	case InQueue:
		r = in(t, PendingRequest).get(position(2))
	case HasPermission:
		r = in(t, PendingRequest).get(grant)
	case PendingEnd:
		r = in(t, HasPermission).end()
	case Releasing:
		r = in(t, NoPermission).release()
	}
	if r.state != state {
		t.Fatalf("came to %q instead of %q", r.state, state)
	}
	return r
}

func (r *rig) did(out Output, err error) *rig {
	r.last, r.err = out, err
	return r
}

func (r *rig) establish(n Negotiated) *rig { return r.did(r.Establish(r.now, n), nil) }
func (r *rig) request(priority uint8) *rig { return r.did(r.Request(r.now, priority)) }
func (r *rig) end() *rig                   { return r.did(r.End(r.now)) }
func (r *rig) askPosition() *rig           { return r.did(r.AskPosition(r.now)) }
func (r *rig) get(msg message) *rig        { return r.did(r.Receive(r.now, msg), nil) }
func (r *rig) release() *rig               { return r.did(r.Release(), nil) }
func (r *rig) close() *rig                 { return r.did(r.Close(), nil) }

// wait lets time pass, and wakes the machine at each deadline on the way.
func (r *rig) wait(d time.Duration) *rig {
	var all Output
	until := r.now.Add(d)
	for due := r.Deadline(); !due.IsZero() && !due.After(until); due = r.Deadline() {
		out := r.Wake(due)
		all = Output{append(all.Send, out.Send...), append(all.Notices, out.Notices...)}
		if r.Deadline().Equal(due) {
			r.t.Fatalf("waking in %q left the deadline where it was", r.state)
		}
	}
	r.now = until
	return r.did(all, nil)
}

// want checks the state and the whole of the last step: each message and notice, and an error if there is one.
func (r *rig) want(state State, outputs ...any) *rig {
	r.t.Helper()
	var want Output
	var wantErr error
	for _, o := range outputs {
		switch o := o.(type) {
		case message:
			want.Send = append(want.Send, o)
		case Notice:
			want.Notices = append(want.Notices, o)
		default:
			wantErr = o.(error)
		}
	}
	if r.State() != state || !errors.Is(r.err, wantErr) || !slices.Equal(r.last.Send, want.Send) || !slices.Equal(r.last.Notices, want.Notices) {
		r.t.Fatalf("\n got %q, %+v, %v\nwant %q, %+v, %v", r.State(), r.last, r.err, state, want, wantErr)
	}
	if _, permitted := r.Permission(); permitted != (state == HasPermission) {
		r.t.Fatalf("permission is %v in %q", permitted, state)
	}
	return r
}
