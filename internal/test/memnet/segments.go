package memnet

import (
	"context"
	"time"
)

// synTimeout is the first wait before a dropped SYN is repeated (RFC 6298 2.1).
const synTimeout = time.Second

// segment is some bytes, or with none the end of the stream.
type segment struct {
	data    []byte
	arrival time.Time
	packet  int // the size of the largest IP packet that carries them

	unoffered int // bytes, headers included, that the bottleneck has not taken yet
	unsent    int // bytes, headers included, that have not left the bottleneck yet
}

func (s *stream) send(data []byte) {
	if limit := s.out.faults().ForgetAfter; limit > 0 && time.Since(s.lastUsed) > limit {
		return
	}
	s.lastUsed = time.Now()
	s.peer.lastUsed = s.lastUsed
	packet := s.segmenter.largestPacket(s.local.Addr(), len(data), s.roundTrip())
	g := &segment{data: data, packet: packet}
	s.peer.coming = append(s.peer.coming, g)
	s.peer.unread += len(data)
	if !s.out.isNarrow() && !s.out.faults().SlowStart && len(s.waiting) == 0 {
		s.launch(g, time.Now())
		return
	}
	room := s.segmenter.mss - tcpTimestamps
	packets := max(1, (len(data)+room-1)/room)
	g.unsent = len(data) + packets*s.headers()
	g.unoffered = g.unsent
	s.waiting = append(s.waiting, g)
	if len(s.waiting) == 1 {
		s.offerWaiting(s.firstTimeout())
	}
}

func (s *stream) headers() int { return ipHeader(s.local.Addr()) + tcpHeader + tcpTimestamps }

func (s *stream) roundTrip() time.Duration { return s.out.faults().Delay + s.peer.out.faults().Delay }

func (s *stream) firstTimeout() time.Duration { return s.roundTrip() + resendDelay }

// offerWaiting gives the bottleneck one packet after another. When it drops one, the stream tries again after
// the timeout, which doubles until a packet is taken (RFC 6298 5.5).
func (s *stream) offerWaiting(timeout time.Duration) {
	for len(s.waiting) > 0 && !s.broken {
		if !s.windowHasRoom() {
			return
		}
		g := s.waiting[0]
		size := min(g.unoffered, s.segmenter.mss-tcpTimestamps+s.headers())
		taken := s.out.offer(queuedPacket{size: size, onSent: func(at time.Time) {
			s.awaitAcknowledgement(at)
			g.unsent -= size
			if g.unsent == 0 {
				s.launch(g, at)
			}
		}})
		if !taken {
			time.AfterFunc(timeout, func() {
				s.host.net.mu.Lock()
				defer s.host.net.mu.Unlock()
				s.offerWaiting(2 * timeout)
			})
			return
		}
		s.enterWindow()
		timeout = s.firstTimeout()
		g.unoffered -= size
		if g.unoffered == 0 {
			pop(&s.waiting)
		}
	}
}

// launch gives a segment that has left the bottleneck its time of arrival.
func (s *stream) launch(g *segment, sent time.Time) {
	g.arrival = s.out.arrival(sent)
	if s.out.chance(s.out.faults().Loss) {
		g.arrival = g.arrival.Add(resendDelay)
	}
	s.peer.wake.Broadcast()
}

// queueSYN waits until the first packet of a handshake has passed the link's bottleneck, or ctx has ended.
func (n *Net) queueSYN(ctx context.Context, out *link, size int) {
	sent := !out.isNarrow()
	syn := queuedPacket{size: size, onSent: func(time.Time) {
		sent = true
		n.changed.Broadcast()
	}}
	retryAt, timeout := time.Now(), synTimeout // zero once the queue has taken it
	for !sent && ctx.Err() == nil {
		if retryAt.IsZero() || retryAt.After(time.Now()) {
			wait(&n.changed, retryAt)
			continue
		}
		retryAt = time.Now().Add(timeout)
		timeout *= 2
		taken := out.offer(syn)
		if taken {
			retryAt = time.Time{}
		}
	}
}
