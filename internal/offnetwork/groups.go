package offnetwork

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/call"
	"github.com/mcvideo/mcvideo/internal/call/callerr"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
	"github.com/mcvideo/mcvideo/internal/sip/callkind"
)

// groupCalls is the procedure of TS 24.281 9.3.
type groupCalls struct {
	manager *Manager
	drivers []*groupDriver // one for each of the user's groups that has been called, heard or stood down
	held    bool           // as the host was last told
}

func (p *groupCalls) driver(group string) *groupDriver {
	i := slices.IndexFunc(p.drivers, func(d *groupDriver) bool { return d.group == group })
	if i >= 0 {
		return p.drivers[i]
	}
	d := p.newDriver(group)
	p.drivers = append(p.drivers, d)
	d.restoreDeclarations()
	return d
}

func (p *groupCalls) receive(msg monp.Message, _ netip.Addr) {
	switch msg.Type {
	case monp.GroupCallProbe, monp.GroupCallAnnouncement, monp.GroupCallEmergencyEnd, monp.GroupCallImminentPerilEnd:
		p.driver(msg.Group).receive(msg)
	}
}

// places takes an urgent broadcast too, since a broadcast has no priority off the network.
func (p *groupCalls) places(kind callkind.Kind, options call.Options) bool {
	return kind.Target == callkind.Group && (!options.Broadcast || p.manager.isUrgent(options))
}

// isUrgent reports whether a request, or the user's emergency state, asks for more than a normal call.
func (m *Manager) isUrgent(options call.Options) bool {
	return options.Priority != emergency.Normal || options.Alert || m.host.InEmergency()
}

func (p *groupCalls) place(kind callkind.Kind, to string, options call.Options, upgraded func(error)) (*Call, bool, error) {
	m := p.manager
	group, err := m.groupToCall(to)
	if err != nil {
		return nil, false, err
	}
	options.Transmit = options.Transmit || options.Broadcast
	options.Broadcast = false
	options.Priority, err = m.groupCallPriority(to, options)
	if err != nil {
		return nil, false, err
	}
	d := p.driver(to)
	if c := d.call; c != nil {
		return c, true, d.reuse(options, upgraded)
	}
	joinsUrgent := d.priority() != emergency.Normal
	if !joinsUrgent && !m.hasRoomOnGroup(options.Priority) {
		return nil, false, callerr.ErrTooManyCalls
	}
	sdp, err := m.describeGroupCall(group, options)
	if err != nil {
		return nil, false, err
	}
	c, err := d.originate(kind, options, sdp)
	return c, false, err
}

func (m *Manager) groupToCall(id string) (Group, error) {
	group, known := m.group(id)
	if !known {
		return Group{}, fmt.Errorf("%s is not one of the user's off-network groups", id)
	}
	return group, m.host.Documents.MayCall(id)
}

// groupCallPriority returns the priority that a request gives a group's call, if the user may (TS 24.281 9.3.3.4.2).
func (m *Manager) groupCallPriority(group string, options call.Options) (emergency.Priority, error) {
	forbidsEmergency := m.mayOnGroup(emergency.EmergencyCall, group)
	switch {
	case options.Alert, options.Priority == emergency.Emergency:
		return emergency.Emergency, forbidsEmergency
	case m.host.InEmergency() && forbidsEmergency == nil:
		return emergency.Emergency, nil
	case options.Priority == emergency.Peril:
		return emergency.Peril, m.mayOnGroup(emergency.PerilCall, group)
	}
	return emergency.Normal, nil
}

func (m *Manager) mayOnGroup(action emergency.Action, group string) error {
	target := emergency.Group(group)
	return m.host.Documents.Permissions(target).Check(action, target)
}

// hasRoomOnGroup adds to hasRoom the UE configuration's limit on normal group calls (TS 24.281 9.3.2.1).
func (m *Manager) hasRoomOnGroup(priority emergency.Priority) bool {
	onGroups := slices.DeleteFunc(slices.Clone(m.calls), func(c *Call) bool { return !c.Kind.OnGroup() })
	limit := m.host.Documents.Device.MaxGroupCalls
	return m.hasRoom(priority) && (priority != emergency.Normal || limit == 0 || len(onGroups) < limit)
}

// isUsable reports whether we can take part in the media of an announced call or broadcast. If not, the app is told, at
// most once a minute for each priority.
func (m *Manager) isUsable(msg monp.Message, priority emergency.Priority) bool {
	group, _ := m.group(msg.Group)
	err := m.checkAnnouncement(group, msg.SDP)
	if err != nil && time.Since(m.toldUnusable[priority]) >= time.Minute {
		m.toldUnusable[priority] = time.Now()
		m.report(fmt.Errorf("cannot join the %v call of %s on %s: %w", priority, msg.Originator, msg.Group, err))
	}
	return err == nil
}

// holdEmergency keeps the user's emergency state set for as long as a call has the user's emergency.
func (p *groupCalls) holdEmergency() {
	declared := slices.ContainsFunc(p.drivers, func(d *groupDriver) bool { return d.machine.Declared() })
	if declared != p.held {
		p.held = declared
		p.manager.host.HoldEmergency(declared)
	}
}

// idle is always true: a member leaves without a word, and any that has heard an END passes it on.
func (p *groupCalls) idle() bool { return true }

func (p *groupCalls) close() {
	for _, d := range p.drivers {
		d.hangUp(nil)
		d.timer.Stop()
	}
}
