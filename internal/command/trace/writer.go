package trace

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/command/outfile"
)

// How much may wait for a slow disk. Video gives way first, because signalling is what a trace is read for.
const (
	maxWaitingRTP = 16 << 20
	maxWaiting    = 24 << 20
)

// How long the file is waited for, at the start and at the end.
const (
	openWait  = 500 * time.Millisecond
	closeWait = 2 * time.Second
)

// Writer writes packets as pcapng. It is safe for concurrent use. It holds nothing back and writes only
// whole blocks, so the capture of a killed process is readable.
type Writer struct {
	wake chan struct{}
	done chan struct{}
	err  error // the first failure; read after done

	mu      sync.Mutex
	waiting []byte
	framer  framer
	dropped int
	closed  bool
}

// Create starts a capture in a file that is private to the user. It does not wait long for the file to open, as
// a named pipe does only once it has a reader. A later failure is told by [Writer.Close]. A file that exists
// keeps its content until the first packet.
func Create(path string) (*Writer, error) {
	opened := make(chan error, 1)
	w := start(func(w *Writer) error {
		file, err := outfile.Open(path)
		opened <- err
		if err != nil {
			return err
		}
		return errors.Join(w.drain(captureFile{file}), file.Close())
	})
	select {
	case err := <-opened:
		if err != nil {
			return nil, err
		}
	case <-time.After(openWait):
	}
	return w, nil
}

// captureFile gives up a file's old content for a packet, and not for a header alone.
type captureFile struct{ *outfile.File }

func (f captureFile) Write(blocks []byte) (int, error) {
	if f.Occupied() {
		packets := bytes.TrimPrefix(blocks, fileHeader())
		if len(packets) == 0 {
			return len(blocks), nil
		}
		if err := f.Replace(); err != nil {
			return 0, err
		}
		_, err := f.File.Write(append(fileHeader(), packets...))
		return len(blocks), err
	}
	return f.File.Write(blocks)
}

// NewWriter starts a capture on out.
func NewWriter(out io.Writer) *Writer {
	return start(func(w *Writer) error { return w.drain(out) })
}

func start(write func(*Writer) error) *Writer {
	w := &Writer{wake: make(chan struct{}, 1), done: make(chan struct{}), waiting: fileHeader()}
	w.wake <- struct{}{}
	go func() {
		defer close(w.done)
		w.err = write(w)
	}()
	return w
}

// Add records a packet and never blocks, so it can be a [client.Config.Trace]. What came over TLS is
// shown as plain TCP.
func (w *Writer) Add(p Packet) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.closed {
		return
	}
	limit := maxWaiting
	if p.Protocol == client.ProtocolRTP {
		limit = maxWaitingRTP
	}
	if len(w.waiting) > limit {
		w.dropped++
		return
	}
	for frame := range w.framer.frames(p) {
		w.waiting = appendPacketBlock(w.waiting, p.Time.UnixMicro(), frame)
	}
	select {
	case w.wake <- struct{}{}:
	default:
	}
}

// Close waits until all is written, but not for a file that has stalled. Its error says if the capture is not whole.
func (w *Writer) Close() error {
	w.mu.Lock()
	if !w.closed {
		w.closed = true
		close(w.wake)
	}
	dropped := w.dropped
	w.mu.Unlock()

	var err error
	select {
	case <-w.done:
		err = w.err
	case <-time.After(closeWait):
		err = errors.New("the capture lacks its last packets: its file takes no data")
	}
	if dropped > 0 {
		err = errors.Join(err, fmt.Errorf("the capture lacks %d packets: they came faster than they could be written", dropped))
	}
	return err
}

func (w *Writer) drain(out io.Writer) (err error) {
	var batch []byte
	for range w.wake {
		w.mu.Lock()
		batch, w.waiting = w.waiting, batch[:0]
		w.mu.Unlock()
		if err == nil && len(batch) > 0 {
			_, err = out.Write(batch)
		}
	}
	return err
}

// A pcapng block is its type, its length, a body padded to four bytes, and its length again.
const (
	sectionBlock   = 0x0a0d0d0a
	interfaceBlock = 1
	packetBlock    = 6

	byteOrderMagic = 0x1a2b3c4d
	version1       = 1
	unknownLength  = 0xffffffff
	linkTypeRawIP  = 101
)

func fileHeader() []byte {
	return appendWords(nil,
		sectionBlock, 28, byteOrderMagic, version1, unknownLength, unknownLength, 28,
		interfaceBlock, 20, linkTypeRawIP, 0, 20)
}

func appendPacketBlock(b []byte, micros int64, frame []byte) []byte {
	padding := -len(frame) & 3
	size := uint32(len(frame))
	length := uint32(32 + len(frame) + padding)
	b = appendWords(b, packetBlock, length, 0, uint32(micros>>32), uint32(micros), size, size)
	b = append(b, frame...)
	b = append(b, make([]byte, padding)...)
	return appendWords(b, length)
}

func appendWords(b []byte, words ...uint32) []byte {
	for _, word := range words {
		b = binary.LittleEndian.AppendUint32(b, word)
	}
	return b
}
