package call

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/base/loop"
)

// storeWait is how long a stand-down waits for a store that has not been read.
const storeWait = 15 * time.Second

// standDown is one stand-down that has no outcome yet.
type standDown struct {
	manager    *Manager
	downgrades int     // the re-INVITEs that it waits for
	failures   []error // of those
	hungUp     []*Call // whose INVITE may yet begin an imminent peril, which no MESSAGE can end
	spared     []emergency.Target
	forbidden  error // what the documents do not allow
	storeTimer *loop.Timer
}

// StandDown ends all of the user's own emergency, as far as the documents allow: by re-INVITE in each call that
// is up, and else by MESSAGE (TS 24.281 11.2.1.2 step 5). done gets the outcome once the server has answered all,
// and the devices nearby have been told.
func (m *Manager) StandDown(done func(error)) {
	m.state.onStandDown()
	m.alerts.unlocated = nil
	d := &standDown{manager: m, spared: m.sparedGroups()}
	if m.state.awaitsRead() {
		d.storeTimer = m.loop.After(storeWait, m.finishWaits)
	}
	var unwanted []*Call
	for _, c := range m.Calls() {
		if c.stage != Ended && !c.isUrgentSetUp() {
			d.downgrade(c)
			continue
		}
		unwanted = append(unwanted, c)
		if m.emergency.BeganPeril(c.target) {
			d.hungUp = append(d.hungUp, c)
		}
		if c.target.Private {
			m.ForgetAlert(c.target) // it ends with its call
		}
	}
	m.offNetwork.StandDown()
	m.declarations.kept = allEnded(m.declarations.kept) // also on a group that this run does not have
	out, forbidden := m.emergency.StandDown(time.Now(), m.permissions, d.spared...)
	out.Save = out.Save || len(m.declarations.kept) > 0
	d.forbidden = forbidden
	m.waits = append(m.waits, &wait{isOver: d.isOver, done: func(cause error) { done(d.outcome(cause)) }})
	m.applyEmergency(out, nil)
	for _, c := range unwanted {
		c.Hangup(nil) // only now, or an alert that it carries would go on by MESSAGE
	}
}

// downgrade ends what the user has begun in a call, if anything.
func (d *standDown) downgrade(c *Call) {
	m := d.manager
	priority := c.standDown()
	if priority == emergency.Normal || slices.Contains(d.spared, c.target) {
		return
	}
	d.downgrades++
	onDowngraded := func(err error) {
		// A private emergency ends with its call. But a client that closes does not wait for its BYE to get there.
		if c.target.Private && c.stage == Ended && !m.Leaving() {
			m.ForgetAlert(c.target)
			err = nil
		}
		d.downgrades--
		d.failures = append(d.failures, err)
		m.finishWaits()
	}
	withAlert := true
	if c.Kind.OnGroup() {
		// In a MESSAGE of its own, the alert ends even if the emergency may not, or has ended already. But the
		// members in the call hear of that only if the re-INVITE says it too (TS 24.281 11.2.3.2, 6.3.3.1.5).
		err := m.CancelAlert(c.target) // there may be none, and a missing permission shows in forbidden
		withAlert = err == nil
	}
	err := c.Downgrade(priority, withAlert, "", onDowngraded)
	if err != nil {
		onDowngraded(err)
	}
}

func (d *standDown) isOver() bool {
	m := d.manager
	awaitsStore := m.state.awaitsRead() && d.storeTimer.Running()
	awaitsCall := slices.ContainsFunc(d.hungUp, func(c *Call) bool { return slices.Contains(m.calls, c) })
	return d.downgrades == 0 && !m.cancelling() && !awaitsStore && !awaitsCall && !m.offNetwork.StandingDown()
}

// cancelling reports whether the end of something of the user's waits for an answer that can come.
func (m *Manager) cancelling() bool {
	if m.hasServer {
		return m.emergency.Cancelling() || m.alerts.nearby.Cancelling()
	}
	return m.alerts.nearby.Cancelling() || slices.ContainsFunc(m.emergency.Durable().Alerts, m.alerts.endsNearby)
}

// outcome returns why something is left, or nil. cause is the last refusal, or the client's end.
func (d *standDown) outcome(cause error) error {
	m := d.manager
	d.storeTimer.Stop()
	switch {
	case m.ownEmergencyStands() && len(d.spared) > 0:
		return cmp.Or(cause, fmt.Errorf("the emergency in %q may be another user's, whose alert was there as the call began", d.spared[0].ID))
	case !m.hasServer && len(m.emergency.Durable().Groups) > 0:
		return cmp.Or(cause, errors.New("an earlier run began an emergency at a server, and only a client with that server can end it"))
	case slices.ContainsFunc(m.emergency.Durable().Alerts, m.alerts.awaitsAbsentServer):
		return cmp.Or(cause, errLeftAtServer)
	case m.ownEmergencyStands():
		return cmp.Or(cause, d.forbidden, errors.New("the server has kept it, or it was raised again"))
	case m.state.awaitsRead():
		return cmp.Or(cause, errors.New("the store has not been read, so an earlier run's alert may stand until it is"))
	}
	return cmp.Or(errors.Join(d.failures...), m.checkNoOwnPeril(), m.checkCallsHeard())
}

// isUrgentSetUp reports a call of ours that is yet to be answered, and would then begin an emergency or a peril.
func (c *Call) isUrgentSetUp() bool {
	urgent := c.wanted != emergency.Normal || c.manager.emergency.Declared(c.target)
	return urgent && c.stage == Calling && !c.Incoming
}

// standDown withdraws what the user has asked of the call, and returns what a re-INVITE has to end, if anything.
func (c *Call) standDown() emergency.Priority {
	states := c.manager.emergency
	c.wanted = emergency.Normal
	switch {
	case c.Kind.OnGroup() && states.Began(c.target) && c.stage == Established:
		return emergency.Emergency
	case !c.Kind.OnGroup() && (states.Declared(c.target) || states.Alert(c.target) != emergency.NoAlert):
		return emergency.Emergency
	case states.BeganPeril(c.target) && c.stage != Ringing:
		return emergency.Peril
	}
	return emergency.Normal
}

// checkNoOwnPeril finds an imminent peril that the user has begun, and that no call was there to end.
func (m *Manager) checkNoOwnPeril() error {
	for _, group := range m.emergency.Snapshot().Groups {
		target := emergency.Group(group.ID)
		if m.emergency.BeganPeril(target) && m.emergency.Priority(target) == emergency.Peril {
			return fmt.Errorf("the imminent peril in %q can be ended only in a call", group.ID)
		}
	}
	return nil
}

// ownEmergencyStands reports whether anything is left that a stand-down is to end.
func (m *Manager) ownEmergencyStands() bool {
	left := m.emergency.Durable()
	return left.Emergency || len(left.Alerts) > 0 || len(left.Groups) > 0
}
