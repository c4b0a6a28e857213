package media

import (
	"io"
	"slices"
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/deadline"
)

const (
	// overtakeWindow is how long media is held in case it has overtaken its grant, which comes on another socket.
	overtakeWindow = 50 * time.Millisecond
	// linger is how long media is still taken after the message that ends its transmission, which may overtake it.
	linger = 200 * time.Millisecond
)

type receiverState int

const (
	shut      receiverState = iota // before Permit
	permitted                      // the gate is open
	finishing                      // the gate stays open until endAt
	ended
)

// Receiver is the reception of one sender's audio and video.
type Receiver struct {
	session *Session
	ready   chan struct{} // wakes a reader
	account *account

	mu          sync.Mutex
	state       receiverState
	err         error // what readers get once it has ended and the queue is empty
	tracks      [kinds]inbound
	permittedAt time.Time
	epoch       time.Time // PTS zero
	endAt       time.Time
	timer       timer
	timerAt     time.Time // zero if the timer is not set
	playout     playout
}

// Receive prepares for a sender's media, and passes none until Permit. A zero SSRC stands for any that no
// other Receiver claims. Past MaxReceivers, reads fail with ErrTooManyStreams.
func (s *Session) Receive(audioSSRC, videoSSRC uint32) *Receiver {
	r := s.newReceiver(audioSSRC, videoSSRC)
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
		receivers := append(slices.Clip(others), r) // a copy, since the sockets' goroutines read the old list
		s.receivers.Store(&receivers)
	}
	return r
}

func (s *Session) newReceiver(audioSSRC, videoSSRC uint32) *Receiver {
	r := &Receiver{session: s, ready: make(chan struct{}, 1)}
	r.timer = timer{pending: &s.timers, fire: r.onTimer}
	for k, ssrc := range [kinds]uint32{audioSSRC, videoSSRC} {
		in := &r.tracks[k]
		in.receiver = r
		in.kind = kind(k)
		in.wantedSSRC = ssrc
		in.assembler.Sink = in
		in.assembler.DeliverDamaged = s.config.DeliverDamaged
		in.source.Store(ssrc)
	}
	r.account = s.config.Budget.open(r)
	return r
}

// Permit opens the gate.
func (r *Receiver) Permit() { r.permit(false) }

func (r *Receiver) permit(unasked bool) {
	for _, other := range *r.session.receivers.Load() {
		if other != r && other.tracks[video].wantedSSRC == r.tracks[video].wantedSSRC {
			other.cutLinger() // what comes now belongs to the new transmission
		}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.state != shut {
		return
	}
	now := time.Now()
	r.state = permitted
	r.permittedAt = now
	for k := range r.tracks {
		window := overtakeWindow
		if unasked {
			window = unclaimedWindow
			r.tracks[k].claimEarly(now)
		}
		r.tracks[k].admitHeld(now.Add(-window), now)
	}
	r.advance(now)
}

// Finish says that the sender has finished. Its last packets are still taken for 200 ms; readers get all
// that is queued, and then io.EOF.
func (r *Receiver) Finish() {
	r.mu.Lock()
	defer r.mu.Unlock()
	now := time.Now()
	switch r.state {
	case shut:
		r.end(now)
	case permitted:
		r.state = finishing
		r.endAt = now.Add(linger)
		r.advance(now)
	}
}

// Stop shuts the gate and discards what is buffered. Readers get io.EOF at once.
func (r *Receiver) Stop() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.end(time.Now())
	r.playout.frames, r.playout.packets = queue{}, queue{}
	r.charge()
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
	r.timer.stop()
	for k := range r.tracks {
		r.tracks[k].endSource(now)
		r.tracks[k].held = queue{}
		r.tracks[k].popped.dropBytes()
	}
	r.charge()
	r.signal()
	r.session.removeReceiver(r)
}

func (s *Session) removeReceiver(r *Receiver) {
	s.mu.Lock()
	defer s.mu.Unlock()
	receivers := slices.Clone(*s.receivers.Load())
	receivers = slices.DeleteFunc(receivers, func(other *Receiver) bool { return other == r })
	s.receivers.Store(&receivers)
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

// Silence is how long a permitted reception has had no packet of either track.
func (r *Receiver) Silence() time.Duration {
	r.mu.Lock()
	defer r.mu.Unlock()
	return min(time.Since(r.permittedAt), time.Since(r.lastPacketAt()))
}

func (r *Receiver) lastPacketAt() time.Time {
	last := r.tracks[video].lastPacketAt
	if r.tracks[audio].lastPacketAt.After(last) {
		return r.tracks[audio].lastPacketAt
	}
	return last
}

func (r *Receiver) onTimer() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.timerAt = time.Time{}
	r.advance(time.Now())
}

// advance does all the work that is due, and sets the timer for the rest. A stream without loss needs no timer.
func (r *Receiver) advance(now time.Time) {
	if r.state == shut || r.state == ended {
		return
	}
	if r.state == finishing && !now.Before(r.endAt) {
		r.tracks[audio].takeUnclaimed(now)
		r.tracks[video].takeUnclaimed(now)
		r.end(now)
		return
	}
	audioDeadline := r.tracks[audio].advance(now)
	videoDeadline := r.tracks[video].advance(now)
	r.charge()
	r.wakeBy(now, deadline.Earlier(r.endAt, deadline.Earlier(audioDeadline, videoDeadline)))
}

// wakeBy makes the timer fire no later than the deadline, if there is one.
func (r *Receiver) wakeBy(now, due time.Time) {
	if !due.IsZero() && (r.timerAt.IsZero() || due.Before(r.timerAt)) {
		r.timerAt = due
		r.timer.set(due.Sub(now))
	}
}
