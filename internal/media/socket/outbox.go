package socket

import (
	"bytes"
	"net/netip"
	"sync"
	"time"
)

const (
	maxPosted = 256
	// closeGrace lets a last message out before Close, without hanging on a stalled link.
	closeGrace = 20 * time.Millisecond
)

type datagram struct {
	data []byte
	to   netip.AddrPort
}

// outbox holds the datagrams that could not be sent without waiting.
type outbox struct {
	mu      sync.Mutex
	queue   []datagram
	drained chan struct{} // not nil while a goroutine sends the queue
	closed  bool
}

// Post sends one datagram without waiting, in order with others that were posted.
// It reports false if the datagram was dropped because the socket is closed or far behind.
func (c *Conn) Post(data []byte, to netip.AddrPort) bool {
	o := &c.outbox
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.closed || len(o.queue) == maxPosted {
		return false
	}
	if o.drained == nil && c.fast != nil {
		err := c.fast.tryWrite(data, to)
		if err == nil {
			return true
		}
		c.noteWriteError(err)
	}
	o.queue = append(o.queue, datagram{bytes.Clone(data), to})
	if o.drained == nil {
		o.drained = make(chan struct{})
		c.running.Go(c.drainOutbox)
	}
	return true
}

func (c *Conn) drainOutbox() {
	o := &c.outbox
	o.mu.Lock()
	defer o.mu.Unlock()
	for len(o.queue) > 0 {
		next := o.queue[0]
		o.queue = o.queue[1:]
		o.mu.Unlock()
		_ = c.Write(next.data, next.to) // a failure is like a loss on the link, which the protocols recover from
		o.mu.Lock()
	}
	close(o.drained)
	o.queue, o.drained = nil, nil
}

func (o *outbox) shut() {
	o.mu.Lock()
	o.closed = true
	drained := o.drained
	o.mu.Unlock()
	if drained != nil {
		select {
		case <-drained:
		case <-time.After(closeGrace):
		}
	}
}
