// Package spool stands between the command and an output whose reader may stall, such as a pipe or a terminal.
package spool

import (
	"bytes"
	"fmt"
	"io"
	"sync"
	"time"
)

const (
	// maxWaiting is how many bytes may wait. Urgent writes have as much again.
	maxWaiting = 4 << 20
	// Close gives up on an output that has taken nothing for maxStall, and on any after maxFlush.
	maxStall = time.Second
	maxFlush = 5 * time.Second
)

// Writer passes writes on whole and in order, on a goroutine that lives while there are any. It never waits for
// the output, and ignores its errors: a reader that went away is no reason to drop a call or an alert.
// It is safe for concurrent use.
type Writer struct {
	out      io.Writer
	gap      func(dropped int) string
	progress chan struct{} // signalled after each write

	mu      sync.Mutex
	waiting []chunk // the first is being written
	size    int     // of waiting, in bytes
	closed  bool
}

type chunk struct {
	data    []byte
	dropped int // the writes that found no room after this one
}

// New returns a writer to out. gap gives the text that takes the place of the writes that found no room.
// Default: a line that counts them.
func New(out io.Writer, gap func(dropped int) string) *Writer {
	if gap == nil {
		gap = func(dropped int) string {
			return fmt.Sprintf("%d lines were left out: the output is read too slowly\n", dropped)
		}
	}
	return &Writer{out: out, gap: gap, progress: make(chan struct{}, 1)}
}

// Unwrap returns the output.
func (w *Writer) Unwrap() io.Writer { return w.out }

// Write queues p, or drops it if too much is waiting. It never fails.
func (w *Writer) Write(p []byte) (int, error) {
	w.push(p, maxWaiting)
	return len(p), nil
}

// WriteUrgent is Write with room in reserve.
func (w *Writer) WriteUrgent(p []byte) { w.push(p, 2*maxWaiting) }

func (w *Writer) push(p []byte, limit int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.closed {
		return
	}
	if w.size >= limit {
		w.waiting[len(w.waiting)-1].dropped++
		return
	}
	w.waiting = append(w.waiting, chunk{data: bytes.Clone(p)})
	w.size += len(p)
	if len(w.waiting) == 1 {
		go w.run(w.waiting[0].data)
	}
}

func (w *Writer) run(data []byte) {
	for more := true; more; data, more = w.next() {
		_, _ = w.out.Write(data)
	}
}

// next takes the first chunk as written, and returns what follows it.
func (w *Writer) next() (data []byte, ok bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	select {
	case w.progress <- struct{}{}:
	default:
	}
	if len(w.waiting) == 0 { // Close has given up
		return nil, false
	}
	written := w.waiting[0]
	w.size -= len(written.data)
	if written.dropped > 0 {
		w.waiting[0] = chunk{data: []byte(w.gap(written.dropped))}
		w.size += len(w.waiting[0].data)
	} else {
		w.waiting[0] = chunk{} // so that its data can be freed
		w.waiting = w.waiting[1:]
	}
	if len(w.waiting) == 0 {
		return nil, false
	}
	return w.waiting[0].data, true
}

// Close waits a bounded time for the output to take what is waiting, and returns how many writes it has not.
// Later writes are dropped.
func (w *Writer) Close() (lost int) {
	w.mu.Lock()
	w.closed = true
	w.mu.Unlock()
	limit := time.After(maxFlush)
	for w.isBusy() {
		select {
		case <-w.progress:
		case <-time.After(maxStall):
			return w.discard()
		case <-limit:
			return w.discard()
		}
	}
	return 0
}

func (w *Writer) isBusy() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return len(w.waiting) > 0
}

func (w *Writer) discard() (lost int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, c := range w.waiting {
		lost += 1 + c.dropped
	}
	w.waiting = nil
	return lost
}
