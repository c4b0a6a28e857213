package sipcall

import (
	"errors"
	"fmt"
	"slices"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

var errWatchStopped = errors.New("it was stopped before the server had answered")

// Watch follows some state at the server, across reconnections. It does nothing until [Watch.Start].
type Watch struct {
	agent         *Agent
	subject       string // for errors
	event, accept string
	body          []message.Part
	take          func(body []byte) error

	subscription *subscription // nil unless the watch is started
	served       bool          // the server has given the state since then
	waiters      []func(error)
	limit        *loop.Timer
}

// Start subscribes, or asks for the present state again. done is called once, after that state has been told or with
// the reason why it has not come. A watch that fails before it has had any state is stopped. Its later failures go to
// [Handler.OnError].
func (w *Watch) Start(done func(error)) {
	ignoreIfNil(&done)
	a := w.agent
	w.waiters = append(w.waiters, done)
	if !w.limit.Running() {
		w.limit = a.loop.After(2*responseTimeout, func() { w.fail(ErrTimeout) })
	}
	if w.subscription == nil {
		w.subscription = &subscription{
			agent: a, target: a.cfg.PSI, event: w.event, accept: w.accept, expires: maxExpires,
			body:           func() []message.Part { return slices.Clone(w.body) },
			onNotification: w.onNotification,
			onRefusal:      w.fail,
			onEnd:          w.fail,
		}
		a.watches = append(a.watches, w)
	}
	w.subscription.refresh()
}

// Stop unsubscribes. Nothing more is told.
func (w *Watch) Stop() {
	w.unsubscribe()
	w.settle(fmt.Errorf("follow %s: %w", w.subject, errWatchStopped))
}

func (w *Watch) unsubscribe() {
	w.subscription.end()
	w.subscription = nil
	w.served = false
	w.agent.watches = without(w.agent.watches, []*Watch{w})
}

func (w *Watch) onNotification(body []byte) {
	if w.subscription == nil {
		return // the same NOTIFY has ended it
	}
	err := w.take(body)
	if err != nil {
		w.fail(err)
		return
	}
	w.served = w.subscription != nil
	w.settle(nil)
}

func (w *Watch) fail(err error) {
	err = fmt.Errorf("follow %s: %w", w.subject, err)
	if !w.served {
		w.unsubscribe()
	}
	if len(w.waiters) == 0 {
		w.agent.cfg.Handler.OnError(err)
	}
	w.settle(err)
}

func (w *Watch) settle(err error) {
	waiters := w.waiters
	w.waiters = nil
	w.limit.Stop()
	for _, done := range waiters {
		done(err)
	}
}

// watches are those that are started.
type watches []*Watch

func (all watches) resume() {
	for _, w := range all {
		w.subscription.start()
	}
}

func (all watches) suspend() {
	for _, w := range all {
		w.subscription.stop()
	}
}

func (all watches) close() {
	for _, w := range all {
		w.settle(ErrOffline)
	}
}
