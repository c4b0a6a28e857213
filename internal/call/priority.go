package call

import (
	"errors"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/call/callerr"
	"github.com/mcvideo/mcvideo/sipcall"
	"github.com/mcvideo/mcvideo/sipcall/verdict"
)

// Upgrade makes the call an emergency or an imminent-peril call (TS 24.281 9.2.1.2.1.3, 9.2.2.2.1.4, and 6.2.8.3
// for a private call), and answers it if it rings. Of the options it reads Priority, Alert (4.6.3) and
// Transmit (6.4). Unless there is an error, done gets the outcome.
func (c *Call) Upgrade(options Options, done func(error)) error {
	if c.session == nil { // the user must not wait for the pause between two attempts to rejoin
		c.tryRejoin()
	}
	if c.stage == Ended {
		return callerr.ErrCallEnded
	}
	request := emergency.Request{Target: c.target, Priority: options.Priority, Alert: options.Alert}
	plan, out, err := c.manager.emergency.Upgrade(time.Now(), request, c.permissions())
	if options.Alert {
		c.manager.raiseAlertIfCallIsForbidden(c.target, err)
	}
	if err != nil {
		return err
	}
	wantedBefore := c.wanted
	c.wanted = plan.ResourcePriority
	c.dropDowngrades(errors.New("the call was upgraded again"))
	c.Accept()
	tellPlane := func(bool) {}
	if options.Transmit {
		// A server takes an implicit request only from an upgrade that raises a group call's priority (TS 24.281 6.4).
		tellPlane = c.plane.RequestWithUpgrade(c.Kind.OnGroup() && plan.ResourcePriority > c.priority)
	}
	c.modify(plan, out, func(reply sipcall.Reply) {
		tellPlane(reply.Err == nil)
		if reply.Verdict.IsRefusal() {
			c.wanted = wantedBefore
		}
		c.reporting(done)(reply.Err)
	})
	return nil
}

// redeclare upgrades the call on a group again, if there is one.
func (m *Manager) redeclare(group emergency.Target) {
	if c := m.callOn(group); c != nil {
		c.upgradeAgain(emergency.Emergency)
	}
}

// upgradeAgain repeats a request of the user's that the server may not have. Nobody waits for its outcome.
func (c *Call) upgradeAgain(priority emergency.Priority) {
	if err := c.Upgrade(Options{Priority: priority}, func(error) {}); err != nil {
		c.listener.OnPriorityRefused(err)
	}
}

// reporting returns done as a function that also tells the listener of a failure, while there is a call.
func (c *Call) reporting(done func(error)) func(error) {
	return func(err error) {
		if err != nil && slices.Contains(c.manager.calls, c) {
			c.listener.OnPriorityRefused(err)
		}
		done(err)
	}
}

// modify sends the re-INVITE of a plan. Between two attempts to rejoin there is none, and so no answer.
func (c *Call) modify(plan emergency.Plan, out emergency.Output, done func(sipcall.Reply)) {
	m := c.manager
	urgency := c.urgency(plan)
	urgency.ResourcePriority = m.resourcePriority(plan.ResourcePriority)
	m.applyEmergency(out, nil)
	answered := false
	onReply := func(reply sipcall.Reply) {
		answered = true
		c.onReply(plan.Ticket, reply)
		done(reply)
	}
	if c.session == nil {
		onReply(sipcall.Reply{Err: callerr.ErrInterrupted, Verdict: verdict.Unanswered})
		return
	}
	at := time.Now()
	withdraw := c.session.Modify(urgency, onReply)
	if !answered {
		m.sent.add(plan.Ticket, withdraw, at)
		m.giveWay()
	}
}

// urgency returns what a plan's request says. An emergency call that is refused with its alert is tried without.
func (c *Call) urgency(plan emergency.Plan) sipcall.Urgency {
	urgency := c.manager.urgency(plan.Indications)
	urgency.Fallback = sipcall.DenyAlert
	if c.manager.emergency.Alert(c.target) == emergency.AlertInitiated {
		urgency.Fallback = sipcall.OmitAlert
	}
	return urgency
}

// setPriority takes the priority that the call now has.
func (c *Call) setPriority(priority emergency.Priority) {
	perilEnded := c.priority == emergency.Peril && priority == emergency.Normal
	if perilEnded && c.wanted == emergency.Peril {
		c.wanted = emergency.Normal // a rejoin must not declare it again
	}
	c.SetPriority(priority)
}
