// Package clip embeds a short video, so that the demo and the tests need no file.
package clip

import (
	_ "embed" // for go:embed
	"strings"
)

//go:generate ffmpeg -v error -y -f lavfi -i testsrc2=size=640x360:rate=25:duration=4 -vf "drawtext=font=monospace:text='%{pts\\:hms}':fontsize=64:fontcolor=white:box=1:boxcolor=black:boxborderw=12:x=(w-tw)/2:y=(h-th)/2" -c:v libx264 -profile:v baseline -pix_fmt yuv420p -preset veryslow -crf 30 -refs 1 -g 25 -sc_threshold 0 -threads 1 -bsf:v filter_units=remove_types=6 -f h264 clip.h264

//go:embed clip.h264
var h264 string

// The shape of the clip. It has a key frame, with its parameter sets, each second.
const (
	Width     = 640
	Height    = 360
	FrameRate = 25
	Frames    = 100
)

// H264 returns a copy of the clip: a test pattern with a running clock, in constrained baseline H.264, as Annex B.
func H264() []byte { return []byte(h264) }

// AccessUnits returns the clip's frames. Each has one slice, which makes the cutting simple.
func AccessUnits() (frames [][]byte) {
	const startCode = "\x00\x00\x01"
	const nonIDRSlice, idrSlice = 1, 5
	var frame []byte
	for unit := range strings.SplitSeq(h264, startCode) {
		unit = strings.TrimRight(unit, "\x00")
		if unit == "" {
			continue
		}
		frame = append(frame, "\x00"+startCode...)
		frame = append(frame, unit...)
		if kind := unit[0] & 0x1f; kind == nonIDRSlice || kind == idrSlice {
			frames = append(frames, frame)
			frame = nil
		}
	}
	return frames
}
