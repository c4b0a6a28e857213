package media

import (
	"io"
	"slices"
	"sync"
	"time"
)

const (
	// overtakeWindow is how far media may run ahead of its grant, which comes on another socket.
	overtakeWindow = 50 * time.Millisecond
	// linger is how far media may run behind the news of its end.
	linger = 200 * time.Millisecond
)

type receiverState int

const (
	shut receiverState = iota
	permitted
	finishing
	ended
)

// Receiver is the reception of one sender's audio and video.
type Receiver struct {
	session *Session
	ready   chan struct{} // wakes a reader

	mu          sync.Mutex
	state       receiverState
	err         error // what readers get once it has ended and the queue is empty
	tracks      [kinds]inbound
	permittedAt time.Time
	epoch       time.Time // PTS zero
	endAt       time.Time
	wake        alarm
	wakeAt      time.Time
	playout     playout
}

// Receive prepares for a sender's media, and passes none until Permit. A zero SSRC stands for any that no
// other Receiver claims. Past MaxReceivers, reads fail with ErrTooManyStreams.
func (s *Session) Receive(audioSSRC, videoSSRC uint32) *Receiver {
	r := &Receiver{session: s, ready: make(chan struct{}, 1)}
	r.wake = alarm{running: &s.alarms, ring: r.onWake}
	for k, ssrc := range [kinds]uint32{audioSSRC, videoSSRC} {
		in := &r.tracks[k]
		in.receiver, in.kind, in.wanted, in.assembler.Sink = r, kind(k), ssrc, in
		in.source.Store(ssrc)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	switch others := *s.receivers.Load(); {
	case s.closed:
		r.state, r.err = ended, io.EOF
	case len(others) == MaxReceivers:
		r.state, r.err = ended, ErrTooManyStreams
	default:
		s.markMedia()
		s.sockets[video].rtp.ExpectBursts()
		s.receivers.Store(new(append(slices.Clip(others), r)))
	}
	return r
}

// Permit opens the gate.
func (r *Receiver) Permit() {
	for _, other := range *r.session.receivers.Load() {
		if other != r && other.tracks[video].wanted == r.tracks[video].wanted {
			other.cutLinger() // what comes now belongs to the new transmission
		}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.state != shut {
		return
	}
	now := time.Now()
	r.state, r.permittedAt = permitted, now
	for k := range r.tracks {
		r.tracks[k].admitHeld(now.Add(-overtakeWindow), now)
	}
	r.advance(now)
}

// Finish says that the sender has finished. Its last packets are still taken for 200 ms; readers get all
// that is queued, and then io.EOF.
func (r *Receiver) Finish() {
	r.mu.Lock()
	defer r.mu.Unlock()
	switch now := time.Now(); r.state {
	case shut:
		r.end(now)
	case permitted:
		r.state, r.endAt = finishing, now.Add(linger)
		r.advance(now)
	}
}

// Stop shuts the gate and discards what is buffered. Readers get io.EOF at once.
func (r *Receiver) Stop() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.end(time.Now())
	r.playout.frames, r.playout.packets = queue{}, queue{}
}

func (r *Receiver) finishNow() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.end(time.Now())
}

func (r *Receiver) cutLinger() {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.state == finishing {
		r.end(time.Now())
	}
}

func (r *Receiver) end(now time.Time) {
	if r.state == ended {
		return
	}
	r.state, r.err = ended, io.EOF
	r.wake.stop()
	for k := range r.tracks {
		r.tracks[k].endSource(now)
		r.tracks[k].held = queue{}
	}
	r.signal()

	s := r.session
	s.mu.Lock()
	defer s.mu.Unlock()
	s.receivers.Store(new(slices.DeleteFunc(slices.Clone(*s.receivers.Load()), func(o *Receiver) bool { return o == r })))
}

// RequestKeyFrame asks the sender for a key frame, if the call has PLI or FIR: until one comes,
// or once for a reader of packets.
func (r *Receiver) RequestKeyFrame() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.tracks[video].KeyNeeded()
	r.advance(time.Now())
}

// Stats describes the reception so far.
func (r *Receiver) Stats() Stats {
	r.mu.Lock()
	defer r.mu.Unlock()
	now := time.Now()
	return Stats{Audio: r.tracks[audio].snapshot(now), Video: r.tracks[video].snapshot(now)}
}

func (r *Receiver) onWake() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.wakeAt = time.Time{}
	r.advance(time.Now())
}

// advance does all that is due, and sets the alarm for what is not. A clean stream sets none.
func (r *Receiver) advance(now time.Time) {
	switch {
	case r.state == shut || r.state == ended:
	case r.state == finishing && !now.Before(r.endAt):
		r.end(now)
	default:
		r.wakeBy(now, earliest(r.endAt, earliest(r.tracks[audio].advance(now), r.tracks[video].advance(now))))
	}
}

func (r *Receiver) wakeBy(now, deadline time.Time) {
	if !deadline.IsZero() && (r.wakeAt.IsZero() || deadline.Before(r.wakeAt)) {
		r.wakeAt = deadline
		r.wake.set(deadline.Sub(now))
	}
}
