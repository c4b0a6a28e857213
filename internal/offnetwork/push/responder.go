package push

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/base/deadline"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
)

// Responder is one request for our video. Its messages have the request's identifier, and not a new one as in the
// clauses, so that a requester can tell them from those of an earlier request.
type Responder struct {
	cfg          Config
	state        State
	notification repeater
}

// NewResponder returns an idle machine.
func NewResponder(cfg Config) *Responder { return &Responder{cfg: cfg, state: Idle} }

// State returns the state.
func (r *Responder) State() State { return r.state }

// Receive takes the request, or a copy of it (13.3.2.2.2).
func (r *Responder) Receive(request monp.Message) Output {
	before := r.state
	if !table.Fire(&r.state, gotRequest) {
		return Output{}
	}
	out := Output{Send: []monp.Message{{Type: monp.VideoPushTryingResponse, CallID: request.CallID}}}
	if before == Idle {
		r.notification = repeater{message: monp.Message{
			Type: monp.NotifyVideoPush, CallID: request.CallID,
			Sender: request.Originator, Requester: request.Requester, Recipient: request.Recipient, Group: request.Group,
		}}
		out.Notice = Asked
	}
	return out
}

// Succeed tells the requester that the call is up (13.3.2.2.6).
func (r *Responder) Succeed(now time.Time) Output {
	if !table.Fire(&r.state, callSettled) {
		return Output{}
	}
	return r.notification.send(now, r.cfg.Spacing)
}

// Fail tells the requester why there is no call.
func (r *Responder) Fail(now time.Time, reason monp.Reason) Output {
	if !table.Fire(&r.state, callSettled) {
		return Output{}
	}
	result := &r.notification.message
	result.Failed = true
	result.HasReason = true
	result.Reason = reason
	return r.notification.send(now, r.cfg.Spacing)
}

// Deadline returns when Wake is next due, or the zero time.
func (r *Responder) Deadline() time.Time { return r.notification.timer }

// Wake runs the timer, if it is due. Nothing acknowledges a notification, so all its copies are sent.
func (r *Responder) Wake(now time.Time) Output {
	if !deadline.Reached(r.notification.timer, now) {
		return Output{}
	}
	if r.notification.copies < r.cfg.Copies && table.Fire(&r.state, repeatDue) {
		return r.notification.send(now, r.cfg.Spacing)
	}
	table.Fire(&r.state, timerExpires)
	r.notification.timer = time.Time{}
	if r.state == Over {
		r.notification.timer = now.Add(r.cfg.Memory)
	}
	return Output{}
}
