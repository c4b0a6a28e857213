package offnetwork

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/call"
	"github.com/mcvideo/mcvideo/internal/offnetwork/groupcall"
)

// StandDown ends the emergencies and imminent perils that the user has begun in calls, which needs no permission. An
// earlier run may have begun one on any group. The alerts follow the emergency states.
func (m *Manager) StandDown() {
	if m.inForce.mayCall {
		for _, group := range m.groups() {
			m.groupCalls.driver(group.ID)
		}
	}
	for _, d := range m.groupCalls.drivers {
		d.standDown()
	}
}

// StandingDown reports that a stand-down waits to hear of a group's call.
func (m *Manager) StandingDown() bool {
	for _, d := range m.groupCalls.drivers {
		if d.machine.StandingDown() {
			return true
		}
	}
	return false
}

// RestoreDeclarations takes up those that the store has given late.
func (m *Manager) RestoreDeclarations() {
	for _, d := range m.groupCalls.drivers {
		d.restoreDeclarations()
	}
}

// standDown ends the priority that the user has begun, and hangs up a call that is yet to be set up with it.
func (d *groupDriver) standDown() {
	isUrgentSetUp := d.call != nil && d.call.Stage() == call.Calling && !d.call.Incoming && d.machine.Began()
	d.machine.Configure(d.config())
	d.carryOut(d.machine.StandDown(time.Now()))
	if isUrgentSetUp {
		d.hangUp(nil)
	}
}

func (d *groupDriver) restoreDeclarations() {
	var earlier []groupcall.Declaration
	for _, kept := range d.manager.host.Declarations(d.group) {
		priority := groupcall.Emergency
		if kept.Peril {
			priority = groupcall.Peril
		}
		earlier = append(earlier, groupcall.Declaration{Priority: priority, At: kept.At, Ended: kept.Ended})
	}
	d.carryOut(d.machine.Restore(time.Now(), earlier))
}

func (d *groupDriver) keepDeclarations() {
	var kept []call.Declaration
	for _, own := range d.machine.Declarations() {
		kept = append(kept, call.Declaration{Group: d.group, Peril: own.Priority == groupcall.Peril, At: own.At, Ended: own.Ended})
	}
	d.manager.host.KeepDeclarations(d.group, kept)
}
