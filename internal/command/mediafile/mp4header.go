package mediafile

import (
	"errors"
	"fmt"

	"github.com/bluenviron/mediacommon/v2/pkg/formats/fmp4"
	"github.com/bluenviron/mediacommon/v2/pkg/formats/fmp4/seekablebuffer"
	"github.com/bluenviron/mediacommon/v2/pkg/formats/mp4/codecs"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

const (
	// headerSize is one page, which a killed process writes whole or not at all.
	headerSize = 4096
	// audioTrackSize is ample for the track that may be added.
	audioTrackSize = 768
)

func describeVideo(f *framer) codecs.Codec {
	sps, pps := f.sets[nalSPS][0], f.sets[nalPPS][0]
	if f.codec == mediaplan.H264 {
		return &codecs.H264{SPS: sps, PPS: pps}
	}
	return &codecs.H265{VPS: f.sets[nalVPS][0], SPS: sps, PPS: pps}
}

// describeAudio is stereo Opus, which decodes mono packets too. It also stands in for AMR-WB, which
// mediacommon cannot write.
func describeAudio() codecs.Codec { return &codecs.Opus{ChannelCount: 2} }

// marshalHeader returns ftyp and moov, filled to headerSize by a free box.
func marshalHeader(header fmp4.Init, amr bool, orientation mediaplan.Orientation) ([]byte, error) {
	var buffer seekablebuffer.Buffer
	if err := header.Marshal(&buffer); err != nil {
		return nil, fmt.Errorf("the video's parameter sets cannot be read: %w", err)
	}
	data := buffer.Bytes()
	for kind, trak := range box(data).find("moov").children() {
		if kind == "trak" && handlerOf(trak) == "vide" {
			orientTrack(trak, orientation)
		}
	}
	if amr {
		data = withAMR(data)
	}
	spare := headerSize - len(data) - 8
	needed := 0
	if len(header.Tracks) == 1 {
		needed = audioTrackSize
	}
	if spare < needed {
		return nil, errors.New("the video's parameter sets are too long for the header")
	}
	return appendBox(data, "free", make([]byte, spare)), nil
}

// withAMR returns boxes in which an AMR-WB sample entry (TS 26.244 6.5) replaces the Opus one.
func withAMR(boxes box) (out []byte) {
	for kind, content := range boxes.children() {
		switch kind {
		case "moov", "trak", "mdia", "minf", "stbl":
			content = withAMR(content)
		case "stsd":
			content = append(content[:8:8], withAMR(content[8:])...)
		case "Opus":
			kind = "sawb"
			content = appendBox([]byte{
				0, 0, 0, 0, 0, 0, 0, 1, // data reference 1
				0, 0, 0, 0, 0, 0, 0, 0,
				0, 2, 0, 16, 0, 0, 0, 0, // fixed values, where other entries have channels and sample size
				0x3e, 0x80, 0, 0, // 16000 Hz
			}, "damr", []byte{
				'm', 'c', 'v', 'd', 0, // vendor and version
				0x83, 0xff, 0, 1, // any mode, changing at any time; one frame to a sample
			})
		}
		out = appendBox(out, kind, content)
	}
	return out
}
