package simulated

import (
	"slices"
	"sync/atomic"
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/base/loop"
)

const (
	// drainPoll and drainLimit pace the wait for a sender's sockets to be read empty.
	drainPoll  = 2 * time.Millisecond
	drainLimit = time.Second
	// linger is the time for late packets and retransmissions, and for receivers to read the last packets.
	linger = 30 * time.Millisecond
)

type streamState int

const (
	live     streamState = iota
	revoking             // we have asked its sender to end it, and still forward it
	draining             // its sender has ended it, and the last packets are being forwarded
	stopped              // we have ended it, and forward no more
)

// stream is one granted transmission.
type stream struct {
	sender       *leg
	ssrcs        ssrcPair
	uncontrolled bool // the call has no transmission control
	priority     uint8
	alias        string // passed on as the sender gave it (TS 24.581 6.3.4.4.2)
	began        time.Time

	// For the ports' goroutines. The pointers are set before the stream is routed.
	recording  *recording             // of a push to the server
	onFirstRTP func()                 // may be nil
	arrivals   [application]*arrivals // nil unless the server sends reports of its own
	heard      atomic.Int64           // see lastRTP

	state       streamState
	revokeCause uint16
	announced   []*leg // those for whom a Media Transmission Notification has been sent
	receivers   []*leg
	lingering   bool
	whenOver    []func()

	timer      *loop.Timer // for the granted duration, and then for the end
	unreceived *loop.Timer // T11
	silence    *loop.Timer // for the end of its RTP
	delay      *loop.Timer // runs while its notification is held back
	reports    *loop.Timer // for the server's own receiver reports
}

// noteRTP runs on a port's goroutine, for each packet.
func (s *stream) noteRTP() {
	before := s.heard.Swap(int64(max(time.Since(s.began), 1)))
	if before == 0 && s.onFirstRTP != nil {
		s.onFirstRTP()
	}
}

// lastRTP returns how long after the grant the last packet came, or zero if none has.
func (s *stream) lastRTP() time.Duration { return time.Duration(s.heard.Load()) }

// message returns a control message that names the stream.
func (s *stream) message(t tcmsg.Type) tcmsg.Message {
	return tcmsg.Message{
		Type: t, TransmittingUser: s.sender.user.id,
		AudioSSRC: tcmsg.Some(s.ssrcs[audio]), VideoSSRC: tcmsg.Some(s.ssrcs[video]),
	}
}

// startStream lets a leg send.
func (l *leg) startStream(priority uint8) *stream {
	s := &stream{sender: l, ssrcs: l.takeSSRCs(), uncontrolled: l.media.params == nil, priority: priority, began: time.Now()}
	s.alias = l.control.alias
	l.control.alias = ""
	if p := l.media.ports[video]; p != nil {
		enlargeBuffer(p.conn) // for key frames
	}
	s.startReports()
	l.control.stream = s
	l.call.streams = append(l.call.streams, s)
	return s
}

// enter takes the stream out of the live state, or further.
func (s *stream) enter(state streamState) {
	if s.delay.Running() { // its packets may have gone out
		s.delay.Stop()
		s.announce()
	}
	s.timer.Stop()
	s.unreceived.Stop()
	s.silence.Stop()
	s.state = state
}

// end finishes a transmission. Its last packets come on other sockets than the message that ended it, so the
// receivers are told only once those are forwarded. A strict server waits for them even without a receiver,
// since it would take them for media without permission.
func (s *stream) end(state streamState) {
	if s.state > revoking {
		return
	}
	s.enter(state)
	if len(s.receivers) > 0 {
		s.sender.call.startReceptionInactivity()
	} else if s.recording == nil && !s.sender.server.cfg.Strict {
		s.remove()
		return
	}
	s.sender.call.reroute()
	drained := s.sender.media.mark()
	deadline := time.Now().Add(drainLimit)
	s.timer = s.sender.server.loop.After(drainPoll, func() {
		switch {
		case s.lingering:
			s.remove()
			s.sender.call.arbitrate()
		case drained() || time.Now().After(deadline):
			s.lingering = true
			s.timer.Reset(linger)
			if s.sender.call.requestOf(s.sender) != nil {
				s.stopLingering()
			}
		default:
			s.timer.Reset(drainPoll)
		}
	})
}

// stopLingering cuts the lingering short, for a sender who wants to transmit again.
func (s *stream) stopLingering() {
	if s != nil && s.lingering {
		s.timer.Reset(0)
	}
}

// mark makes each media socket send a datagram to itself, which queues behind all that has arrived. The
// function returned reports whether every socket has been read up to that datagram.
func (m *media) mark() (reached func() bool) {
	ports := slices.DeleteFunc(slices.Clone(m.ports[:application]), func(p *port) bool { return p == nil })
	before := make(map[*port]uint32, len(ports))
	for _, p := range ports {
		before[p] = p.marks.Load()
		_, _ = p.conn.WriteToUDPAddrPort([]byte{0}, p.local) // if it is lost, drainLimit ends the wait
	}
	return func() bool {
		return !slices.ContainsFunc(ports, func(p *port) bool { return p.marks.Load() == before[p] })
	}
}

func (s *stream) remove() {
	sender, c := s.sender, s.sender.call
	c.streams = without(c.streams, s)
	s.receivers = nil
	s.reports.Stop()
	sender.control.stream = nil
	c.server.ssrcs.release(s.ssrcs)
	c.reroute()
	for _, l := range c.legs {
		l.announceEnd(s)
	}
	for _, f := range s.whenOver {
		f()
	}
}

// afterMedia runs f once nothing of the leg's is left to forward.
func (l *leg) afterMedia(f func()) {
	if s := l.control.stream; s != nil {
		s.whenOver = append(s.whenOver, f)
	} else {
		f()
	}
}

// connectDirectly lets both sides of a private call without transmission control send to each other.
// They start as soon as they have the answer, so the routes must be there before it is sent.
func (c *call) connectDirectly() {
	if !c.private() || len(c.legs) != 2 || len(c.streams) > 0 {
		return
	}
	for _, l := range c.legs {
		if !l.joined() || l.media.params != nil {
			return
		}
	}
	for i, l := range c.legs {
		if !l.onlyReceives() {
			s := l.startStream(0)
			s.receivers = []*leg{c.legs[1-i]}
		}
	}
	c.reroute()
}
