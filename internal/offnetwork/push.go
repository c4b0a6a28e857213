package offnetwork

import (
	"context"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/call/callerr"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
	"github.com/mcvideo/mcvideo/internal/offnetwork/push"
)

// pushMargin is what a push may take beyond its ringing, for the app's consent and the keys.
const pushMargin = 10 * time.Second

// Push is a remotely initiated push: of Sender's video to Recipient, or else to Group. The IDs are canonical.
type Push struct{ Sender, Recipient, Group string }

// pushRequests is the procedure by which we ask for pushes (TS 24.281 13.3.2.2.1, 13.3.2.3.1).
type pushRequests struct {
	manager  *Manager
	requests []*pushRequest
}

type pushRequest struct {
	procedure *pushRequests
	machine   *push.Requester
	timer     *loop.Timer
	id        uint16
	sender    string
	addr      netip.Addr
	result    chan<- error // has room for the one result
}

func (m *Manager) pushConfig() push.Config {
	cfg := m.privateCallConfig()
	return push.Config{Copies: cfg.CFP1, Spacing: cfg.TFP1, Patience: cfg.TFP2 + pushMargin, Memory: cfg.TFP7}
}

// RequestPush asks for a push, and waits for its result. It is called from any goroutine but the loop's, once the
// manager has been started.
func (m *Manager) RequestPush(ctx context.Context, asked Push) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	result := make(chan error, 1)
	err := callerr.ErrClosed
	m.host.Loop.Do(func() { err = m.pushRequests.ask(asked, result) })
	if err != nil {
		return err
	}
	select {
	case err := <-result:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (rs *pushRequests) ask(asked Push, result chan<- error) error {
	m := rs.manager
	if err := rs.check(asked); err != nil {
		return err
	}
	addr, err := m.findDevice(asked.Sender)
	if err != nil {
		return err
	}
	if rs.pendingAt(addr) != nil { // their responses could not be told apart
		return fmt.Errorf("%s has not answered the last request for a push yet", asked.Sender)
	}
	r := &pushRequest{procedure: rs, machine: push.NewRequester(m.pushConfig()), id: newCallID(), sender: asked.Sender, addr: addr, result: result}
	r.timer = m.host.Loop.Timer(func() { r.apply(r.machine.Wake(time.Now())) })
	rs.requests = append(rs.requests, r)
	r.apply(r.machine.Ask(time.Now(), monp.Message{
		CallID: r.id, Requester: m.user, Originator: asked.Sender, Recipient: asked.Recipient, Group: asked.Group,
	}))
	return nil
}

// check authorises the request as a private call to the sender, since the user profile has no element for it.
func (rs *pushRequests) check(asked Push) error {
	m := rs.manager
	_, isOurs := m.group(asked.Group)
	switch {
	case m.leaving:
		return callerr.ErrClosed
	case !m.inForce.mayCall:
		return offNetworkForbidden()
	case asked.Group != "" && !isOurs:
		return fmt.Errorf("%s is not an off-network group", asked.Group)
	}
	return m.mayPrivately(emergency.NormalCall, asked.Sender)
}

// pendingAt returns the request to a device that has no result yet, or nil.
func (rs *pushRequests) pendingAt(addr netip.Addr) *pushRequest {
	for _, r := range rs.requests {
		if sameDevice(r.addr, addr) && r.machine.State() != push.Over {
			return r
		}
	}
	return nil
}

// receive passes over a late response to an earlier request, which must not count as the result of the next.
func (rs *pushRequests) receive(msg monp.Message, from netip.Addr) {
	r := rs.pendingAt(from)
	if r == nil {
		return
	}
	isLate := slices.ContainsFunc(rs.requests, func(other *pushRequest) bool { return other.id == msg.CallID && other.id != r.id })
	if !isLate {
		r.apply(r.machine.Receive(time.Now(), msg))
	}
}

func (r *pushRequest) apply(out push.Output) {
	rs := r.procedure
	for _, msg := range out.Send {
		rs.manager.send(r.addr, msg)
	}
	r.timer.Set(r.machine.Deadline())
	if r.machine.State() == push.Idle {
		rs.requests = slices.DeleteFunc(rs.requests, func(other *pushRequest) bool { return other == r })
	}
	switch out.Notice {
	case push.Succeeded:
		r.result <- nil
	case push.Failed:
		r.result <- pushRefusal(r.sender, out.Reason)
	case push.Unreachable:
		r.result <- silence("no response from %s at %s", r.sender, r.addr)
	case push.NoResult:
		r.result <- silence("%s has not said what became of the push", r.sender)
	}
}

// pushRefusal puts a notification's reason into words. It does not say whose it is, the sender's or the recipient's.
func pushRefusal(sender string, reason monp.Reason) error {
	why := [...]string{
		monp.Reject: "it or the recipient has declined", monp.Busy: "it or the recipient is busy",
		monp.MediaFailure: "the media cannot be set up", monp.SecurityFailure: "the call cannot be protected",
		monp.Failure: "the recipient was not reached or has not answered, or no reason is given",
	}
	return &peerError{fmt.Sprintf("%s has not pushed its video: %s", sender, why[reason]), callerr.ErrRefused, reason}
}

func (rs *pushRequests) idle() bool { return true }

func (rs *pushRequests) close() {
	for _, r := range rs.requests {
		r.timer.Stop()
		if r.machine.State() != push.Over {
			r.result <- callerr.ErrClosed
		}
	}
	rs.requests = nil
}
