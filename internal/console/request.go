package console

import (
	"context"
	"errors"
	"sync"
)

// begin starts something whose outcome comes as an event. The client acts whatever the context, which
// only bounds the wait, so a context that is over leaves just the immediate errors.
func begin(act func(context.Context) error) error {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	if err := act(ctx); !errors.Is(err, context.Canceled) {
		return err
	}
	return nil
}

// pursue is begin for a request whose failure has no event of its own: it is told as the command's error.
// It returns once the client has taken the request, so that later lines stay in order.
func (c *console) pursue(cmd command, leadsTo string, act func(context.Context) error) error {
	taken := make(chan struct{})
	ctx := awaitedContext{c.ctx, sync.OnceFunc(func() { close(taken) })}
	c.tasks.Go(func() {
		defer ctx.onWait()
		if err := act(ctx); err != nil && c.ctx.Err() == nil {
			c.fail(cmd.verb, err, leadsTo)
		}
	})
	<-taken
	return nil
}

// awaitedContext tells when somebody begins to wait on it.
type awaitedContext struct {
	context.Context
	onWait func()
}

func (ctx awaitedContext) Done() <-chan struct{} {
	ctx.onWait()
	return ctx.Context.Done()
}
