// Package logqueue stands between the code that logs and the app's handler, which may block.
package logqueue

import (
	"context"
	"log/slog"
	"slices"
	"sync"
	"time"
)

const (
	// maxRecords is how many records may wait. Later ones are dropped, and counted in a record of their own.
	maxRecords = 1024
	// flushTimeout is how long the last records are waited for.
	flushTimeout = 500 * time.Millisecond
)

// Wrap returns a logger that never waits for the given one, and gives it the records in order, on a goroutine
// that lives while there are any. Only Enabled is called directly, so that a level which is off costs nothing.
//
// finish waits a short time for the last records, and drops the rest and all later ones. A logger that is
// wrapped already is returned as it is, and left to whoever wrapped it to finish.
func Wrap(logger *slog.Logger) (wrapped *slog.Logger, finish func()) {
	app := logger.Handler()
	if _, queued := app.(*handler); queued || app == slog.DiscardHandler {
		return logger, func() {}
	}
	q := &queue{app: app}
	return slog.New(&handler{queue: q, target: func() slog.Handler { return app }}), q.finish
}

// handler is the slog.Handler in front of a queue.
type handler struct {
	queue *queue
	// target returns the app's handler with our attributes. That is made on the queue's goroutine, since a
	// handler may take its lock for it.
	target func() slog.Handler
}

func (h *handler) Enabled(ctx context.Context, level slog.Level) bool {
	return h.queue.app.Enabled(ctx, level)
}

func (h *handler) Handle(ctx context.Context, record slog.Record) error {
	h.queue.push(entry{ctx: ctx, record: record.Clone(), target: h.target})
	return nil
}

func (h *handler) WithAttrs(attrs []slog.Attr) slog.Handler {
	attrs = slices.Clone(attrs)
	return &handler{h.queue, sync.OnceValue(func() slog.Handler { return h.target().WithAttrs(attrs) })}
}

func (h *handler) WithGroup(name string) slog.Handler {
	return &handler{h.queue, sync.OnceValue(func() slog.Handler { return h.target().WithGroup(name) })}
}

type entry struct {
	ctx     context.Context
	record  slog.Record
	target  func() slog.Handler
	dropped int // the records that found no room after this one
}

type queue struct {
	app slog.Handler

	mu       sync.Mutex
	waiting  []entry
	idle     chan struct{} // closed when the goroutine ends; nil while there is none
	finished bool
}

func (q *queue) push(e entry) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.finished {
		return
	}
	if len(q.waiting) == maxRecords {
		q.waiting[maxRecords-1].dropped++
		return
	}
	q.waiting = append(q.waiting, e)
	if q.idle == nil {
		q.idle = make(chan struct{})
		go q.run()
	}
}

// run ignores the handler's errors, as a slog.Logger does.
func (q *queue) run() {
	for e, ok := q.next(); ok; e, ok = q.next() {
		_ = e.target().Handle(e.ctx, e.record)
		if e.dropped > 0 {
			slog.New(q.app).Warn("log records were dropped: the handler is too slow", "count", e.dropped)
		}
	}
}

func (q *queue) next() (e entry, ok bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.waiting) == 0 {
		q.waiting = nil
		close(q.idle)
		q.idle = nil
		return e, false
	}
	e = q.waiting[0]
	q.waiting[0] = entry{} // so that what it points to can be freed
	q.waiting = q.waiting[1:]
	return e, true
}

func (q *queue) finish() {
	q.mu.Lock()
	idle := q.idle
	mustWait := idle != nil && !q.finished
	q.finished = true
	q.mu.Unlock()
	if !mustWait {
		return
	}
	timer := time.NewTimer(flushTimeout)
	defer timer.Stop()
	select {
	case <-idle:
	case <-timer.C:
		q.mu.Lock()
		defer q.mu.Unlock()
		q.waiting = nil
	}
}
