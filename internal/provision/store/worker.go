package store

import (
	"errors"
	"sync"
	"time"
)

// Patience is how long a client waits for a store before it goes on without.
const Patience = 500 * time.Millisecond

// The pause after a failure doubles from firstRetry, so that a passing one is over within [Patience].
const (
	firstRetry = 50 * time.Millisecond
	maxRetry   = 10 * time.Second
	// maxLockRetry bounds how long a directory stays unused after its client has gone.
	maxLockRetry = time.Second
)

// Worker makes all of a client's calls to one store, one at a time, on a goroutine that lives while there are
// any to make. It repeats what has failed. It is safe for concurrent use, and only the methods that take a
// deadline wait for the store.
type Worker struct {
	report func(error)

	// Owned by the goroutine.
	store    Store      // nil until dir is locked
	dir      *lockedDir // nil for a store of the app's
	reported once       // for dir

	mu     sync.Mutex
	files  []*File
	due    bool          // another pass over the files is needed
	idle   chan struct{} // closed when the goroutine ends; nil while there is none
	pause  time.Duration // before the next try; 0 unless the last pass failed
	retry  *time.Timer
	closed bool
}

// NewWorker returns the worker of a store. report is told of the first failure in a row, on any goroutine.
func NewWorker(store Store, report func(error)) *Worker {
	return &Worker{store: store, report: report}
}

// NewDirWorker returns a worker that makes a directory its own, or waits until it can.
func NewDirWorker(path string, report func(error)) *Worker {
	return &Worker{dir: &lockedDir{path: path}, report: report}
}

// Flush tries again what has failed, and waits for the outcome until the deadline.
func (w *Worker) Flush(deadline time.Time) {
	w.mu.Lock()
	idle := w.wake()
	w.mu.Unlock()
	Await(idle, deadline)
}

// Close waits until the deadline for the last saves, and then gives the store up. A call that hangs outlasts
// it, and keeps a directory locked until it returns, since it could undo the save of the next client.
func (w *Worker) Close(deadline time.Time) {
	if w.hasUnsaved() {
		w.Flush(deadline)
	}
	w.mu.Lock()
	w.closed = true
	if w.dir == nil {
		w.stopRetry()
		w.mu.Unlock()
		return
	}
	unlocked := w.wake()
	w.mu.Unlock()
	Await(unlocked, time.Now().Add(Patience))
}

// Await waits until done is closed, but no longer than the deadline, since a disk may hang.
func Await(done <-chan struct{}, deadline time.Time) {
	timer := time.NewTimer(time.Until(deadline))
	defer timer.Stop()
	select {
	case <-done:
	case <-timer.C:
	}
}

func (w *Worker) hasUnsaved() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, f := range w.files {
		if f.saved < f.queued {
			return true
		}
	}
	return false
}

// wake has a pass made, and returns a channel that is closed after it. The caller holds mu.
func (w *Worker) wake() <-chan struct{} {
	w.stopRetry()
	w.due = true
	if w.idle == nil {
		w.idle = make(chan struct{})
		go w.run()
	}
	return w.idle
}

func (w *Worker) stopRetry() {
	if w.retry != nil {
		w.retry.Stop()
	}
}

func (w *Worker) run() {
	var failure error
	for {
		files, closed := w.beginPass()
		if !closed {
			failure = w.pass(files)
		} else if w.dir != nil {
			w.dir.unlock()
		}
		again := w.endPass(failure)
		if !again {
			return
		}
	}
}

func (w *Worker) beginPass() (files []*File, closed bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.due = false
	return w.files, w.closed
}

// pass does what each file needs. One file's failure does not hold back the others.
func (w *Worker) pass(files []*File) (failure error) {
	if err := w.lockDir(); err != nil {
		return failAll(files, err)
	}
	for _, f := range files {
		err := f.sync()
		if errors.Is(err, ErrInUse) {
			w.store = nil
			w.dir.unlock()
			return failAll(files, err)
		}
		failure = errors.Join(failure, err)
	}
	return failure
}

func failAll(files []*File, err error) error {
	for _, f := range files {
		f.setErr(err)
	}
	return err
}

func (w *Worker) lockDir() error {
	if w.store != nil {
		return nil
	}
	dir, err := w.dir.lock(w.report)
	if err != nil {
		w.reported.tell(w.report, "this client keeps nothing across a restart for now", err)
		return err
	}
	w.store = dir
	return nil
}

// endPass reports whether another pass is due at once. If none is, a failure sets the time of the next.
func (w *Worker) endPass(failure error) (again bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.due {
		return true
	}
	close(w.idle)
	w.idle = nil
	if failure == nil || w.closed {
		w.pause = 0
		return false
	}
	limit := maxRetry
	if errors.Is(failure, ErrInUse) {
		limit = maxLockRetry
	}
	w.pause = min(max(2*w.pause, firstRetry), limit)
	w.retry = time.AfterFunc(w.pause, func() {
		w.mu.Lock()
		defer w.mu.Unlock()
		w.wake()
	})
	return false
}

func (w *Worker) isClosed() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.closed
}
