package simulation

import (
	"context"
	"errors"
	"slices"
	"time"
)

// How long a request may go without an outcome, whatever the network does.
const (
	startBound       = 2 * time.Minute
	closeBound       = 4 * time.Second
	storeBound       = 5 * time.Second // that Close may wait on top for a disk that fails
	hangupBound      = 5 * time.Second
	affiliationBound = 17 * time.Second
	aliasBound       = 17 * time.Second
	controlBound     = 7 * time.Second // a pending end and then the request, each sent three times
	setupBound       = 7 * time.Minute // it may ring for three, and start over once on a new connection
	queueBound       = 5*time.Minute + controlBound
	restoreBound     = 8 * time.Minute
	changeBound      = setupBound + restoreBound
	transmitBound    = changeBound + queueBound
	// An alert is retried for as long as it takes. It is judged by its ledger, and once the faults stop.
	unbounded = 24 * time.Hour
)

// request is a call of a method that waits.
type request struct {
	what       string
	began, due time.Time
}

func (a *app) begin(what string, bound time.Duration) *request {
	r := &request{what: what, began: time.Now(), due: time.Now().Add(bound)}
	a.w.locked(func() {
		a.requests = append(a.requests, r)
		a.asked[r.began]++
		a.w.tell(a.name, "%s", what)
	})
	return r
}

func (a *app) end(r *request, err error) {
	a.w.locked(func() {
		a.requests = slices.DeleteFunc(a.requests, func(other *request) bool { return other == r })
		if err != nil || time.Now().After(r.began) {
			a.w.tell(a.name, "  %s returns %v", r.what, err)
		}
		a.checkRequest(r)
	})
}

func (a *app) checkRequest(r *request) {
	due, closed := r.due, closeBound
	if a.store.state().troubled && !a.closing.IsZero() {
		due, closed = due.Add(storeBound), closed+storeBound
	}
	switch now := time.Now(); {
	case now.After(due):
		a.violate(overdue, "%s has waited %v", r.what, now.Sub(r.began))
	case !a.closing.IsZero() && now.Sub(a.closing) > closed && now.Sub(r.began) > closed:
		a.violate(leftOver, "%s still waits", r.what)
	}
}

func (w *world) checkRequests() {
	for _, a := range w.apps {
		for _, r := range a.requests {
			a.checkRequest(r)
		}
	}
}

// ask makes a request: at once if the turn is a callback's, and else on a goroutine of the user's.
// Its context may be cancelled already, or be so soon.
func (t *turn) ask(what string, bound time.Duration, method func(context.Context) error) {
	ctx, cancel := context.WithCancel(context.Background())
	if t.chance(20) {
		cancel()
		patience := pick(t.dice, 0, t.between(0, 100*time.Millisecond), t.between(0, 3*time.Second))
		ctx, cancel = context.WithTimeout(context.Background(), patience)
		what, bound = what+", for at most "+patience.Round(time.Millisecond).String(), min(bound, patience)
	}
	r := t.app.begin(what, bound)
	run := func() {
		defer cancel()
		t.app.end(r, method(ctx))
	}
	if t.inCallback {
		run()
	} else {
		go run()
	}
}

// do makes a request that does not wait.
func (t *turn) do(what string, method func() error) { t.app.end(t.app.begin(what, 0), method()) }

func gaveUp(err error) bool { return errors.Is(err, context.DeadlineExceeded) }
