package offnetwork

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/call"
	"github.com/mcvideo/mcvideo/internal/call/callerr"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
	"github.com/mcvideo/mcvideo/internal/offnetwork/push"
	"github.com/mcvideo/mcvideo/internal/sip/callkind"
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
)

// pushResponses is the procedure by which others have our video pushed (TS 24.281 13.3.2.2, 13.3.2.3).
type pushResponses struct {
	manager   *Manager
	responses []*pushResponse
}

type pushResponse struct {
	manager   *Manager
	procedure *pushResponses
	machine   *push.Responder
	timer     *loop.Timer
	request   monp.Message
	addr      netip.Addr
}

func (r *pushResponse) device() netip.Addr { return r.addr }

func (rs *pushResponses) receive(msg monp.Message, from netip.Addr) {
	m := rs.manager
	isRequest := msg.Type == monp.PrivateRemoteVideoPushRequest || msg.Type == monp.GroupRemoteVideoPushRequest
	if !isRequest || msg.Originator != m.user || !m.mayBeAt(msg.Requester, from) {
		return
	}
	for _, r := range rs.responses {
		if sameDevice(r.addr, from) && r.request.CallID == msg.CallID {
			r.apply(r.machine.Receive(msg))
			return
		}
	}
	if !takesAnother(rs.responses, from) {
		return
	}
	r := &pushResponse{manager: m, procedure: rs, machine: push.NewResponder(m.pushConfig()), request: msg, addr: from}
	r.timer = m.host.Loop.Timer(func() { r.apply(r.machine.Wake(time.Now())) })
	rs.responses = append(rs.responses, r)
	r.apply(r.machine.Receive(msg))
}

func (r *pushResponse) apply(out push.Output) {
	for _, msg := range out.Send {
		r.manager.send(r.addr, msg)
	}
	r.timer.Set(r.machine.Deadline())
	if r.machine.State() == push.Idle {
		r.procedure.responses = slices.DeleteFunc(r.procedure.responses, func(other *pushResponse) bool { return other == r })
	}
	if out.Notice == push.Asked {
		r.askConsent()
	}
}

// askConsent goes on only for the camera's video. We keep none of other users' or groups' (TS 24.281 17.2.17).
func (r *pushResponse) askConsent() {
	m, source := r.manager, r.request.Source
	if source != "" && source != m.user {
		r.fail(monp.MediaFailure)
		return
	}
	asked := call.NearbyRequest{Push: true, From: r.request.Requester, Recipient: r.request.Recipient, Group: r.request.Group}
	m.askConsent(asked, func(allowed bool) {
		if allowed {
			r.start()
		} else {
			r.fail(monp.Reject)
		}
	})
}

// start makes the push call (TS 24.281 13.3.2.2.3) or the broadcast (13.3.2.3.2), and has its outcome notified.
func (r *pushResponse) start() {
	c, err := r.place()
	if err != nil {
		r.manager.report(fmt.Errorf("the push that %q has asked for was not made: %w", r.request.Requester, err))
		r.settle(err)
		return
	}
	c.whenSettled(r.settle)
}

func (r *pushResponse) place() (*Call, error) {
	m := r.manager
	kind, to := callkind.Named("push"), r.request.Recipient
	if r.request.Group != "" {
		kind, to = callkind.Named("group"), r.request.Group
	}
	// A call that the user has on the group is not another's to answer or to transmit in.
	if slices.ContainsFunc(m.calls, func(c *Call) bool { return c.Group == to }) {
		return nil, fmt.Errorf("%w: %s has a call already", callerr.ErrCallState, to)
	}
	placed, _, err := m.Place(kind, to, call.Options{Broadcast: kind.OnGroup(), RemoteStart: true}, func(error) {})
	if err != nil {
		return nil, err
	}
	for _, c := range m.calls {
		if c.Core == placed {
			return c, nil
		}
	}
	return nil, callerr.ErrCallEnded
}

func (r *pushResponse) settle(err error) {
	refusal, byRecipient := errors.AsType[*peerError](err)
	switch {
	case err == nil:
		r.apply(r.machine.Succeed(time.Now()))
	case byRecipient:
		r.fail(refusal.reason)
	case errors.Is(err, callerr.ErrCallState), errors.Is(err, callerr.ErrTooManyCalls):
		r.fail(monp.Busy)
	case errors.Is(err, callerr.ErrUnprotected), errors.Is(err, sdp.ErrIncompatible):
		r.fail(mediaReason(err))
	default:
		r.fail(monp.Failure)
	}
}

func (r *pushResponse) fail(reason monp.Reason) {
	r.apply(r.machine.Fail(time.Now(), r.manager.disclosed(reason, r.request.Requester)))
}

func (rs *pushResponses) idle() bool { return true }

func (rs *pushResponses) close() {
	for _, r := range rs.responses {
		r.timer.Stop()
	}
	rs.responses = nil
}
