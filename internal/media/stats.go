package media

import "time"

// Stats describes a sender or a receiver.
type Stats struct{ Audio, Video TrackStats }

// TrackStats describes one RTP stream. A sender has loss, jitter and round trip from the latest report.
type TrackStats struct {
	SSRC           uint32
	Packets, Bytes uint64 // with RTP headers, without retransmissions
	Frames         uint64 // written by the app, or assembled for it
	FramesDropped  uint64 // by a receiver: lost, damaged, waiting for a key frame or not read in time; by a sender: stale or held
	PacketsLost    uint64 // and not recovered by retransmission
	PacketsResent  uint64 // for a receiver, those that came after its NACK

	KeyFrameRequests uint64
	BitRate          int     // bits a second, over about the last second
	Loss             float64 // the share of packets lost between the last two reports
	Jitter           time.Duration
	RoundTrip        time.Duration // a receiver knows it only once a packet has been resent
	FirstFrame       time.Duration // from Transmit or Permit to the first frame

	// These are a sender's, for video.
	TargetBitRate int           // what the encoder was last asked for, or zero
	QueueDelay    time.Duration // how long a new packet waits, here and on the link
	Stalled       bool          // nothing is known to get through; Loss is then 1
}

// meter measures a bit rate over windows of a second.
type meter struct {
	start  time.Time
	bytes  int64
	last   int // the rate in the last whole window
	before int // and in the one before that
}

func (m *meter) add(now time.Time, bytes int) {
	if m.start.IsZero() {
		m.start = now
	} else if now.Sub(m.start) >= time.Second {
		*m = meter{start: now, last: m.rate(now), before: m.last}
	}
	m.bytes += int64(bytes)
}

func (m *meter) rate(now time.Time) int {
	if now.Sub(m.start) < time.Second && m.last > 0 {
		return m.last
	}
	return m.running(now)
}

// running is the rate in the window so far, which is the first to show a rise.
func (m *meter) running(now time.Time) int {
	const shortestWindow, highest = 250 * time.Millisecond, 1<<31 - 1
	return int(min(float64(8*m.bytes)/max(now.Sub(m.start), shortestWindow).Seconds(), highest))
}
