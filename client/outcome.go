package client

import "context"

// outcome is the result of a request, which the loop settles once and anyone may wait for.
// A nil one has succeeded.
type outcome struct {
	done chan struct{}
	err  error
}

func newOutcome() *outcome { return &outcome{done: make(chan struct{})} }

func (o *outcome) settled() bool {
	if o == nil {
		return true
	}
	select {
	case <-o.done:
		return true
	default:
		return false
	}
}

func (o *outcome) settle(err error) {
	if !o.settled() {
		o.err = err
		close(o.done)
	}
}

// settlePublic is settle for an error of the layers below.
func (o *outcome) settlePublic(err error) { o.settle(publicError(err)) }

// result is the error of a settled outcome, and nil until then.
func (o *outcome) result() error {
	if o == nil || !o.settled() {
		return nil
	}
	return o.err
}

func (o *outcome) wait(ctx context.Context) error {
	if o == nil {
		return nil
	}
	select {
	case <-o.done:
	case <-ctx.Done():
	}
	if o.settled() {
		return o.err
	}
	return ctx.Err()
}
