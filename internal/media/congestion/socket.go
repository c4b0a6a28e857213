package congestion

import "time"

const (
	// socketWindow is the time over which the socket's rate is measured.
	socketWindow = 250 * time.Millisecond
	// socketPause is a wait for the socket that is too long for a narrow link, and so means an outage.
	socketPause = 500 * time.Millisecond
)

// socket estimates the first link from the socket's own queue. That needs no report, and shows a narrowing
// at once where the queue is in the device, as a modem's is.
type socket struct {
	estimate estimate

	fullSince  time.Time // zero while the socket takes packets
	fullFor    time.Duration
	backlogged bool      // since the window began, with a wait, the queue has never been empty
	began      time.Time // of the window
	bytes      int64     // sent before the window
}

// observe takes the socket's state, and all the bytes sent so far. A backlogged window begins and ends as a wait
// ends, so that the queue is as long at both ends, and what was written is what the link has carried.
// It reports whether the link is out, or was until now.
func (s *socket) observe(now time.Time, state SocketState, bytes int64) (wasOut bool) {
	waited := !s.fullSince.IsZero()
	wasOut = waited && now.Sub(s.fullSince) > socketPause
	if state == SocketFull {
		if !waited {
			s.fullSince = now
		}
		s.fullFor = now.Sub(s.fullSince)
		return wasOut
	}
	s.fullSince = time.Time{}
	s.fullFor = 0
	backlogged := state == SocketBusy && (waited || s.backlogged)
	elapsed := now.Sub(s.began)
	switch {
	case s.began.IsZero() || wasOut || (backlogged && !s.backlogged):
		s.begin(now, bytes, backlogged)
	case backlogged && waited && elapsed >= socketWindow:
		s.estimate.onFull(bitRate(float64(bytes-s.bytes), elapsed), 0)
		s.begin(now, bytes, true)
	case !waited && elapsed >= 2*socketWindow:
		s.estimate.onClear(bitRate(float64(bytes-s.bytes), elapsed), elapsed)
		s.begin(now, bytes, false)
	default:
		s.backlogged = backlogged
	}
	return wasOut
}

func (s *socket) begin(now time.Time, bytes int64, backlogged bool) {
	s.began = now
	s.bytes = bytes
	s.backlogged = backlogged
}
