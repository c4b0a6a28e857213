package loop

import (
	"context"
	"sync"
	"time"
)

// Workers run what may block beside a loop, such as a name look-up, an HTTP request or work on keys.
type Workers struct {
	loop    *Loop
	ctx     context.Context
	cancel  context.CancelFunc
	running sync.WaitGroup
}

// NewWorkers returns workers that report to the loop.
func (l *Loop) NewWorkers() *Workers {
	ctx, cancel := context.WithCancel(context.Background())
	return &Workers{loop: l, ctx: ctx, cancel: cancel}
}

// Go runs work on a goroutine of its own. Its context ends with Stop.
func (w *Workers) Go(work func(context.Context)) {
	w.running.Go(func() { work(w.ctx) })
}

// GoThen runs work with a time limit, and then on the loop the function that it returns.
func (w *Workers) GoThen(limit time.Duration, work func(context.Context) (then func())) {
	w.Go(func(ctx context.Context) {
		ctx, cancel := context.WithTimeout(ctx, limit)
		defer cancel()
		w.loop.Post(work(ctx))
	})
}

// Stop ends the context of all work.
func (w *Workers) Stop() { w.cancel() }

// Stopped reports whether Stop has been called.
func (w *Workers) Stopped() bool { return w.ctx.Err() != nil }

// Wait returns when all work has ended. Call it off the loop.
func (w *Workers) Wait() { w.running.Wait() }
