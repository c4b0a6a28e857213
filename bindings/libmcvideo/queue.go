//go:build bindings

package main

// #include "glue.h"
import "C"

import (
	"encoding/binary"
	"fmt"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/mcvideo/mcvideo/client/mobile"
)

// queueRoom is how many events wait here. The rest wait in the client, which knows those that must not be dropped.
const queueRoom = 64

// queue holds the events of a client that has no callback for them.
type queue struct {
	mu       sync.Mutex
	changed  sync.Cond
	events   []queued
	closed   bool // the client's last events must find room, as nobody may be reading
	finished bool
	fd       int // -1 once it is closed
}

type queued struct {
	event *mobile.Event
	done  func() // says that the app is done with it
}

func newQueue() (*queue, error) {
	fd, err := unix.Eventfd(0, unix.EFD_CLOEXEC|unix.EFD_NONBLOCK)
	if err != nil {
		return nil, fmt.Errorf("the descriptor for events: %w", err)
	}
	q := &queue{fd: fd}
	q.changed.L = &q.mu
	return q, nil
}

// callLimitWait is how long the client gives its listener to make room for a call.
const callLimitWait = 5 * time.Second

// push waits for room. For a call over the limit it also waits for the app, which decides by what it does meanwhile.
func (q *queue) push(e *mobile.Event) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.waitFor(-1, func() bool { return len(q.events) < queueRoom || q.closed })
	handled := false
	q.events = append(q.events, queued{e, func() { q.update(func() { handled = true }) }})
	q.announce()
	if e.Kind == mobile.EventCallLimit {
		q.waitFor(callLimitWait, func() bool { return handled || q.closed })
	}
}

// take passes the next event to use, under the lock, so that several readers open handles in the events' order.
func (q *queue) take(timeout time.Duration, use func(queued)) error {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.waitFor(timeout, q.ready)
	if !q.ready() {
		return nothingYet()
	}
	if len(q.events) == 0 {
		return &codedError{C.MCV_ERR_CLOSED, "the client is closed, and has no more events"}
	}
	next := q.events[0]
	q.events[0] = queued{}
	q.events = q.events[1:]
	q.announce()
	use(next)
	return nil
}

func (q *queue) ready() bool { return len(q.events) > 0 || q.finished }

// waitFor is called with the lock. A negative timeout is none.
func (q *queue) waitFor(timeout time.Duration, condition func() bool) {
	late := timeout == 0
	if timeout > 0 && !condition() {
		timer := time.AfterFunc(timeout, func() { q.update(func() { late = true }) })
		defer timer.Stop()
	}
	for !condition() && !late {
		q.changed.Wait()
	}
}

func (q *queue) update(change func()) {
	q.mu.Lock()
	defer q.mu.Unlock()
	change()
	q.announce()
}

// announce wakes those who wait, and makes the descriptor readable or not. Neither a count that is zero already nor
// one that is full matters, and they are the only errors.
func (q *queue) announce() {
	q.changed.Broadcast()
	if q.fd < 0 {
		return
	}
	count := binary.NativeEndian.AppendUint64(nil, 1)
	if q.ready() {
		_, _ = unix.Write(q.fd, count)
	} else {
		_, _ = unix.Read(q.fd, count)
	}
}

func (q *queue) takeTheRest() { q.update(func() { q.closed = true }) }

func (q *queue) finish() { q.update(func() { q.finished = true }) }

func (q *queue) descriptor() int {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.fd
}

func (q *queue) free() {
	q.update(func() {
		_ = unix.Close(q.fd) // nothing was written that could be lost
		q.fd = -1
		q.events = nil
		q.finished = true
	})
}
