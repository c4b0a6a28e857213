package mediafile

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// Sink records one sender's frames, given in decode order. It keeps no reference to a frame's Data,
// and is not safe for concurrent use.
type Sink interface {
	WriteFrame(mediaplan.Frame) error
	Close() error
}

// Create makes or empties a file that only its owner may read. The extension chooses the format:
// .mp4 and .m4v are fragmented MP4 with sound; .h264, .264, .avc, .h265, .265 and .hevc are Annex B.
func Create(name string, notify Notify) (Sink, error) {
	var named mediaplan.Codec
	switch strings.ToLower(filepath.Ext(name)) {
	case ".h264", ".264", ".avc":
		named = mediaplan.H264
	case ".h265", ".265", ".hevc":
		named = mediaplan.H265
	case ".mp4", ".m4v":
	default:
		return nil, fmt.Errorf("cannot record to %s: the name must end in .mp4 (with sound), .h264 or .h265", printable(name))
	}
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return nil, err
	}
	if named == "" {
		return &mp4Sink{file: file, notify: notify}, nil
	}
	return &annexBSink{WriteCloser: file, name: printable(name), codec: named, notify: notify}, nil
}

// annexBSink writes each frame through, so a killed process loses none.
type annexBSink struct {
	io.WriteCloser
	name         string
	codec        mediaplan.Codec
	notify       Notify
	droppedSound bool
}

func (s *annexBSink) WriteFrame(frame mediaplan.Frame) error {
	if !frame.Codec.IsVideo() {
		if !s.droppedSound {
			s.droppedSound = true
			s.notify.printf("%s: Annex B holds no sound; record to .mp4 to keep it", s.name)
		}
		return nil
	}
	if frame.Codec != s.codec {
		s.codec = frame.Codec
		s.notify.printf("%s: the video is %s, and is recorded as that", s.name, frame.Codec)
	}
	_, err := s.Write(frame.Data)
	return err
}
