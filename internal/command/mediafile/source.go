// Package mediafile reads encoded frames from files, pipes and RTSP cameras, and records them.
// It never decodes or encodes a picture.
package mediafile

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// MaxFrameSize bounds a frame that is read.
const MaxFrameSize = 8 << 20

// Notify takes a sentence for the user about something that is left out. It may be nil.
type Notify func(notice string)

func (n Notify) printf(format string, args ...any) {
	if n != nil {
		n(fmt.Sprintf(format, args...))
	}
}

// Sample is a frame and its time to be sent.
type Sample struct {
	mediaplan.Frame
	// At counts from the first sample and never falls. It is 0 throughout for a camera, which keeps its own pace.
	At time.Duration
}

// Source yields samples in decode order. Video starts at a key frame, and each key frame has its parameter sets.
type Source struct {
	Video mediaplan.Codec
	Audio mediaplan.Codec // empty without sound that can be sent

	name        string
	watch       *pictureWatch
	orientation mediaplan.Orientation // of every picture

	read   func() (Sample, error) // its times are on the input's own clock
	close  func() error
	first  *Sample       // read ahead to check the input, until Next has returned it
	origin time.Duration // the first sample's time on the input's clock
	last   time.Duration // the At that Next returned last
}

// newSource returns a source that has yet to be given its input.
func newSource(name string, notify Notify) *Source {
	watch := &pictureWatch{name: name, notify: notify, reason: reasonSilent}
	return &Source{name: name, watch: watch, close: func() error { return nil }}
}

// Open opens a file, a named pipe or an rtsp:// URL. It tells the format from the content, and waits
// for a pipe's first frame. ctx bounds only the opening.
func Open(ctx context.Context, name string, notify Notify) (*Source, error) {
	if strings.Contains(name, "://") || strings.HasPrefix(strings.ToLower(name), "rtsp:") {
		return openCamera(ctx, name, notify)
	}
	s := newSource(name, notify)
	s.watch.because("no program has opened the pipe to write to it")
	s.watch.run()
	file, err := openFile(ctx, name)
	if err != nil {
		s.Close()
		return nil, err
	}
	s.watch.because(reasonSilent)
	return s.open(ctx, file, notify)
}

// NewSource reads from r, which for MP4 must be an io.ReaderAt and io.Seeker too. name is for
// messages. If r is an io.Closer it is closed with the source, on failure, and to interrupt a read.
func NewSource(ctx context.Context, r io.Reader, name string, notify Notify) (*Source, error) {
	return newSource(name, notify).open(ctx, r, notify)
}

func (s *Source) open(ctx context.Context, r io.Reader, notify Notify) (*Source, error) {
	s.watch.run()
	defer s.watch.pause()
	if closer, ok := r.(io.Closer); ok {
		s.close = sync.OnceValue(closer.Close)
	}
	started := make(chan error, 1)
	// Not every reader can be interrupted, so the reading has a goroutine that can be left behind.
	go func() { started <- s.start(r, notify) }()
	var err error
	select {
	case err = <-started:
	case <-ctx.Done():
	}
	err = cmp.Or(ctx.Err(), err)
	if err != nil {
		s.Close()
		return nil, s.explain(err)
	}
	return s, nil
}

func (s *Source) start(r io.Reader, notify Notify) error {
	input := bufio.NewReaderSize(r, 64<<10)
	found, err := detect(input, s.watch)
	if err != nil {
		return err
	}
	switch found.container {
	case annexB:
		s.Video = found.codec
		s.readAnnexB(input, notify)
	case mpegTS:
		err = s.readTS(input, notify)
	case mp4:
		err = s.readMP4(r, input, found.offset, notify)
	}
	if err != nil {
		return err
	}
	first, err := s.read()
	s.first = &first
	s.origin = first.At
	return err
}

// Next returns the next sample, whose Data is the caller's, or io.EOF after the last.
func (s *Source) Next() (sample Sample, err error) {
	s.watch.run()
	if s.first != nil {
		sample = *s.first
		s.first = nil
	} else {
		sample, err = s.read()
		if err != nil {
			s.watch.end()
			return Sample{}, s.explain(err)
		}
	}
	if sample.Codec.IsVideo() {
		s.watch.end()
		sample.Orientation = s.orientation
	}
	s.last = max(s.last, sample.At-s.origin)
	sample.At = s.last
	sample.PTS -= s.origin
	return sample, nil
}

// Close releases the input. It may be called again, and while Next waits.
func (s *Source) Close() error {
	s.watch.end()
	return s.close()
}

// explain puts the source's name into an error.
func (s *Source) explain(err error) error {
	if errors.Is(err, io.EOF) {
		return io.EOF
	}
	if format, ok := errors.AsType[*FormatError](err); ok {
		format.Name = s.name
		return format
	}
	return fmt.Errorf("%s: %w", s.name, err)
}

func openFile(ctx context.Context, name string) (*os.File, error) {
	info, err := os.Stat(name)
	switch {
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, &FormatError{Name: name, Reason: "it is a directory", hopeless: true}
	case info.Mode()&os.ModeNamedPipe == 0:
		return os.Open(name)
	}
	// Opening a pipe waits for a writer, and only a writer ends that wait.
	writer := make(chan *os.File, 1)
	stop := context.AfterFunc(ctx, func() {
		file, _ := os.OpenFile(name, os.O_RDWR, 0)
		writer <- file
	})
	file, err := os.Open(name)
	interrupted := !stop()
	if interrupted {
		(<-writer).Close() // safe on nil
	}
	return file, err
}
