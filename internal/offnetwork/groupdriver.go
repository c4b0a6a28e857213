package offnetwork

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/call"
	"github.com/mcvideo/mcvideo/internal/call/callerr"
	"github.com/mcvideo/mcvideo/internal/offnetwork/groupcall"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
	"github.com/mcvideo/mcvideo/internal/sip/callkind"
	"github.com/mcvideo/mcvideo/sipcall"
)

// retryAfterFailure is how long a call whose media has failed is passed over, unless its priority rises.
const retryAfterFailure = 15 * time.Second

// groupDriver joins one group's machine to the link and to the call that the app sees.
type groupDriver struct {
	procedure *groupCalls
	manager   *Manager
	group     string
	machine   *groupcall.Machine
	timer     *loop.Timer

	call     *Call         // nil unless it rings, is being set up or is up
	sdp      []byte        // of the call's media
	upgrades []func(error) // that wait for the call to be up

	failed failedCall
}

type failedCall struct {
	sdp      []byte
	priority emergency.Priority
	until    time.Time
}

func (p *groupCalls) newDriver(group string) *groupDriver {
	d := &groupDriver{procedure: p, manager: p.manager, group: group}
	d.machine = groupcall.New(d.config())
	d.timer = p.manager.host.Loop.Timer(d.wake)
	return d
}

func (d *groupDriver) config() groupcall.Config {
	m := d.manager
	group, _ := m.group(d.group)
	return groupcall.Config{
		User: m.user, Group: d.group, Random: rand.Float64,
		TFG1: m.timer("TFG1"), TFG3: m.timer("TFG3"), TFG4: m.timer("TFG4"), TFG5: m.timer("TFG5"),
		TFG11: m.timer("TFG11"), TFG12: m.timer("TFG12"), CFG11: m.counter("CFG11"), CFG12: m.counter("CFG12"),
		MaxDuration: group.MaxDuration, EmergencyTimeout: group.EmergencyTimeout, PerilTimeout: group.PerilTimeout,
	}
}

func (d *groupDriver) priority() emergency.Priority { return emergency.Priority(d.machine.Priority()) }

func (d *groupDriver) originate(kind callkind.Kind, options call.Options, sdp []byte) (c *Call, err error) {
	control := &groupControl{driver: d}
	c = d.manager.newOutgoingCall(kind, call.Parties{Group: d.group}, options, control)
	control.call = c
	d.call = c
	if options.Transmit {
		_, err = c.RequestTransmission(0)
	}
	d.machine.Configure(d.config())
	d.carryOut(d.machine.Call(time.Now(), groupcall.Priority(options.Priority), sdp))
	return c, err
}

func (d *groupDriver) receive(msg monp.Message) {
	if msg.Type == monp.GroupCallAnnouncement {
		if !d.admits(msg) {
			return
		}
		d.manager.host.OnCallHeard(d.group)
	}
	d.machine.Configure(d.config())
	d.carryOut(d.machine.Receive(time.Now(), msg, d.manager.host.ManualAnswer()))
}

// admits reports whether we could take part in an announced call. One that finds no room is presented once there is.
func (d *groupDriver) admits(msg monp.Message) bool {
	m := d.manager
	announced, _ := groupcall.PriorityOf(msg.CallType)
	priority := emergency.Priority(announced)
	hasFailed := time.Now().Before(d.failed.until) && priority <= d.failed.priority && bytes.Equal(msg.SDP, d.failed.sdp)
	if d.call == nil && (hasFailed || !m.hasRoomOnGroup(priority)) {
		return false
	}
	return m.isUsable(msg, priority)
}

func (d *groupDriver) wake() {
	if _, known := d.manager.group(d.group); !known {
		d.hangUp(fmt.Errorf("%s is no longer one of the user's off-network groups", d.group))
	}
	d.carryOut(d.machine.Wake(time.Now()))
	d.manager.host.OnProgress() // a stand-down's probe may be over
}

