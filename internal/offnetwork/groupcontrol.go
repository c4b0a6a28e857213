package offnetwork

import (
	"cmp"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/call"
	"github.com/mcvideo/mcvideo/internal/call/callerr"
	"github.com/mcvideo/mcvideo/internal/offnetwork/groupcall"
)

// groupControl is the [call.Control] of one of a driver's calls. Once that has ended it does nothing, so that the app's
// old handle cannot reach the group's next call.
type groupControl struct {
	driver *groupDriver
	call   *Call
}

func (g *groupControl) hasEnded() bool { return g.call != g.driver.call }

func (g *groupControl) Accept() {
	if !g.hasEnded() {
		g.driver.accept()
	}
}

func (g *groupControl) Release() error {
	g.Hangup(nil)
	return nil
}

func (g *groupControl) Hangup(cause error) {
	if !g.hasEnded() {
		g.driver.hangUp(cause)
	}
}

// Upgrade is TS 24.281 9.3.3.4.7.1. Its alert is raised whatever becomes of the call.
func (g *groupControl) Upgrade(options call.Options, done func(error)) error {
	if g.hasEnded() {
		return callerr.ErrCallEnded
	}
	d, m := g.driver, g.driver.manager
	if options.Alert {
		options.Priority = emergency.Emergency
		_ = m.alerts.raise(d.group) // which tells the app of a failure
	}
	action := emergency.EmergencyCall
	if options.Priority == emergency.Peril {
		action = emergency.PerilCall
	}
	if err := m.mayOnGroup(action, d.group); err != nil {
		return err
	}
	if options.Priority < d.priority() {
		return emergency.ErrEmergencyInProgress
	}
	return d.upgrade(options, done)
}

// Downgrade is TS 24.281 9.3.3.4.8.1 and 9.3.3.4.8.4. No member acknowledges it, so it is done once it is sent.
func (g *groupControl) Downgrade(priority emergency.Priority, withAlert bool, alertOf string, done func(error)) error {
	if g.hasEnded() {
		return callerr.ErrCallEnded
	}
	d := g.driver
	if err := d.checkDowngrade(priority); err != nil {
		return err
	}
	if withAlert || alertOf != "" {
		if err := d.manager.alerts.cancel(d.group, alertOf); err != nil {
			return err
		}
	}
	wasOwnEmergency := d.ownPriority() == emergency.Emergency
	d.carryOut(d.machine.Downgrade(time.Now()))
	if wasOwnEmergency {
		d.manager.host.ReleaseEmergency()
	}
	done(nil)
	return nil
}

func (d *groupDriver) checkDowngrade(priority emergency.Priority) error {
	inForce := d.priority()
	switch {
	case d.call.Stage() != call.Established:
		return callerr.ErrCallState
	case inForce == emergency.Normal, cmp.Or(priority, inForce) != inForce:
		return emergency.ErrNothingToCancel
	case d.machine.Began():
		return nil
	case inForce == emergency.Peril:
		return d.manager.mayOnGroup(emergency.CancelPeril, d.group)
	}
	return d.manager.mayOnGroup(emergency.CancelEmergency, d.group)
}

func (d *groupDriver) accept() { d.carryOut(d.machine.Accept(time.Now())) }

// reuse makes the group's call what a request for a new one asks for, whose priority the user may have.
func (d *groupDriver) reuse(options call.Options, done func(error)) error {
	if options.Priority == emergency.Emergency && d.machine.Declared() && !options.Alert {
		options.Priority = emergency.Normal // the group has been told
	}
	return d.upgrade(options, done)
}

// upgrade answers the call if it rings, and gives it at least a priority. No member acknowledges that, so done is called
// once it has been announced and the call is up.
func (d *groupDriver) upgrade(options call.Options, done func(error)) error {
	c := d.call
	d.accept()
	d.carryOut(d.machine.Upgrade(time.Now(), groupcall.Priority(options.Priority)))
	switch c.Stage() {
	case call.Ended:
		return callerr.ErrCallEnded
	case call.Established:
		done(nil)
	default:
		c.SetPriority(d.priority())
		d.upgrades = append(d.upgrades, done)
	}
	if !options.Transmit {
		return nil
	}
	_, err := c.RequestTransmission(0)
	return err
}
