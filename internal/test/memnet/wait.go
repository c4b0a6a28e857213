package memnet

import (
	"net"
	"os"
	"sync"
	"time"
)

// endpoint is what datagram sockets and streams share: a way to wait, and reasons to stop.
type endpoint struct {
	wake            sync.Cond // on the Net's lock
	closed          bool
	readBy, writeBy time.Time
}

func (e *endpoint) SetDeadline(t time.Time) error      { return e.setDeadlines(t, &e.readBy, &e.writeBy) }
func (e *endpoint) SetReadDeadline(t time.Time) error  { return e.setDeadlines(t, &e.readBy) }
func (e *endpoint) SetWriteDeadline(t time.Time) error { return e.setDeadlines(t, &e.writeBy) }

func (e *endpoint) setDeadlines(t time.Time, deadlines ...*time.Time) error {
	e.wake.L.Lock()
	defer e.wake.L.Unlock()
	if e.closed {
		return net.ErrClosed
	}
	for _, deadline := range deadlines {
		*deadline = t
	}
	e.wake.Broadcast()
	return nil
}

// usable says why an operation with this deadline cannot go on.
func (e *endpoint) usable(deadline time.Time) error {
	switch {
	case e.closed:
		return net.ErrClosed
	case !deadline.IsZero() && !time.Now().Before(deadline):
		return os.ErrDeadlineExceeded
	}
	return nil
}

// wait is c.Wait that also returns at a time, unless that is zero.
func wait(c *sync.Cond, until time.Time) {
	if !until.IsZero() {
		timer := time.AfterFunc(time.Until(until), func() { broadcast(c) })
		defer timer.Stop()
	}
	c.Wait()
}

// broadcast takes the lock, so that it cannot slip in before the Wait that it is meant for.
func broadcast(c *sync.Cond) {
	c.L.Lock()
	defer c.L.Unlock()
	c.Broadcast()
}

// earlier returns the earlier of two times, of which a zero one means never.
func earlier(a, b time.Time) time.Time {
	if a.IsZero() {
		return b
	}
	if b.IsZero() || !b.Before(a) {
		return a
	}
	return b
}
