package store

import (
	"sync"
	"time"
)

// Writer runs the saves to a store off the loop: one at a time, and only the latest of each blob.
// The zero Writer is ready for use.
type Writer struct {
	mu      sync.Mutex
	pending map[string]func()
	writing bool
	idle    chan struct{} // closed when the writer has caught up; nil before the first write
}

// Queue has save run in place of any that still waits under that name. The channel is closed once every save
// so far has been tried.
func (w *Writer) Queue(name string, save func()) <-chan struct{} {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.pending == nil {
		w.pending = map[string]func(){}
	}
	w.pending[name] = save
	if !w.writing {
		w.writing = true
		w.idle = make(chan struct{})
		go w.run()
	}
	return w.idle
}

// Flush waits for the last saves, but no longer than limit, since a disk may hang.
func (w *Writer) Flush(limit time.Duration) {
	w.mu.Lock()
	idle := w.idle
	w.mu.Unlock()
	if idle == nil {
		return
	}
	timer := time.NewTimer(limit)
	defer timer.Stop()
	select {
	case <-idle:
	case <-timer.C:
	}
}

func (w *Writer) run() {
	for batch := w.takeBatch(); len(batch) > 0; batch = w.takeBatch() {
		for _, save := range batch {
			save()
		}
	}
}

// takeBatch returns the saves that wait. If there are none, the writer has caught up.
func (w *Writer) takeBatch() map[string]func() {
	w.mu.Lock()
	defer w.mu.Unlock()
	batch := w.pending
	w.pending = nil
	if len(batch) == 0 {
		w.writing = false
		close(w.idle)
	}
	return batch
}
