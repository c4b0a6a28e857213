package mobile

import (
	"time"

	"github.com/mcvideo/mcvideo/client"
)

// The profiles of H.264, and those of H.265.
const (
	ProfileConstrainedBaseline = "constrained-baseline"
	ProfileBaseline            = "baseline"
	ProfileMain                = "main"
	ProfileConstrainedHigh     = "constrained-high"
	ProfileHigh                = "high"
	ProfileH265Main            = "h265-main"
	ProfileH265Main10          = "h265-main-10"
)

// VideoProfile returns the profile to encode pictures in, or "" for one that has no constant here.
func (c *Call) VideoProfile() string { return string(c.format(true).Profile) }

// VideoLevel returns the highest level to encode pictures at, in tenths: 31 is level 3.1.
func (c *Call) VideoLevel() int { return c.format(true).Level }

// CarriesOrientation reports whether viewers get what WritePicture says of a picture's orientation.
func (c *Call) CarriesOrientation() bool { return c.format(true).Orientation }

// AudioModes has bit n set if AMR-WB's mode n may be sent. It is 0 for another codec.
func (c *Call) AudioModes() (modes int) { return modeBits(c.format(false).Modes) }

func modeBits(modes []int) (bits int) {
	for _, mode := range modes {
		bits |= 1 << mode
	}
	return bits
}

// Format is what a call has agreed for one codec. The app's encoder must keep to it.
type Format struct {
	Codec string
	// IsVideo tells a video codec from an audio one.
	IsVideo bool
	// Profile, Level and Orientation are as Call.VideoProfile, Call.VideoLevel and Call.CarriesOrientation.
	Profile     string
	Level       int
	Orientation bool
	// Modes is as Call.AudioModes.
	Modes int
}

// Formats is a list of formats.
type Formats struct{ items []*Format }

// Size returns the number of formats.
func (f *Formats) Size() int { return len(f.items) }

// Get returns a format, counted from 0, or nil if there is no such.
func (f *Formats) Get(index int) *Format { return at(f.items, index) }

// Formats lists all that the call has agreed on, video first and the most preferred first. It is empty until the offer
// has its answer.
func (c *Call) Formats() *Formats {
	formats := &Formats{}
	for _, f := range c.call.Formats() {
		formats.items = append(formats.items, &Format{
			Codec: string(f.Codec), IsVideo: f.Codec.IsVideo(), Profile: string(f.Profile), Level: f.Level,
			Orientation: f.Orientation, Modes: modeBits(f.Modes),
		})
	}
	return formats
}

func (c *Call) format(video bool) client.Format {
	for _, format := range c.call.Formats() {
		if format.Codec.IsVideo() == video {
			return format
		}
	}
	return client.Format{}
}

// WritePicture is WriteFrame with an orientation. A viewer turns the picture clockwise by rotation, which is 0, 90,
// 180 or 270 degrees, and then mirrors it if flip is set. backCamera says that the camera faces away from its user.
func (t *Transmission) WritePicture(codec string, data []byte, ptsMicros int64, rotation int, flip, backCamera bool) error {
	return t.transmission.WriteFrame(client.Frame{
		Codec: client.Codec(codec), Data: data, PTS: time.Duration(ptsMicros) * time.Microsecond,
		Orientation: client.Orientation{Rotation: rotation, Flip: flip, BackCamera: backCamera},
	})
}
