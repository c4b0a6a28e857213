package memnet

import (
	"cmp"
	"time"
)

const defaultBacklog = 500 * time.Millisecond

// bottleneck is the drop-tail queue of a link that has a rate or is stalled. Datagrams and the segments of
// streams share it, and those that wait in it leave at whatever the rate has become.
type bottleneck struct {
	queue       []queuedPacket
	queuedBytes int

	// At servedUntil, headBits of the first packet were still to be sent.
	headBits    float64
	servedUntil time.Time
	departure   *time.Timer
	savedBits   float64 // what was left of the burst at servedUntil
}

// queuedPacket is an IP packet that waits for its turn.
type queuedPacket struct {
	size   int
	socket *udpConn // nil for a stream's
	onSent func(at time.Time)
}

// isNarrow reports whether a packet has to go through the queue.
func (l *link) isNarrow() bool { return l.faults().Rate > 0 || l.faults().Stall }

// isFull reports whether the queue would drop a packet of that size.
func (l *link) isFull(size int) bool {
	f := l.faults()
	if f.QueueBytes > 0 {
		return l.queuedBytes+size > f.QueueBytes
	}
	if f.Rate == 0 {
		return len(l.queue) >= maxFlights
	}
	return l.sendingTime(float64(8*l.queuedBytes)) > cmp.Or(f.Backlog, defaultBacklog)
}

func (l *link) sendingTime(bits float64) time.Duration {
	if l.faults().Rate == 0 {
		return 0
	}
	return time.Duration(bits * float64(time.Second) / float64(l.faults().Rate))
}

// offer queues a packet, and reports whether there was room.
func (l *link) offer(p queuedPacket) bool {
	l.serve()
	if l.isFull(p.size) {
		return false
	}
	l.queue = append(l.queue, p)
	l.queuedBytes += p.size
	if len(l.queue) == 1 {
		f, bits := l.faults(), float64(8*p.size)
		saved := min(l.savedBits+time.Since(l.servedUntil).Seconds()*float64(f.Rate), float64(8*f.Burst))
		l.headBits = max(0, bits-saved)
		l.savedBits = max(0, saved-bits)
		l.servedUntil = time.Now()
		l.awaitDeparture()
	}
	return true
}

// serve lets the packets leave whose last bit has been sent.
func (l *link) serve() {
	for len(l.queue) > 0 && !l.faults().Stall {
		sent := l.servedUntil.Add(l.sendingTime(l.headBits))
		if sent.After(time.Now()) {
			return
		}
		p := pop(&l.queue)
		l.queuedBytes -= p.size
		l.servedUntil = sent
		if len(l.queue) > 0 {
			l.headBits = float64(8 * l.queue[0].size)
		}
		p.onSent(sent)
	}
}

// settle accounts for all that has been sent until now, so that the rate can change.
func (l *link) settle() {
	l.serve()
	if !l.faults().Stall {
		l.headBits -= time.Since(l.servedUntil).Seconds() * float64(l.faults().Rate)
	}
	l.servedUntil = time.Now()
}

// awaitDeparture sets the link's timer for the first packet in the queue.
func (l *link) awaitDeparture() {
	if len(l.queue) == 0 || l.faults().Stall {
		return
	}
	next := time.Until(l.servedUntil.Add(l.sendingTime(l.headBits)))
	if l.departure != nil {
		l.departure.Reset(next)
		return
	}
	l.departure = time.AfterFunc(next, func() {
		l.net.mu.Lock()
		defer l.net.mu.Unlock()
		l.serve()
		l.awaitDeparture()
	})
}

// SendQueue returns how many bytes of the socket's datagrams wait in a queue that is on their host, as
// SIOCOUTQ does on Linux. See [Faults.QueueOnHost].
func (c *udpConn) SendQueue() (bytes int) {
	c.host.net.mu.Lock()
	defer c.host.net.mu.Unlock()
	l := c.lastLink
	if l == nil || !l.faults().QueueOnHost {
		return 0
	}
	l.serve()
	for _, p := range l.queue {
		if p.socket == c {
			bytes += p.size
		}
	}
	return bytes
}
