package mediafile

import (
	"io"
)

// maxSearch is how much of an input may pass without anything to send.
const maxSearch = 64 << 20

func (s *Source) readAnnexB(input io.Reader, notify Notify) {
	out := s.newTracks(notify)
	buffer := make([]byte, 64<<10)
	s.read = out.reader(func() error {
		n, readErr := input.Read(buffer)
		if err := out.video.write(buffer[:n], stamp{}); err != nil {
			return err
		}
		return readErr
	})
}
