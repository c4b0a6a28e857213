package gateway

import (
	"time"

	"github.com/mcvideo/mcvideo/client"
)

const (
	silenceLength = 20 * time.Millisecond
	// silenceLag keeps silence behind the picture, so that it does not take the place of sound that is on its way.
	silenceLag = 200 * time.Millisecond
	// soundPause is how long after the last sound silence begins. It also bounds the silence that one picture brings.
	soundPause = time.Second
)

// silence keeps a reader's sound track going while the sender has no sound, since a player waits for seconds on a
// track that has no packets. Its times are on the reader's clock.
type silence struct {
	next  time.Duration // where the next frame of silence belongs
	until time.Duration // the end of the last one
}

// upTo returns the frames that are due with a picture.
func (s *silence) upTo(picture time.Duration, codec client.Codec) (frames []client.Frame) {
	// This is digital silence in mode 0 of AMR-WB. ffmpeg refuses a packet that holds only NO_DATA.
	data := []byte{0x04, 0x10, 0x21, 0x00, 0x39, 0x1d, 0x37, 0xd4, 0x91, 0x74, 0x7c, 0xc2, 0x78, 0xe8, 0xe0, 0x88, 0xe2, 0xe0}
	if codec == client.Opus {
		data = []byte{0xf8, 0xff, 0xfe} // a CELT frame with the silence flag (RFC 6716 4.3)
	}
	s.next = max(s.next, picture-soundPause)
	for s.next <= picture-silenceLag {
		frames = append(frames, client.Frame{Codec: codec, Data: data, PTS: s.next})
		s.next += silenceLength
		s.until = s.next
	}
	return frames
}

// giveWay pauses the silence for a frame of sound, and reports whether that frame's place is still free.
func (s *silence) giveWay(sound, latest time.Duration) bool {
	s.next = max(s.next, latest+soundPause)
	return sound >= s.until
}
