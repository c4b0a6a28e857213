// Package push is the remotely initiated video push off the network (TS 24.281 13.3.2.2, 13.3.2.3): the [Requester]
// that asks for it, and the [Responder] on the device whose video it is. The push itself is a private call or a
// broadcast.
//
// The clauses have no states, timers or repeats. Those here are the private call's, so that one lost datagram does not
// lose a request or its result. The machines are pure: see package floor.
package push

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
)

// Config has the timers of both machines. None may be zero.
type Config struct {
	// Copies is how often a request or a notification is sent, and Spacing the time between two.
	Copies  int
	Spacing time.Duration
	// Patience is how long a result may take, once the responder is trying.
	Patience time.Duration
	// Memory is how long the late messages of a request that is over are still recognised.
	Memory time.Duration
}

// Notice is what a step has done to the request.
type Notice int

// The notices.
const (
	Nothing Notice = iota
	// Asked is a new request, for [Responder.Succeed] or [Responder.Fail].
	Asked

	// A requester gets one of these, once.
	Succeeded
	Failed      // with a reason
	Unreachable // the request had no response
	NoResult    // the responder was trying, and has said no more
)

// Output is what a step sends to the other device, and then tells.
type Output struct {
	Send   []monp.Message
	Notice Notice
	Reason monp.Reason // with Failed
}

// repeater sends a message several times.
type repeater struct {
	message monp.Message
	copies  int
	timer   time.Time // runs the machine's other waits too
}

func (r *repeater) send(now time.Time, spacing time.Duration) Output {
	r.copies++
	r.timer = now.Add(spacing)
	return Output{Send: []monp.Message{r.message}}
}
