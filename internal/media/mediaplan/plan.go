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
	// Key marks a frame that decodes alone. The media plane sets it on frames that it delivers.
	Key bool
}

// Format is one payload type of a track.
type Format struct {
	Codec          Codec
	PayloadType    uint8
	SingleNALUnits bool     // H.264 packetization-mode 0
	OctetAligned   bool     // AMR-WB packing
	ParameterSets  [][]byte // the peer's, from its SDP
	NACK, PLI, FIR bool     // feedback that both sides named
}

// Track is the audio or the video of a call. One without formats is not in use.
type Track struct {
	RTP, RTCP     netip.AddrPort // the peer's; equal when RTCP is multiplexed
	Formats       []Format       // most preferred first
	Send, Receive bool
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
