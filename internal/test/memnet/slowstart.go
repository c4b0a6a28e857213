package memnet

import "time"

// congestionWindow is a sender in slow start (RFC 5681 3.1). It counts segments, as Linux does, and no loss ends it.
type congestionWindow struct {
	inFlight int
	peak     int // the most that have been in flight since the sender was last idle
	growth   int // beyond the initial window
	lastSent time.Time
	blocked  bool // a segment waits for an acknowledgement
}

// windowHasRoom reports whether another segment may leave. If not, the next acknowledgement sends it.
func (s *stream) windowHasRoom() bool {
	w := &s.window
	if w.inFlight == 0 && time.Since(w.lastSent) > s.firstTimeout() { // RFC 5681 4.1
		*w = congestionWindow{}
	}
	w.blocked = s.out.faults().SlowStart && w.inFlight >= initialWindow+w.growth
	return !w.blocked
}

func (s *stream) enterWindow() {
	if w := &s.window; s.out.faults().SlowStart {
		w.inFlight++
		w.peak = max(w.peak, w.inFlight)
		w.lastSent = time.Now()
	}
}

// awaitAcknowledgement takes a segment out of the window one round trip after it has left.
func (s *stream) awaitAcknowledgement(sent time.Time) {
	w := &s.window
	if w.inFlight == 0 {
		return
	}
	time.AfterFunc(time.Until(sent.Add(s.roundTrip())), func() {
		s.host.net.mu.Lock()
		defer s.host.net.mu.Unlock()
		w.inFlight = max(0, w.inFlight-1)
		if initialWindow+w.growth < 2*w.peak { // Linux grows only a window that is in use
			w.growth++
		}
		if w.blocked {
			s.offerWaiting(s.firstTimeout())
		}
	})
}
