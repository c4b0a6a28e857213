package reception

import (
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
)

type message = tcmsg.Message

const (
	notification = tcmsg.MediaTransmissionNotification
	request      = tcmsg.ReceiveMediaRequest
	response     = tcmsg.ReceiveMediaResponse
	override     = tcmsg.MediaReceptionOverrideNotification
	endNotify    = tcmsg.TransmissionEndNotify
	endRequest   = tcmsg.MediaReceptionEndRequest
	endResponse  = tcmsg.MediaReceptionEndResponse
)

var (
	ann = Stream{ID: 1, User: "sip:ann", AudioSSRC: ssrc(0xa1), VideoSSRC: ssrc(0xa2)}
	bob = Stream{ID: 2, User: "sip:bob", AudioSSRC: ssrc(0xb1), VideoSSRC: ssrc(0xb2)}
)

func ssrc(n uint32) tcmsg.Optional[uint32] { return tcmsg.Some(n) }

// about returns a message that names a stream.
func about(s Stream, t tcmsg.Type) message {
	msg := message{Type: t, TransmittingUser: s.User, AudioSSRC: s.AudioSSRC, VideoSSRC: s.VideoSSRC}
	if t == notification {
		msg.Indicator = s.Indicator
		msg.ReceptionMode = tcmsg.Optional[tcmsg.Mode]{Value: tcmsg.Automatic, Present: s.Automatic}
	}
	return msg
}

func needsAck(msg message) message {
	msg.AckRequired = true
	return msg
}

func told(s Stream, kind Kind) Notice { return Notice{Kind: kind, Stream: s} }

func because(s Stream, kind Kind, reason Reason) Notice {
	return Notice{Kind: kind, Stream: s, Reason: reason}
}

func unconfirmed(s Stream) Notice { return Notice{Kind: Ended, Stream: s, Unconfirmed: true} }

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

// in returns a machine that has come to a state by the usual way. A basic state is that of Ann's stream.
func in(t *testing.T, state State) *rig {
	t.Helper()
	switch state {
	case Controller:
		return in(t, StartStop).establish()
	case Releasing:
		return in(t, Controller).release()
	case Terminated:
		return in(t, Controller).get(about(ann, notification))
	case PendingRequest:
		return in(t, Terminated).request(ann, 0)
	case HasPermission:
		return in(t, PendingRequest).get(about(ann, response))
	case PendingRelease:
		return in(t, HasPermission).end(ann)
	}
	return newRig(t, Config{User: "sip:me"})
}

func (r *rig) did(out Output, err error) *rig {
	r.last, r.err = out, err
	return r
}

func (r *rig) establish() *rig {
	return r.did(r.Establish(r.now, Negotiated{MaxPriority: 5}, false), nil)
}
func (r *rig) request(s Stream, priority uint8) *rig { return r.did(r.Request(r.now, s.ID, priority)) }
func (r *rig) end(s Stream) *rig                     { return r.did(r.End(r.now, s.ID)) }
func (r *rig) get(msg message) *rig                  { return r.did(r.Receive(r.now, msg, false), nil) }
func (r *rig) release() *rig                         { return r.did(r.Release(), nil) }
func (r *rig) close() *rig                           { return r.did(r.Close(), nil) }

// wait lets time pass, and wakes the machine at each deadline on the way.
func (r *rig) wait(d time.Duration) *rig {
	var all Output
	until := r.now.Add(d)
	for due := r.Deadline(); !due.IsZero() && !due.After(until); due = r.Deadline() {
		out := r.Wake(due)
		all = Output{append(all.Send, out.Send...), append(all.Notices, out.Notices...)}
		if r.Deadline().Equal(due) {
			r.t.Fatal("waking left the deadline where it was")
		}
	}
	r.now = until
	return r.did(all, nil)
}

// want checks a state, general or of the first stream, and the whole of the last step: each message and notice,
// and an error if there is one.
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
	if r.State() != state && r.StreamState(1) != state || !errors.Is(r.err, wantErr) ||
		!slices.Equal(r.last.Send, want.Send) || !slices.Equal(r.last.Notices, want.Notices) {
		r.t.Fatalf("\n got %q, %q, %+v, %v\nwant %q, %+v, %v", r.State(), r.StreamState(1), r.last, r.err, state, want, wantErr)
	}
	return r
}

func (r *rig) wantPermitted(want ...Stream) *rig {
	r.t.Helper()
	if got := r.Permitted(); !slices.Equal(got, want) {
		r.t.Fatalf("lets in %+v, want %+v", got, want)
	}
	return r
}

func (r *rig) wantKnown(want ...Stream) *rig {
	r.t.Helper()
	if got := r.Streams(); !slices.Equal(got, want) {
		r.t.Fatalf("knows %+v, want %+v", got, want)
	}
	return r
}
