package client

import (
	"context"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/sipcall"
)

// PriorityOptions say what [Call.Upgrade] starts or [Call.Downgrade] ends.
type PriorityOptions struct {
	// Priority is Emergency or ImminentPeril. For Downgrade, the zero value is whichever is in progress.
	Priority Priority
	// Alert raises an emergency alert with the upgrade, or cancels one with the downgrade.
	Alert bool
	// AlertOf is the user whose alert a downgrade cancels. Default: our own.
	AlertOf string
}

// Upgrade makes the call an emergency or an imminent-peril call, and waits for the server's answer.
// After a refusal the call goes on as it was.
func (c *Call) Upgrade(ctx context.Context, options PriorityOptions) error {
	var check checker
	wanted := options.Priority == ImminentPeril || options.Priority == Emergency || options.Priority == Normal && options.Alert
	if check.want(wanted, "Priority", "Emergency or ImminentPeril", options.Priority); check.err != nil {
		return check.err
	}
	return c.request(ctx, func() (*outcome, error) { return c.upgrade(options) })
}

func (c *Call) upgrade(options PriorityOptions) (*outcome, error) {
	client := c.client
	if c.session == nil { // between attempts to rejoin: the next one starts now
		c.rejoin.timer.Stop()
		if c.tryRejoin(); c.leaving {
			return nil, ErrCallEnded
		}
	}
	request := emergency.Request{Target: c.target, Priority: emergency.Priority(options.Priority), Alert: options.Alert}
	plan, out, err := client.emergency.Upgrade(time.Now(), request, client.library.Permissions(c.target))
	if err != nil {
		return nil, publicError(err)
	}
	before := c.options.Priority
	c.options.Priority = Priority(plan.ResourcePriority)
	c.accept()
	return c.modify(plan, out, func() { c.options.Priority = before }), nil
}

// Downgrade ends the emergency or the imminent peril of the call's group or peer, and waits for the
// server's answer.
func (c *Call) Downgrade(ctx context.Context, options PriorityOptions) error {
	var check checker
	check.want(options.Priority >= Normal && options.Priority <= Emergency, "Priority", "Emergency or ImminentPeril", int(options.Priority))
	if options.AlertOf != "" {
		check.uri("AlertOf", options.AlertOf)
	}
	if check.err != nil {
		return check.err
	}
	return c.request(ctx, func() (*outcome, error) {
		if c.session == nil || c.ringing {
			return nil, ErrCallState
		}
		client := c.client
		cancellation := emergency.Cancellation{
			Target: c.target, Priority: emergency.Priority(options.Priority),
			Alert: options.Alert || options.AlertOf != "", OriginatedBy: message.Canonical(options.AlertOf),
		}
		plan, out, err := client.emergency.Downgrade(time.Now(), cancellation, client.library.Permissions(c.target))
		if err != nil {
			return nil, publicError(err)
		}
		c.options.Priority = Normal
		return c.modify(plan, out, func() {}), nil
	})
}

// modify sends the re-INVITE of a plan.
func (c *Call) modify(plan emergency.Plan, out emergency.Output, onRefusal func()) *outcome {
	client, result := c.client, newOutcome()
	urgency := client.urgency(plan.Indications)
	urgency.ResourcePriority = client.resourcePriority(plan.ResourcePriority)
	client.applyEmergency(out, nil)
	c.session.Modify(urgency, func(reply sipcall.Reply) {
		c.onReply(plan.Ticket, reply)
		err := publicError(reply.Err)
		if reply.Refused {
			onRefusal()
		}
		if err != nil {
			client.emit(PriorityRefused{Call: c, Err: err})
		}
		result.settle(err)
	})
	return result
}
