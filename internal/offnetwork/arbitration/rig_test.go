package arbitration

import (
	"slices"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/base/deadline"
)

type message = tcmsg.Message

const ms = time.Millisecond

// party is a device with one transmission.
type party struct {
	user               string
	ssrc, audio, video uint32
}

// Ann's SSRCs are below ours, and Bob's and Cat's above. Ours are those of our first request.
var (
	me  = party{"sip:me", 500, 502, 501}
	ann = party{"sip:ann", 100, 102, 101}
	bob = party{"sip:bob", 700, 702, 701}
	cat = party{"sip:cat", 900, 902, 901}
)

func (p party) listed() Transmitter {
	return Transmitter{User: p.user, AudioSSRC: p.audio, VideoSSRC: p.video}
}

// says returns p's message about a transmission.
func (p party) says(kind tcmsg.Type, of party) message {
	return message{Type: kind, SSRC: p.ssrc, User: of.user, AudioSSRC: tcmsg.Some(of.audio), VideoSSRC: tcmsg.Some(of.video)}
}

func (p party) requests() message { return p.says(tcmsg.TransmissionRequest, p) }

func (p party) grants(to party) message { return ranked(p.says(tcmsg.TransmissionGranted, to), 0) }

func (p party) rejects(whom party) message {
	return because(p.says(tcmsg.TransmissionRejected, whom), 1)
}

func (p party) revokes(whom party) message {
	return because(in(tcmsg.Normal, p.says(tcmsg.TransmissionRevoked, whom)), 4)
}

func (p party) releases() message { return in(tcmsg.Normal, p.says(tcmsg.TransmissionRelease, p)) }

func (p party) resigns() message {
	return in(tcmsg.Normal, p.says(tcmsg.TransmissionArbitrationRelease, p))
}

func (p party) takes() message { return naming(p, p.says(tcmsg.TransmissionArbitrationTaken, p)) }

func (p party) announces() message {
	msg := naming(p, p.says(tcmsg.MediaTransmissionNotification, p))
	msg.User = ""
	return msg
}

// delegates is p's grant of a transmission together with the arbitration.
func (p party) delegates(to party, others ...party) message {
	return naming(to, p.grants(to), others...)
}

// naming sets field 4 and the transmitter list.
func naming(p party, msg message, others ...party) message {
	msg.TransmittingUser = p.user
	for _, other := range others {
		msg.Transmitters = msg.Transmitters.With(other.listed())
	}
	return msg
}

func ranked(msg message, priority uint8) message {
	msg.Priority = tcmsg.Some(priority)
	return msg
}

func because(msg message, cause uint16) message {
	msg.Cause = tcmsg.Some(tcmsg.Cause{Code: cause})
	return msg
}

func in(kind tcmsg.Indicator, msg message) message {
	msg.Indicator = kind
	return msg
}

var (
	isGranted   = Notice{Kind: Granted}
	isRejected  = Notice{Rejected, tcmsg.Cause{Code: 1}}
	isRevoked   = Notice{Revoked, tcmsg.Cause{Code: 4}}
	isWithdrawn = Notice{Kind: Withdrawn}
	isEnded     = Notice{Kind: Ended}
	isTimeUp    = Notice{Kind: TimeUp}
)

// rig is a machine on virtual time, and what it has put out since the last check.
type rig struct {
	*Machine
	t   *testing.T
	now time.Time
	got Output
}

func newRig(t *testing.T, config Config) *rig {
	last := me.ssrc
	config.User, config.SSRC = me.user, me.ssrc
	config.Random = func() uint32 { last++; return last }
	return &rig{Machine: New(config), t: t, now: time.Unix(1e9, 0)}
}

// reach returns a machine in a state of a call. In the states where that takes another transmitter, it is Ann.
func reach(t *testing.T, state State, config Config) *rig {
	t.Helper()
	r := newRig(t, config).start(false)
	switch state {
	case StartStop:
		r.wait(r.config.T230)
	case NoPermission:
		r.get(ann.takes())
	case PendingRequest:
		r.request(0)
	case HasPermission:
		r.get(ann.takes()).request(0).get(ann.grants(me))
	case Arbitrating:
		r.request(0).wait(120 * ms)
	case PendingDelegated:
		r.request(0).wait(120 * ms).get(ann.announces()).end()
	}
	r.got = Output{}
	return r.want(state)
}

func (r *rig) note(out Output) *rig {
	r.got.Send = append(r.got.Send, out.Send...)
	r.got.Notices = append(r.got.Notices, out.Notices...)
	return r
}

func (r *rig) noteResult(out Output, err error) *rig {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
	return r.note(out)
}

func (r *rig) start(originating bool) *rig { return r.note(r.Start(r.now, originating)) }
func (r *rig) request(priority uint8) *rig { return r.noteResult(r.Request(r.now, priority)) }
func (r *rig) end() *rig                   { return r.noteResult(r.End(r.now)) }
func (r *rig) hear(p party) *rig           { return r.note(r.Heard(r.now, p.video, true)) }

func (r *rig) urge(urgency Urgency) *rig {
	r.SetUrgency(r.now, urgency)
	return r
}

func (r *rig) get(messages ...message) *rig {
	for _, msg := range messages {
		r.note(r.Receive(r.now, msg))
	}
	return r
}

func (r *rig) wait(d time.Duration) *rig {
	end := r.now.Add(d)
	for due := r.Deadline(); deadline.Reached(due, end); due = r.Deadline() {
		r.now = due
		r.note(r.Wake(due))
	}
	r.now = end
	return r
}

// waitHearing is wait while some parties' RTP goes on. It leaves out our own announcements.
func (r *rig) waitHearing(d time.Duration, parties ...party) *rig {
	for ; d > 0; d -= time.Second {
		for _, p := range parties {
			r.hear(p)
		}
		r.wait(min(d, time.Second))
	}
	r.got.Send = slices.DeleteFunc(r.got.Send, func(msg message) bool { return msg == me.takes() || msg == me.announces() })
	return r
}

func (r *rig) skip() *rig {
	r.got = Output{}
	return r
}

// want checks the state, and all the messages and notices since the last check.
func (r *rig) want(state State, outputs ...any) *rig {
	r.t.Helper()
	var want Output
	for _, output := range outputs {
		if n, ok := output.(Notice); ok {
			want.Notices = append(want.Notices, n)
		} else {
			want.Send = append(want.Send, output.(message))
		}
	}
	if r.State() != state || !slices.Equal(r.got.Send, want.Send) || !slices.Equal(r.got.Notices, want.Notices) {
		r.t.Fatalf("got %q, %v\nwant %q, %v", r.State(), r.got, state, want)
	}
	if _, permitted := r.Permission(); permitted != (state == HasPermission || state == Arbitrating) {
		r.t.Fatalf("permission is %v in %q", permitted, state)
	}
	return r.skip()
}

func (r *rig) lists(parties ...party) *rig {
	r.t.Helper()
	var want []Transmitter
	for _, p := range parties {
		want = append(want, p.listed())
	}
	if got := r.Transmitters(); !slices.Equal(got, want) {
		r.t.Fatalf("in %q the list is %v, want %v", r.State(), got, want)
	}
	return r
}

// unnamed is p, as its video alone shows it.
func (p party) unnamed() party { return party{audio: p.video, video: p.video} }

var (
	two   = Config{MaxTransmitters: 2}
	three = Config{MaxTransmitters: 3}
)
