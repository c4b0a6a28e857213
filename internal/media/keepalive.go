package media

import (
	"time"

	"github.com/pion/rtcp"

	"github.com/mcvideo/mcvideo/internal/base/network"
)

const keepAliveInterval = 15 * time.Second // RFC 6263 7

// KeepAlive turns on or off the packets that hold a NAT's bindings open.
// They go from every socket at once, after each Apply, and every 15 s.
func (s *Session) KeepAlive(on bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if on != s.keepAlive {
		s.keepAlive = on
		s.keepAliveTimer.stop()
		s.sendKeepAlives()
	}
}

func (s *Session) onKeepAliveTimer() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.sendKeepAlives()
}

// sendKeepAlives sends from every socket, and sets the timer for the next round. The caller holds mu.
func (s *Session) sendKeepAlives() {
	if !s.keepAlive || s.closed {
		return
	}
	empty := &rtcp.ReceiverReport{SSRC: s.ssrc}
	s.post(s.control, network.Control, marshal(empty), *s.peer.Load())
	for k := range kinds {
		s.postRTCP(k, empty)
		// An empty datagram (RFC 6263 4.1) cannot be taken for media sent without a grant.
		if t := s.track(k); reachable(t.RTP) {
			s.sockets[k].rtp.Post(nil, t.RTP)
		}
	}
	s.keepAliveTimer.set(keepAliveInterval)
}
