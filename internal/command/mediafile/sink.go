package mediafile

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/mcvideo/mcvideo/internal/command/outfile"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// Sink records one sender's frames, given in decode order. It keeps no reference to a frame's Data,
// and is not safe for concurrent use.
type Sink interface {
	WriteFrame(mediaplan.Frame) error
	Close() error
}

// Create opens a recording. A new file is private to its owner, and one that exists keeps its content until the
// first picture is written. The extension chooses the format:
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
	file, err := outfile.Open(name)
	if err != nil {
		return nil, err
	}
	if named == "" {
		return &mp4Sink{file: file, notify: notify}, nil
	}
	return &annexBSink{file: file, name: printable(name), codec: named, notify: notify}, nil
}

// File is where a recording goes. Each Write is the header or a whole fragment. WriteAt replaces the header when a
// track begins late.
type File interface {
	io.WriteCloser
	io.WriterAt
	Name() string
}

// NewMP4 records fragmented MP4 with sound to a file that is empty.
func NewMP4(file File, notify Notify) Sink { return &mp4Sink{file: emptyFile{file}, notify: notify} }

// output is a file that may have old content, as an [outfile.File] may.
type output interface {
	File
	Rewritable() bool
	Occupied() bool
	Draft() string
	Replace() error
}

type emptyFile struct{ File }

func (emptyFile) Rewritable() bool { return true }
func (emptyFile) Occupied() bool   { return false }
func (emptyFile) Draft() string    { return "" }
func (emptyFile) Replace() error   { return nil }

// tellOfNoPicture says what a name holds after a recording without a picture, and what became of its sound.
func tellOfNoPicture(file output, hasSound bool, notify Notify) {
	name := printable(file.Name())
	switch {
	case file.Draft() != "":
		notify.printf("%s is left as it was: no picture came; the sound is in %s", name, printable(file.Draft()))
	case file.Occupied():
		notify.printf("%s is left as it was: no picture came", name)
	case !hasSound:
		notify.printf("%s is empty: no picture came", name)
	}
}

// annexBSink writes each frame through, so a killed process loses none.
type annexBSink struct {
	file               *outfile.File
	name               string
	codec              mediaplan.Codec
	notify             Notify
	droppedSound       bool
	droppedOrientation bool
	hasPicture         bool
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
	if visible(frame.Orientation) != 0 && !s.droppedOrientation {
		s.droppedOrientation = true
		s.notify.printf("%s: the picture is meant to be shown %s, which Annex B does not hold; record to .mp4 to keep that",
			s.name, describeOrientation(frame.Orientation))
	}
	if !s.hasPicture && hasSlice(frame.Codec, splitUnits(frame.Data)) {
		s.hasPicture = true
		if err := s.file.Replace(); err != nil {
			return err
		}
	}
	if !s.hasPicture {
		return nil // a key frame has its own parameter sets
	}
	_, err := s.file.Write(frame.Data)
	return err
}

func (s *annexBSink) Close() error {
	if !s.hasPicture {
		tellOfNoPicture(s.file, false, s.notify)
	}
	return s.file.Close()
}
