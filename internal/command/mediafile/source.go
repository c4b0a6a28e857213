// Package mediafile reads encoded frames from files, pipes and RTSP cameras, and records them.
// It never decodes or encodes a picture.
package mediafile

import (
	"bufio"
	"bytes"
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

	name         string
	read         func() (Sample, error) // on the input's own clock
	close        func() error
	ahead        []Sample // read to check the input
	origin, last time.Duration
}

// Open opens a file, a named pipe or an rtsp:// URL. It tells the format from the content, and waits
// for a pipe's first frame. ctx bounds only the opening.
func Open(ctx context.Context, name string, notify Notify) (*Source, error) {
	if strings.Contains(name, "://") || strings.HasPrefix(strings.ToLower(name), "rtsp:") {
		return openCamera(ctx, name, notify)
	}
	file, err := openFile(ctx, name)
	if err != nil {
		return nil, err
	}
	return NewSource(ctx, file, name, notify)
}

// NewSource reads from r, which for MP4 must be an io.ReaderAt and io.Seeker too. name is for
// messages. If r is an io.Closer it is closed with the source, on failure, and to interrupt a read.
func NewSource(ctx context.Context, r io.Reader, name string, notify Notify) (*Source, error) {
	s := &Source{name: name, close: func() error { return nil }}
	if closer, ok := r.(io.Closer); ok {
		s.close = sync.OnceValue(closer.Close)
	}
	started := make(chan error, 1)
	go func() { started <- s.start(r, notify) }() // apart, as not every reader can be interrupted
	var err error
	select {
	case err = <-started:
	case <-ctx.Done():
	}
	if err = cmp.Or(ctx.Err(), err); err != nil {
		s.Close()
		return nil, s.explain(err)
	}
	return s, nil
}

func (s *Source) start(r io.Reader, notify Notify) error {
	input := bufio.NewReaderSize(r, 64<<10)
	kind, err := detect(input)
	if err != nil {
		return err
	}
	switch kind {
	case annexB:
		err = s.readAnnexB(input)
	case mpegTS:
		err = s.readTS(input, notify)
	case mp4:
		err = s.readMP4(r, notify)
	}
	if err != nil {
		return err
	}
	first, err := s.read()
	if errors.Is(err, io.EOF) {
		return unsendable("it has no %s key frame with its parameter sets", s.Video)
	}
	s.ahead, s.origin = []Sample{first}, first.At
	return err
}

// Next returns the next sample, whose Data is the caller's, or io.EOF after the last.
func (s *Source) Next() (sample Sample, err error) {
	if len(s.ahead) > 0 {
		sample, s.ahead = s.ahead[0], nil
	} else if sample, err = s.read(); err != nil {
		return Sample{}, s.explain(err)
	}
	s.last = max(s.last, sample.At-s.origin)
	sample.At, sample.PTS = s.last, sample.PTS-s.origin
	return sample, nil
}

// Close releases the input. It may be called again, and while Next waits.
func (s *Source) Close() error { return s.close() }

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
	if !stop() {
		(<-writer).Close() // safe on nil
	}
	return file, err
}

type container int

const (
	annexB container = iota
	mpegTS
	mp4
)

// detect waits for no more of a pipe than it must.
func detect(input *bufio.Reader) (container, error) {
	head, err := input.Peek(12)
	if err != nil && !errors.Is(err, io.EOF) {
		return 0, err
	}
	if len(head) == 0 {
		return 0, &FormatError{Reason: "it is empty", hopeless: true}
	}
	if len(head) == 12 {
		switch string(head[4:8]) {
		case "ftyp", "moov", "mdat", "free", "wide":
			return mp4, nil
		}
	}
	rest := bytes.TrimLeft(head, "\x00")
	if len(head)-len(rest) >= 2 && len(rest) >= 2 && rest[0] == 1 && rest[1] < 0x80 {
		return annexB, nil
	}
	head, _ = input.Peek(2*tsPacketSize + 1)
	if len(head) > 2*tsPacketSize && head[0] == tsSync && head[tsPacketSize] == tsSync && head[2*tsPacketSize] == tsSync {
		return mpegTS, nil
	}
	return 0, identify(head)
}
