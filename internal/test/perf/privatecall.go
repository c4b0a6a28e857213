package main

import (
	"errors"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

// privateCall times a call from CallUser to its answer, which takes the key work of both ends.
func privateCall(b *bench) []row {
	times := b.inTurns(100, b.privateSetUp(true), b.privateSetUp(false))
	return []row{{"Setting up a protected private call", "ms", times[0], times[1], "unprotected", atMost(12, "ms")}}
}

// privateSetUp returns a turn that makes one call, and gives its set-up time in milliseconds.
func (b *bench) privateSetUp(protected bool) func() float64 {
	server := b.server(clienttest.Options{Secure: protected})
	caller := b.start(server.Config(b.newUser()))
	ended := make(chan struct{}, 1)
	called := server.Config(b.newUser())
	called.OnEvent = func(event client.Event) {
		if _, ok := event.(client.CallEnded); ok {
			ended <- struct{}{}
		}
	}
	b.start(called)
	return func() float64 {
		began := time.Now()
		call, err := caller.CallUser(b.ctx, called.User, client.CallOptions{Commencement: client.CommenceAuto})
		took := time.Since(began)
		b.check(err)
		if call.Protection().Media != protected {
			b.check(errors.New("the call is not protected as the server was set up"))
		}
		b.check(call.Hangup(b.ctx))
		select {
		case <-ended:
		case <-b.ctx.Done():
			b.check(b.ctx.Err())
		}
		return 1000 * took.Seconds()
	}
}
