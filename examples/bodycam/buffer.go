package main

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

const (
	// maxWait is how long the time before the press is kept for a grant. Later it would only delay the live picture.
	maxWait = 20 * time.Second
	// maxBytes bounds the memory, whatever the encoder's rate.
	maxBytes = 32 << 20
)

// buffer stands between the encoders, which never wait, and the transmission, which may not exist yet. It keeps the
// latest sound and video, and always begins with a key frame.
type buffer struct {
	before time.Duration
	added  chan struct{}

	mu     sync.Mutex
	frames []client.Frame
	bytes  int
	read   int // how many of the frames next has returned
	held   bool
}

func newBuffer(before time.Duration) *buffer {
	return &buffer{before: before, added: make(chan struct{}, 1)}
}

func isKey(frame client.Frame) bool { return frame.Key && frame.Codec.IsVideo() }

func (b *buffer) add(frame client.Frame) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(b.frames) == 0 && !isKey(frame) {
		return
	}
	b.frames = append(b.frames, frame)
	b.bytes += len(frame.Data)
	b.trim(frame.PTS)
	select {
	case b.added <- struct{}{}:
	default:
	}
}

// trim drops whole groups of pictures from the front, since a part of one would not decode.
func (b *buffer) trim(now time.Duration) {
	keep := b.before
	if b.held {
		keep += maxWait
	}
	for len(b.frames) > 0 {
		second := 1 + slices.IndexFunc(b.frames[1:], isKey)
		switch {
		case second > 0 && (b.bytes > maxBytes || now-b.frames[second].PTS >= keep):
			b.drop(second)
		case b.bytes > maxBytes:
			b.drop(len(b.frames))
		default:
			return
		}
	}
}

func (b *buffer) drop(count int) {
	for _, frame := range b.frames[:count] {
		b.bytes -= len(frame.Data)
	}
	b.frames = slices.Delete(b.frames, 0, count)
	b.read = max(0, b.read-count)
}

// hold keeps the time before the press while the call is set up, and makes it the next to be read.
func (b *buffer) hold() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.held = true
	b.read = 0
}

func (b *buffer) release() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.held = false
}

// rewind goes back to the last key frame that was read, since each transmission must begin with one.
func (b *buffer) rewind() {
	b.mu.Lock()
	defer b.mu.Unlock()
	for b.read > 0 {
		b.read--
		if isKey(b.frames[b.read]) {
			return
		}
	}
}

// next waits for the oldest frame that it has not returned.
func (b *buffer) next(ctx context.Context) (client.Frame, error) {
	for ctx.Err() == nil {
		if frame, ok := b.take(); ok {
			return frame, nil
		}
		select {
		case <-b.added:
		case <-ctx.Done():
		}
	}
	return client.Frame{}, ctx.Err()
}

func (b *buffer) take() (client.Frame, bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.read == len(b.frames) {
		return client.Frame{}, false
	}
	b.read++
	return b.frames[b.read-1], true
}
