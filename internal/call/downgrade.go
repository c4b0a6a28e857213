package call

import (
	"cmp"
	"errors"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/call/callerr"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/sipcall"
	"github.com/mcvideo/mcvideo/sipcall/verdict"
)

var errNotEnded = errors.New("the server has kept it or has not answered, or it was declared again")

// downgrade is the user's wish that a call's emergency or imminent peril ends. It outlives an outage: the
// emergency states send it on by MESSAGE where they can, and else the call sends it again once it is rejoined.
type downgrade struct {
	call    *Call
	request emergency.Cancellation
	ticket  emergency.Ticket // of the last attempt
	// wasKnown says that the priority was known to be in force, so that to see it end is success, whoever ends it.
	wasKnown bool
	done     func(error)
}

// Downgrade ends the emergency or the imminent peril of the call's group or peer (TS 24.281 9.2.1.2.1.4,
// 9.2.1.2.1.5, 9.2.2.2.1.3, 9.2.2.2.1.5). With alert it cancels the user's own alert too, and with alertOf
// that user's. Unless there is an error, done gets the outcome.
func (c *Call) Downgrade(priority emergency.Priority, alert bool, alertOf string, done func(error)) error {
	if c.stage == Ringing {
		return callerr.ErrCallState
	}
	inForce := c.manager.emergency.Priority(c.target)
	if priority == emergency.Normal && inForce != emergency.Emergency && c.manager.emergency.Declared(c.target) {
		priority = emergency.Emergency // though the server has yet to grant it
		done = c.thenEndPeril(done)
	}
	request := emergency.Cancellation{
		Target: c.target, Priority: cmp.Or(priority, inForce),
		Alert: alert || alertOf != "", OriginatedBy: message.Canonical(alertOf),
	}
	d := &downgrade{call: c, request: request, wasKnown: request.Priority == inForce, done: c.reporting(done)}
	return d.send()
}

// thenEndPeril follows the end of an emergency with that of an imminent peril. One is left if the server has
// refused the emergency that was to displace it.
func (c *Call) thenEndPeril(done func(error)) func(error) {
	return func(err error) {
		if err != nil || c.manager.emergency.Priority(c.target) != emergency.Peril {
			done(err)
			return
		}
		err = c.Downgrade(emergency.Peril, false, "", done)
		if err != nil {
			c.reporting(done)(err)
		}
	}
}

func (d *downgrade) send() error {
	c := d.call
	plan, out, err := c.manager.emergency.Downgrade(time.Now(), d.request, c.permissions())
	if err != nil {
		return err
	}
	c.wanted = emergency.Normal
	d.ticket = plan.Ticket
	c.modify(plan, out, d.onReply)
	return nil
}

func (d *downgrade) onReply(reply sipcall.Reply) {
	c, m := d.call, d.call.manager
	switch {
	case reply.Verdict == verdict.Accepted, reply.Verdict.IsRefusal():
		d.done(reply.Err)
	case m.emergency.Ending(c.target):
		isOver := func() bool { return !m.emergency.Ending(c.target) }
		m.waits = append(m.waits, &wait{target: c.target, isOver: isOver, done: d.conclude})
	case c.stage == Ended, m.emergency.Outdated(d.ticket):
		d.conclude(reply.Err)
	default:
		// The session tells what it makes of the failure only after this.
		m.loop.Post(func() { d.awaitRejoin(reply.Err) })
	}
}

func (d *downgrade) awaitRejoin(cause error) {
	if c := d.call; c.stage == Interrupted {
		c.downgrades = append(c.downgrades, d)
	} else {
		d.conclude(cause)
	}
}

// conclude gives the outcome by the group's state, after attempts that had no answer or went by MESSAGE.
func (d *downgrade) conclude(cause error) {
	c := d.call
	isOver := c.Kind.OnGroup() && c.manager.emergency.Priority(c.target) != d.request.Priority
	if isOver && (d.wasKnown || cause == nil) {
		d.done(nil)
		return
	}
	d.done(cmp.Or(cause, errNotEnded))
}

// resendDowngrades sends those that the last session left unanswered.
func (c *Call) resendDowngrades() {
	for _, d := range c.takeDowngrades() {
		if c.manager.emergency.Outdated(d.ticket) {
			d.conclude(errNotEnded)
			continue
		}
		err := d.send()
		if err != nil {
			d.conclude(err)
		}
	}
}

// dropDowngrades gives those up that wait for the call to be rejoined.
func (c *Call) dropDowngrades(cause error) {
	for _, d := range c.takeDowngrades() {
		d.conclude(cause)
	}
}

func (c *Call) takeDowngrades() []*downgrade {
	taken := c.downgrades
	c.downgrades = nil
	return taken
}
