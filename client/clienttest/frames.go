package clienttest

import (
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/command/clip"
)

// Frames returns video to stand in for a camera: four seconds of H.264 at 640x360 and 25 frames a second,
// with a key frame each second.
func Frames() (frames []client.Frame) {
	for i, data := range clip.AccessUnits() {
		frames = append(frames, client.Frame{
			Codec: client.H264, Data: data, PTS: time.Duration(i) * time.Second / clip.FrameRate, Key: i%clip.FrameRate == 0,
		})
	}
	return frames
}
