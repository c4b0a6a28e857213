package client

import (
	"sync"
	"time"
)

// maxPendingEvents is how many events may wait for OnEvent before the lesser ones are dropped.
// At twice as many, the requests that would bring more are refused with 503.
const maxPendingEvents = 4096

// eventQueue delivers events in order, on a goroutine that lives while there are any.
type eventQueue struct {
	deliver func(Event)
	drained chan struct{} // closed after the last event of a closed client

	mu      sync.Mutex
	pending []Event
	dropped int
	running bool
	closed  bool
}

// barrier holds later events back until a state is on the disk, so that what the app has been told survives
// a crash. A disk that is slow holds them only until the deadline.
type barrier struct {
	saved    <-chan struct{}
	deadline time.Time
}

func (barrier) event() {}

// errand is a function of the app's, which is called in order with the events.
type errand func()

func (errand) event() {}

func newEventQueue(deliver func(Event)) *eventQueue {
	return &eventQueue{deliver: deliver, drained: make(chan struct{})}
}

func (c *Client) emit(e Event) { c.events.push(e) }

func (q *eventQueue) push(e Event) {
	q.mu.Lock()
	defer q.mu.Unlock()
	switch _, isErrand := e.(errand); {
	case q.deliver == nil && !isErrand, q.closed:
	case len(q.pending) >= maxPendingEvents && !isVital(e):
		q.dropped++
	default:
		if q.pending = append(q.pending, e); !q.running {
			q.running = true
			go q.run()
		}
	}
}

func isVital(e Event) bool {
	switch e := e.(type) {
	case IncomingCall, OutgoingCall, CallEstablished, CallEnded, PriorityChanged, PriorityRefused, AlertRaised, AlertCancelled:
		return true
	case AlertChanged:
		return e.Attempt <= 1 || e.State != AlertPending && e.State != AlertCancelling
	case TransmissionChanged:
		return e.State != TransmissionQueued && e.State != TransmissionGranted && e.Transmission.vital
	}
	return false
}

func (q *eventQueue) congested() bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	return len(q.pending) >= 2*maxPendingEvents
}

func (q *eventQueue) run() {
	for e := q.next(); e != nil; e = q.next() {
		switch e := e.(type) {
		case barrier:
			waitFor(e.saved, time.Until(e.deadline))
		case errand:
			e()
		default:
			q.deliver(e)
		}
	}
}

func waitFor(done <-chan struct{}, limit time.Duration) {
	timer := time.NewTimer(limit)
	defer timer.Stop()
	select {
	case <-done:
	case <-timer.C:
	}
}

func (q *eventQueue) next() (e Event) {
	q.mu.Lock()
	defer q.mu.Unlock()
	switch {
	case q.dropped > 0 && len(q.pending) < maxPendingEvents/2:
		e, q.dropped = EventsDropped{Count: q.dropped}, 0
	case len(q.pending) > 0:
		e, q.pending[0], q.pending = q.pending[0], nil, q.pending[1:]
	default:
		if q.pending, q.running = nil, false; q.closed {
			close(q.drained)
		}
	}
	return e
}

func (q *eventQueue) close() {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.closed = true; !q.running {
		close(q.drained)
	}
}