// carryOut sends before it tells, so that the announcement of a call leaves before its media.
func (d *groupDriver) carryOut(out groupcall.Output) {
	for _, msg := range out.Send {
		d.manager.sendToGroup(d.group, msg)
	}
	d.keepDeclarations()
	d.procedure.holdEmergency()
	for _, n := range out.Notices {
		d.onNotice(n)
	}
	if d.call != nil {
		d.call.ownPriority = d.ownPriority()
		d.call.followPriority()
	}
	deadline, _ := d.machine.Deadline()
	d.timer.Set(deadline)
}

func (d *groupDriver) ownPriority() emergency.Priority {
	if d.machine.Began() {
		return d.priority()
	}
	return emergency.Normal
}

func (d *groupDriver) onNotice(n groupcall.Notice) {
	if d.call == nil && (n.Kind == groupcall.Ringing || n.Kind == groupcall.Joined) {
		d.present(n)
	}
	if d.call == nil { // an earlier notice of the same step has failed the call
		return
	}
	switch n.Kind {
	case groupcall.Originated, groupcall.Joined:
		d.join(n)
	case groupcall.Merged:
		d.move(n.SDP)
	case groupcall.PriorityChanged:
		d.tellPriority(n)
	case groupcall.Missed:
		d.finish(sipcall.Cancelled, nil)
	case groupcall.Expired:
		d.finish(sipcall.Released, nil)
	}
}

func (d *groupDriver) present(n groupcall.Notice) {
	control := &groupControl{driver: d}
	parties := call.Parties{Group: d.group, Peer: n.Originator}
	options := call.Options{Priority: emergency.Priority(n.Priority)}
	control.call = d.manager.newIncomingCall(callkind.Named("group"), parties, options, n.Kind == groupcall.Joined, control)
	d.call = control.call
}

func (d *groupDriver) tellPriority(n groupcall.Notice) {
	priority := emergency.Priority(n.Priority)
	d.call.SetPriority(priority)
	d.manager.host.Listener.OnPriority(d.call.target(), priority, n.By, "")
}

func (d *groupDriver) join(n groupcall.Notice) {
	c := d.call
	c.SetStage(call.Calling)
	// A lower priority than the user has asked for is raised within the same step.
	if n.Priority != groupcall.Basic && emergency.Priority(n.Priority) >= c.Priority() {
		d.tellPriority(n)
	}
	d.sdp = n.SDP
	c.openGroupMedia(n.SDP, func(err error) {
		if err != nil {
			d.hangUp(err)
			return
		}
		c.establish()
		c.startControl(n.Kind == groupcall.Originated)
		d.settleUpgrades(nil)
	})
}

// move follows a merge. If that fails the call goes on where it is, since any device can announce one.
func (d *groupDriver) move(sdp []byte) {
	c := d.call
	d.sdp = sdp
	c.openGroupMedia(sdp, func(err error) {
		if err != nil {
			d.manager.report(fmt.Errorf("cannot follow the merge of the calls on %s: %w", d.group, err))
			return
		}
		c.startControl(false)
	})
}

// hangUp leaves the call. After a failure it is not ignored, as the user has not chosen to leave it.
func (d *groupDriver) hangUp(cause error) {
	if d.call == nil {
		return
	}
	if cause != nil && !errors.Is(cause, errNoLink) {
		d.failed = failedCall{sdp: d.sdp, priority: d.priority(), until: time.Now().Add(retryAfterFailure)}
	}
	if cause == nil {
		d.machine.Release(time.Now())
	} else {
		d.machine.Abandon()
	}
	d.carryOut(groupcall.Output{})
	d.finish(d.call.endingFor(cause), cause)
}

func (d *groupDriver) finish(ending sipcall.Ending, err error) {
	c := d.call
	d.call = nil
	d.sdp = nil
	d.settleUpgrades(callerr.ErrCallEnded)
	c.finish(ending, err)
}

func (d *groupDriver) settleUpgrades(err error) {
	waiting := d.upgrades
	d.upgrades = nil
	for _, done := range waiting {
		done(err)
	}
}
