package call

import (
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/call/callerr"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/sipcall"
)

// Upgrade makes the call an emergency or an imminent-peril call (TS 24.281 9.2.1.2.1.3, 9.2.2.2.1.4, and 6.2.8.3
// for a private call), and answers it if it rings. The request may carry an alert (4.6.3).
// Unless there is an error, done gets the outcome.
func (c *Call) Upgrade(priority emergency.Priority, alert bool, done func(error)) error {
	if c.session == nil { // the user must not wait for the pause between two attempts to rejoin
		c.tryRejoin()
	}
	if c.stage == Ended {
		return callerr.ErrCallEnded
	}
	request := emergency.Request{Target: c.target, Priority: priority, Alert: alert}
	plan, out, err := c.manager.emergency.Upgrade(time.Now(), request, c.permissions())
	if err != nil {
		return err
	}
	wantedBefore := c.wanted
	c.wanted = plan.ResourcePriority
	c.Accept()
	c.modify(plan, out, func(reply sipcall.Reply) {
		if reply.Verdict.IsRefusal() {
			c.wanted = wantedBefore
		}
		done(reply.Err)
	})
	return nil
}

// Downgrade ends the emergency or the imminent peril of the call's group or peer (TS 24.281 9.2.1.2.1.4,
// 9.2.1.2.1.5, 9.2.2.2.1.3, 9.2.2.2.1.5). With alert it cancels the user's own alert too, and with alertOf
// that user's. Unless there is an error, done gets the outcome.
func (c *Call) Downgrade(priority emergency.Priority, alert bool, alertOf string, done func(error)) error {
	if c.session == nil || c.stage == Ringing {
		return callerr.ErrCallState
	}
	cancellation := emergency.Cancellation{
		Target: c.target, Priority: priority,
		Alert: alert || alertOf != "", OriginatedBy: message.Canonical(alertOf),
	}
	plan, out, err := c.manager.emergency.Downgrade(time.Now(), cancellation, c.permissions())
	if err != nil {
		return err
	}
	c.wanted = emergency.Normal
	c.modify(plan, out, func(reply sipcall.Reply) { done(reply.Err) })
	return nil
}

// modify sends the re-INVITE of a plan.
func (c *Call) modify(plan emergency.Plan, out emergency.Output, done func(sipcall.Reply)) {
	m := c.manager
	urgency := m.urgency(plan.Indications)
	urgency.ResourcePriority = m.resourcePriority(plan.ResourcePriority)
	m.applyEmergency(out, nil)
	c.session.Modify(urgency, func(reply sipcall.Reply) {
		c.onReply(plan.Ticket, reply)
		if reply.Err != nil {
			c.listener.OnPriorityRefused(reply.Err)
		}
		done(reply)
	})
}

// setPriority takes the priority that the call now has.
func (c *Call) setPriority(priority emergency.Priority) {
	perilEnded := c.priority == emergency.Peril && priority == emergency.Normal
	if perilEnded && c.wanted == emergency.Peril {
		c.wanted = emergency.Normal // a rejoin must not declare it again
	}
	c.priority = priority
	c.plane.SetIndicator(priority, c.Broadcast())
}
