// Package mediaplan holds what an offer and its answer agree on: the types that SDP and the media plane share.
package mediaplan

import (
	"net/netip"
	"time"
)

// Codec is an encoding, spelt as in an rtpmap line.
type Codec string

// The codecs that the media plane carries.
const (
	H264  Codec = "H264"
	H265  Codec = "H265"
	AMRWB Codec = "AMR-WB"
	Opus  Codec = "opus"
)

// IsVideo tells a video codec from an audio one.
func (c Codec) IsVideo() bool { return c == H264 || c == H265 }

// ClockRate is the number of RTP timestamp ticks in a second.
func (c Codec) ClockRate() int {
	switch c {
	case AMRWB:
		return 16000
	case Opus:
		return 48000
	default:
		return 90000
	}
}

// Frame is one encoded picture or one stretch of sound.
type Frame struct {
	Codec Codec
	// Data is an Annex B access unit (H.264, H.265), one Opus packet, or AMR-WB frames
	// in the storage format of RFC 4867 5.3, each with its header byte.
	Data []byte
	// PTS is the presentation time, on one clock for a sender's audio and video.
	PTS time.Duration
	// Key marks a frame at which decoding can start. The media plane sets it on frames that it delivers.
	Key bool
	// Damaged marks a delivered video frame that is cut short, or that may refer to one which is missing.
	Damaged bool
	// Orientation is that of a picture.
	Orientation Orientation
}

// Format is one payload type of a track.
type Format struct {
	Codec          Codec
	PayloadType    uint8
	SingleNALUnits bool     // H.264 packetization-mode 0
	OctetAligned   bool     // AMR-WB packing
	ParameterSets  [][]byte // the peer's, from its SDP
	Profile        Profile  // of video
	Level          uint8    // of video, in tenths: the highest that may be sent
	Modes          Modes    // of AMR-WB

	// The feedback that both sides named. No other may be sent (TS 26.114 7.3.3).
	NACK, PLI, FIR bool
	TMMBR          bool // with TMMBN (RFC 5104)
	CCFB           bool // RFC 8888
	REMB           bool
}

// Track is the audio or the video of a call. One without formats is not in use.
type Track struct {
	RTP, RTCP     netip.AddrPort // the peer's; equal when RTCP is multiplexed
	Formats       []Format       // most preferred first
	Send, Receive bool
	// Held says that Send is off only because the peer has put the stream on hold, or has taken it away in the course
	// of the call (RFC 3264 8.2, 8.4). In the second case it has no formats.
	Held bool
	// MaxBitRate is the peer's b=AS in bits a second, which counts the IP, UDP and RTP headers too. Nothing may be
	// sent faster (TS 26.114 6.2.5.1). It is zero if the peer states no limit.
	MaxBitRate int
	// SendOrientation and ReceiveOrientation are the ID of the RTP header extension that has the picture's
	// orientation, or zero for a direction in which it is not agreed.
	SendOrientation, ReceiveOrientation uint8
}

// Plan is the outcome of one offer and answer.
type Plan struct {
	Audio, Video Track
	Control      netip.AddrPort // the peer's; zero in a call without transmission control
}

// Ports are the local sockets of one call.
type Ports struct {
	Addr                netip.Addr
	AudioRTP, AudioRTCP uint16
	VideoRTP, VideoRTCP uint16
	Control             uint16
}
