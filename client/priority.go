package client

import (
	"context"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/call"
)

// PriorityOptions say what [Call.Upgrade] starts or [Call.Downgrade] ends.
type PriorityOptions struct {
	// Priority is Emergency or ImminentPeril. For Downgrade, the zero value is whichever is in progress.
	Priority Priority
	// Alert raises an emergency alert with the upgrade, or cancels one with the downgrade.
	Alert bool
	// AlertOf is the user whose alert a downgrade cancels. Default: our own.
	AlertOf string
	// Transmit asks to transmit with the upgrade. [Call.Transmit] then waits for that grant. If the server refuses
	// the upgrade, the request stands as an ordinary one.
	Transmit bool
}

// Upgrade makes the call an emergency or an imminent-peril call, and waits for the server's answer.
// After a refusal the call goes on as it was. Off the network nobody answers, and it returns once the group has been sent
// the change.
func (c *Call) Upgrade(ctx context.Context, options PriorityOptions) error {
	var check checker
	urgent := options.Priority == ImminentPeril || options.Priority == Emergency
	byAlert := options.Priority == Normal && options.Alert
	check.want(urgent || byAlert, "Priority", "Emergency or ImminentPeril", options.Priority)
	check.want(c.inner.Kind.CanBeUrgent, "Priority", "normal for this kind of call", c.Kind())
	onlyReceives := c.inner.Kind.WeTransmit(!c.inner.Incoming)
	check.want(!options.Transmit || !onlyReceives, "Transmit", "a call in which this side may transmit", c.Kind())
	if check.err != nil {
		return check.err
	}
	return c.request(ctx, func() (*outcome, error) {
		result := newOutcome()
		upgrade := call.Options{Priority: emergency.Priority(options.Priority), Alert: options.Alert, Transmit: options.Transmit}
		return result, c.inner.Control.Upgrade(upgrade, result.settlePublic)
	})
}

// Downgrade ends the emergency or the imminent peril of the call's group or peer, and waits for the
// server's answer. On a group it is retried across an outage, and ctx only bounds the wait. Off the network it
// returns once the end is sent, and another user's emergency comes back at once if that user is still in the call.
func (c *Call) Downgrade(ctx context.Context, options PriorityOptions) error {
	var check checker
	check.want(options.Priority >= Normal && options.Priority <= Emergency, "Priority", "Emergency or ImminentPeril", int(options.Priority))
	check.want(!options.Transmit, "Transmit", "false for a downgrade", options.Transmit)
	if options.AlertOf != "" {
		check.uri("AlertOf", options.AlertOf)
	}
	if check.err != nil {
		return check.err
	}
	return c.request(ctx, func() (*outcome, error) {
		result := newOutcome()
		return result, c.inner.Control.Downgrade(emergency.Priority(options.Priority), options.Alert, options.AlertOf, result.settlePublic)
	})
}
