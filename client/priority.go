package client

import (
	"context"

	"github.com/mcvideo/mcvideo/emergency"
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
	urgent := options.Priority == ImminentPeril || options.Priority == Emergency
	byAlert := options.Priority == Normal && options.Alert
	check.want(urgent || byAlert, "Priority", "Emergency or ImminentPeril", options.Priority)
	check.want(c.inner.Kind.CanBeUrgent, "Priority", "normal for this kind of call", c.Kind())
	if check.err != nil {
		return check.err
	}
	return c.request(ctx, func() (*outcome, error) {
		result := newOutcome()
		return result, c.inner.Upgrade(emergency.Priority(options.Priority), options.Alert, result.settlePublic)
	})
}

// Downgrade ends the emergency or the imminent peril of the call's group or peer, and waits for the
// server's answer. On a group it is retried across an outage, and ctx only bounds the wait.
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
		result := newOutcome()
		return result, c.inner.Downgrade(emergency.Priority(options.Priority), options.Alert, options.AlertOf, result.settlePublic)
	})
}
