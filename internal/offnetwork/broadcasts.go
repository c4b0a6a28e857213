package offnetwork

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/call"
	"github.com/mcvideo/mcvideo/internal/call/callerr"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
	"github.com/mcvideo/mcvideo/internal/sip/callkind"
)

// maxBroadcasts is how many broadcasts on one group, the ignored ones included, keep another user's from being followed.
const maxBroadcasts = 4

// broadcasts is the procedure of TS 24.281 9.4.
type broadcasts struct {
	manager *Manager
	drivers []*broadcastDriver // whose machines are not idle
}

func (p *broadcasts) find(group, originator string) *broadcastDriver {
	for _, d := range p.drivers {
		if d.group == group && d.originator == originator {
			return d
		}
	}
	return nil
}

func (p *broadcasts) receive(msg monp.Message, _ netip.Addr) {
	m := p.manager
	isBroadcasts := msg.Type == monp.GroupCallBroadcast || msg.Type == monp.GroupCallBroadcastEnd
	if !isBroadcasts || msg.Originator == m.user {
		return
	}
	d := p.find(msg.Group, msg.Originator)
	if msg.Type == monp.GroupCallBroadcast && !p.admits(d, msg) {
		return
	}
	if d == nil {
		d = p.add(msg.Group, msg.Originator)
	}
	d.carryOut(d.machine.Receive(time.Now(), msg, m.host.ManualAnswer()))
}

// admits reports whether we could take part in a broadcast, whose originator's driver may be nil. One that finds no room
// is presented once there is.
func (p *broadcasts) admits(d *broadcastDriver, msg monp.Message) bool {
	m := p.manager
	onGroup := slices.DeleteFunc(slices.Clone(p.drivers), func(d *broadcastDriver) bool { return d.group != msg.Group })
	if d == nil && len(onGroup) >= maxBroadcasts {
		return false
	}
	hasCall := d != nil && d.call != nil
	if !hasCall && !m.hasRoomOnGroup(emergency.Normal) {
		return false
	}
	return m.isUsable(msg, emergency.Normal)
}

func (p *broadcasts) places(kind callkind.Kind, options call.Options) bool {
	return kind.Target == callkind.Group && options.Broadcast && !p.manager.isUrgent(options)
}

func (p *broadcasts) place(kind callkind.Kind, to string, options call.Options, upgraded func(error)) (*Call, bool, error) {
	m := p.manager
	group, err := m.groupToCall(to)
	if err != nil {
		return nil, false, err
	}
	if d := p.find(to, m.user); d != nil {
		upgraded(nil)
		return d.call, true, nil
	}
	if slices.ContainsFunc(m.calls, func(c *Call) bool { return c.Kind.OnGroup() && c.Group == to }) {
		return nil, false, fmt.Errorf("%w: the group's call must end before a broadcast can start", callerr.ErrCallState)
	}
	if !m.hasRoomOnGroup(emergency.Normal) {
		return nil, false, callerr.ErrTooManyCalls
	}
	sdp, err := m.describeGroupCall(group, options)
	if err != nil {
		return nil, false, err
	}
	d := p.add(to, m.user)
	control := &broadcastControl{driver: d}
	c := m.newOutgoingCall(kind, call.Parties{Group: to}, options, control)
	control.call = c
	d.call = c
	_, err = c.RequestTransmission(0)
	d.carryOut(d.machine.Start(time.Now(), uint16(rand.Uint32()), sdp))
	return c, false, err
}

// idle is always true, as an END is sent once, with the hang-up.
func (p *broadcasts) idle() bool { return true }

func (p *broadcasts) close() {
	for _, d := range slices.Clone(p.drivers) {
		d.hangUp(nil)
		d.timer.Stop()
	}
}
