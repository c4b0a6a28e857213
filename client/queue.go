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

// saveWait is how long events wait for the disk. Nothing on the wire ever does.
const saveWait = time.Second

// barrier holds later events back until a state is on the disk, so that what the app has been told survives
// a crash. A disk that is slow holds them only until the deadline.
type barrier struct {
	saved    <-chan struct{}
	deadline time.Time
}

func (barrier) event() {}

// callback is a function of the app's, which is called in order with the events.
type callback func()

func (callback) event() {}

func newEventQueue(deliver func(Event)) *eventQueue {
	return &eventQueue{deliver: deliver, drained: make(chan struct{})}
}

func (c *Client) emit(e Event) { c.events.push(e) }

func (q *eventQueue) push(e Event) {
	q.mu.Lock()
	defer q.mu.Unlock()
	_, isCallback := e.(callback)
	wanted := q.deliver != nil || isCallback
	if q.closed || !wanted {
		return
	}
	if len(q.pending) >= maxPendingEvents && !isVital(e) {
		q.dropped++
		return
	}
	q.pending = append(q.pending, e)
	if !q.running {
		q.running = true
		go q.run()
	}
}

// isVital reports an event that is never dropped.
func isVital(e Event) bool {
	switch e := e.(type) {
	case IncomingCall, OutgoingCall, CallEstablished, CallEnded, PriorityChanged, PriorityRefused, AlertRaised, AlertCancelled:
		return true
	case AlertCancelFailed, StandDownChanged, NearbyAlertChanged:
		return true
	case AlertChanged:
		isRetry := e.Attempt > 1 && (e.State == AlertPending || e.State == AlertCancelling)
		return !isRetry
	case TransmissionChanged:
		return e.State != TransmissionQueued && e.State != TransmissionGranted && e.Transmission.appKnows()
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
		case callback:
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

// next returns the event to deliver now, or nil when the queue has run dry.
func (q *eventQueue) next() Event {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.dropped > 0 && len(q.pending) < maxPendingEvents/2 {
		e := EventsDropped{Count: q.dropped}
		q.dropped = 0
		return e
	}
	if len(q.pending) > 0 {
		e := q.pending[0]
		q.pending[0] = nil // so that what it points to can be freed
		q.pending = q.pending[1:]
		return e
	}
	q.pending = nil
	q.running = false
	if q.closed {
		close(q.drained)
	}
	return nil
}

func (q *eventQueue) close() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.closed = true
	if !q.running {
		close(q.drained)
	}
}
