package client

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/media"
)

// Stats describes a transmission or a reception so far.
type Stats struct{ Audio, Video TrackStats }

// TrackStats describes one RTP stream. A sender has loss, jitter and round trip from the latest report.
type TrackStats struct {
	SSRC             uint32
	Packets, Bytes   uint64 // RTP headers included, repeats not
	Frames           uint64 // written by the app, or complete for it
	FramesDropped    uint64 // by a receiver: lost, damaged, waiting for a key frame or not read in time; by a sender: see [NewestPicture], [HoldChanged]
	PacketsLost      uint64 // and never mended
	PacketsResent    uint64
	KeyFrameRequests uint64
	BitRate          int     // bits a second, lately
	Loss             float64 // the share of packets lost between the last two reports
	Jitter           time.Duration
	RoundTrip        time.Duration // a receiver knows it only once a packet has been resent
	FirstFrame       time.Duration // from the grant to the first frame

	// These are a sender's, for video.
	TargetBitRate int           // that of the last [BitRateChanged], or zero
	QueueDelay    time.Duration // how long a new packet waits, in the client and on the link
	Stalled       bool          // as in the last [DeliveryChanged]; Loss is then 1
}

func statsOf(s media.Stats) Stats { return Stats{TrackStats(s.Audio), TrackStats(s.Video)} }
