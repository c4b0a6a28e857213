package push

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/base/deadline"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
)

// Requester is one request of ours.
type Requester struct {
	cfg     Config
	state   State
	request repeater
}

// NewRequester returns an idle machine.
func NewRequester(cfg Config) *Requester { return &Requester{cfg: cfg, state: Idle} }

// State returns the state.
func (r *Requester) State() State { return r.state }

// Ask sends a request, which has its identifier and parties, and a recipient or a group (13.3.2.2.1, 13.3.2.3.1).
func (r *Requester) Ask(now time.Time, request monp.Message) Output {
	if !table.Fire(&r.state, userAsks) {
		return Output{}
	}
	request.Type = monp.PrivateRemoteVideoPushRequest
	if request.Group != "" {
		request.Type = monp.GroupRemoteVideoPushRequest
	}
	r.request = repeater{message: request}
	return r.request.send(now, r.cfg.Spacing)
}

// Receive takes a message from the device that was asked. Its identifier says nothing, since the clauses have that
// device draw a new one for each.
func (r *Requester) Receive(now time.Time, msg monp.Message) Output {
	if msg.Type == monp.VideoPushTryingResponse && table.Fire(&r.state, gotTrying) {
		r.request.timer = now.Add(r.cfg.Patience)
		return Output{}
	}
	if !r.isResult(msg) || !table.Fire(&r.state, gotNotify) {
		return Output{}
	}
	r.request.timer = now.Add(r.cfg.Memory)
	switch {
	case !msg.Failed:
		return Output{Notice: Succeeded}
	case msg.HasReason:
		return Output{Notice: Failed, Reason: msg.Reason}
	}
	return Output{Notice: Failed, Reason: monp.Failure}
}

// isResult reports a notification of the very push that we have asked for (13.3.2.2.7).
func (r *Requester) isResult(msg monp.Message) bool {
	asked := r.request.message
	return msg.Type == monp.NotifyVideoPush && msg.Sender == asked.Originator && msg.Requester == asked.Requester &&
		msg.Recipient == asked.Recipient && msg.Group == asked.Group
}

// Deadline returns when Wake is next due, or the zero time.
func (r *Requester) Deadline() time.Time { return r.request.timer }

// Wake runs the timer, if it is due.
func (r *Requester) Wake(now time.Time) Output {
	if !deadline.Reached(r.request.timer, now) {
		return Output{}
	}
	if r.request.copies < r.cfg.Copies && table.Fire(&r.state, repeatDue) {
		return r.request.send(now, r.cfg.Spacing)
	}
	before := r.state
	table.Fire(&r.state, timerExpires)
	if before == Over {
		r.request.timer = time.Time{}
		return Output{}
	}
	r.request.timer = now.Add(r.cfg.Memory)
	if before == Asking {
		return Output{Notice: Unreachable}
	}
	return Output{Notice: NoResult}
}
