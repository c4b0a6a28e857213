package mobile

import "github.com/mcvideo/mcvideo/client"

// Stats describes a transmission or a reception so far.
type Stats struct{ Audio, Video *TrackStats }

// TrackStats describes one RTP stream. A sender has loss, jitter and round trip from the latest report.
type TrackStats struct {
	SSRC             int64
	Packets, Bytes   int64 // RTP headers included, repeats not
	Frames           int64 // written by the app, or complete for it
	FramesDropped    int64
	PacketsLost      int64 // and never mended
	PacketsResent    int64
	KeyFrameRequests int64
	BitRate          int     // bits a second, lately
	Loss             float64 // the share of packets lost between the last two reports
	JitterMicros     int64
	RoundTripMicros  int64 // a receiver knows it only once a packet has been resent
	FirstFrameMicros int64 // from the grant to the first frame

	// These are a sender's, for video.
	TargetBitRate    int   // that of the last EventBitRate, or zero
	QueueDelayMicros int64 // how long a new packet waits, in the client and on the link
	Stalled          bool  // as in the last EventDelivery
}

// Stats describes what has been sent since the grant.
func (t *Transmission) Stats() *Stats { return wrapStats(t.transmission.Stats()) }

// Stats describes what has been received.
func (r *Reception) Stats() *Stats { return wrapStats(r.reception.Stats()) }

func wrapStats(s client.Stats) *Stats {
	return &Stats{Audio: wrapTrackStats(s.Audio), Video: wrapTrackStats(s.Video)}
}

func wrapTrackStats(s client.TrackStats) *TrackStats {
	return &TrackStats{
		SSRC: int64(s.SSRC), Packets: int64(s.Packets), Bytes: int64(s.Bytes), Frames: int64(s.Frames),
		FramesDropped: int64(s.FramesDropped), PacketsLost: int64(s.PacketsLost), PacketsResent: int64(s.PacketsResent),
		KeyFrameRequests: int64(s.KeyFrameRequests), BitRate: s.BitRate, Loss: s.Loss,
		JitterMicros: s.Jitter.Microseconds(), RoundTripMicros: s.RoundTrip.Microseconds(), FirstFrameMicros: s.FirstFrame.Microseconds(),
		TargetBitRate: s.TargetBitRate, QueueDelayMicros: s.QueueDelay.Microseconds(), Stalled: s.Stalled,
	}
}
