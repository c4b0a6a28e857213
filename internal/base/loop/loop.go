// Package loop runs functions one at a time on one goroutine, so that the state they share needs no lock.
package loop

import (
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/clock"
)

// Backlog is how many inputs from outside may wait for the loop.
const Backlog = 256

// Loop is a goroutine with a mailbox and one timer.
type Loop struct {
	inbox chan func()
	wake  chan struct{} // says that posted is not empty
	done  chan struct{}

	mu     sync.Mutex
	posted []func()

	// Owned by the loop.
	timers   timerHeap
	sequence uint64 // counts the settings of timers
	stopping bool
	slept    func() time.Duration
}

// New returns a loop that has no goroutine until Run.
func New() *Loop { return NewOn(clock.SleepMeter()) }

// NewOn is New with a function that tells how long the device has been suspended since its last call.
func NewOn(slept func() time.Duration) *Loop {
	return &Loop{
		slept: slept,
		inbox: make(chan func(), Backlog),
		wake:  make(chan struct{}, 1),
		done:  make(chan struct{}),
	}
}

// Start returns a new loop that is running.
func Start() *Loop {
	l := New()
	go l.Run()
	return l
}

// Feed queues f, waiting for room. It reports false if the loop has ended.
func (l *Loop) Feed(f func()) bool {
	select {
	case l.inbox <- f:
		return true
	case <-l.done:
		return false
	}
}

// Offer queues f if there is room. It is for datagrams, which may be lost.
func (l *Loop) Offer(f func()) {
	select {
	case l.inbox <- f:
	default:
	}
}

// Post queues f without waiting, also from the loop itself. Its queue has no limit, so it is for the
// completion of work that the loop started, never for input from the network.
func (l *Loop) Post(f func()) {
	l.mu.Lock()
	l.posted = append(l.posted, f)
	l.mu.Unlock()
	select {
	case l.wake <- struct{}{}:
	default:
	}
}

// Do runs f on the loop and waits for it. It reports false if the loop ended without running it.
func (l *Loop) Do(f func()) bool {
	ran := make(chan struct{})
	queued := l.Feed(func() {
		f()
		close(ran)
	})
	if !queued {
		return false
	}
	select {
	case <-ran:
		return true
	case <-l.done:
	}
	// The loop may have run f just before it ended, and select picks among ready cases at random.
	select {
	case <-ran:
		return true
	default:
		return false
	}
}

// Stop ends the loop once the calling function returns. Call it on the loop.
func (l *Loop) Stop() { l.stopping = true }

// Done is closed when the loop has ended.
func (l *Loop) Done() <-chan struct{} { return l.done }

// Run is the loop, and returns once one of its functions has called Stop.
func (l *Loop) Run() {
	defer close(l.done)
	alarm := time.NewTimer(time.Hour)
	alarm.Stop()
	defer alarm.Stop()
	var armed time.Time // what alarm is set to, or zero
	for !l.stopping {
		if due := l.nextDue(); !due.Equal(armed) {
			armed = due
			alarm.Stop()
			if !due.IsZero() {
				alarm.Reset(time.Until(due))
			}
		}
		select {
		case f := <-l.inbox:
			l.catchUp()
			if !l.stopping {
				f()
			}
		case <-l.wake:
			l.catchUp()
			l.runPosted()
		case <-alarm.C:
			armed = time.Time{}
			l.catchUp()
			l.fireTimers()
		}
	}
}

func (l *Loop) runPosted() {
	l.mu.Lock()
	batch := l.posted
	l.posted = nil
	l.mu.Unlock()
	for _, f := range batch {
		if !l.stopping {
			f()
		}
	}
}
