package client

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// Codec is an encoding of video or audio.
type Codec string

// The codecs that a client carries.
const (
	H264  Codec = "H264"
	H265  Codec = "H265"
	AMRWB Codec = "AMR-WB"
	Opus  Codec = "opus"
)

// IsVideo tells a video codec from an audio one.
func (c Codec) IsVideo() bool { return mediaplan.Codec(c).IsVideo() }

func planCodecs(codecs []Codec) []mediaplan.Codec {
	converted := make([]mediaplan.Codec, len(codecs))
	for i, codec := range codecs {
		converted[i] = mediaplan.Codec(codec)
	}
	return converted
}

// Frame is one encoded picture or one stretch of sound. The device owns the camera and the codec.
type Frame struct {
	// Codec is the frame's encoding. When writing, the zero value is the call's first video codec.
	Codec Codec
	// Data is an Annex B access unit (H.264, H.265), one Opus packet, or AMR-WB frames in the storage
	// format of RFC 4867 5.3, each with its header byte.
	Data []byte
	// PTS is the presentation time, from any start, on one clock for a sender's audio and video.
	PTS time.Duration
	// Orientation says how to show a picture. A call carries it only if [Format.Orientation] says so.
	Orientation Orientation

	// Key is set on a received frame at which decoding can start. With intra refresh, the picture is whole only some
	// frames later.
	Key bool
	// Damaged is set on a received video frame that is cut short, or that may refer to one which was lost. Such
	// frames come only with [MediaConfig.DeliverDamaged]. It is also set while an intra refresh has yet to cross the
	// picture. Those frames always come, and the decoder needs them: leave them unshown, but do not drop them.
	Damaged bool
	// Dropped is how many frames were lost just before a received one, to the link or to slow reading.
	Dropped int
}
