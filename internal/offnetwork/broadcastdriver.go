package offnetwork

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/call"
	"github.com/mcvideo/mcvideo/internal/call/callerr"
	"github.com/mcvideo/mcvideo/internal/offnetwork/broadcast"
	"github.com/mcvideo/mcvideo/internal/sip/callkind"
	"github.com/mcvideo/mcvideo/sipcall"
)

// broadcastDriver joins the machine of one user's broadcasts on a group to the link and to the call that the app sees.
type broadcastDriver struct {
	procedure         *broadcasts
	manager           *Manager
	group, originator string
	machine           *broadcast.Machine
	timer             *loop.Timer
	call              *Call // nil while the broadcast is ignored
}

func (p *broadcasts) add(group, originator string) *broadcastDriver {
	m := p.manager
	d := &broadcastDriver{procedure: p, manager: m, group: group, originator: originator}
	d.machine = broadcast.New(broadcast.Config{
		Originator: originator, Group: group, TFB1: m.timer("TFB1"), TFB2: m.timer("TFB2"), TFB3: m.timer("TFB3"),
	})
	d.timer = m.host.Loop.Timer(func() { d.carryOut(d.machine.Wake(time.Now())) })
	p.drivers = append(p.drivers, d)
	return d
}

func (d *broadcastDriver) carryOut(out broadcast.Output) {
	for _, msg := range out.Send {
		d.manager.sendToGroup(d.group, msg)
	}
	for _, n := range out.Notices {
		d.onNotice(n)
	}
	deadline, _ := d.machine.Deadline()
	d.timer.Set(deadline)
	if d.machine.Idle() {
		d.drop()
	}
}

func (d *broadcastDriver) drop() {
	d.timer.Stop()
	d.procedure.drivers = slices.DeleteFunc(d.procedure.drivers, func(other *broadcastDriver) bool { return other == d })
}

func (d *broadcastDriver) onNotice(n broadcast.Notice) {
	switch n.Kind {
	case broadcast.Ringing:
		d.present(false)
	case broadcast.Started:
		d.join(n.SDP)
	case broadcast.Missed:
		d.finish(sipcall.Cancelled, nil)
	case broadcast.Ended:
		d.finish(sipcall.Released, nil)
	}
}

func (d *broadcastDriver) present(auto bool) {
	control := &broadcastControl{driver: d}
	parties := call.Parties{Group: d.group, Peer: d.originator}
	control.call = d.manager.newIncomingCall(callkind.Named("group"), parties, call.Options{Broadcast: true}, auto, control)
	d.call = control.call
}

func (d *broadcastDriver) join(sdp []byte) {
	if d.call == nil {
		d.present(true)
	}
	c := d.call
	c.SetStage(call.Calling)
	c.openGroupMedia(sdp, func(err error) {
		if err != nil {
			d.hangUp(err)
			return
		}
		c.establish()
		c.startControl(!c.Incoming)
	})
}

// hangUp stops the media before the group is told. A broadcast that is lost with the link is not ignored, so that it is
// presented again when the link is back.
func (d *broadcastDriver) hangUp(cause error) {
	if d.call == nil {
		return
	}
	d.finish(d.call.endingFor(cause), cause)
	d.carryOut(d.machine.Release(time.Now()))
	if errors.Is(cause, errNoLink) {
		d.drop()
	}
}

func (d *broadcastDriver) finish(ending sipcall.Ending, err error) {
	c := d.call
	d.call = nil
	c.finish(ending, err)
}

// broadcastControl is the [call.Control] of one of a driver's calls, and does nothing once that has ended.
type broadcastControl struct {
	driver *broadcastDriver
	call   *Call
}

func (b *broadcastControl) hasEnded() bool { return b.call != b.driver.call }

func (b *broadcastControl) Accept() {
	if !b.hasEnded() {
		b.driver.carryOut(b.driver.machine.Accept(time.Now()))
	}
}

func (b *broadcastControl) Release() error {
	b.Hangup(nil)
	return nil
}

func (b *broadcastControl) Hangup(cause error) {
	if !b.hasEnded() {
		b.driver.hangUp(cause)
	}
}

// Upgrade only raises its alert, since a broadcast has no call type control.
func (b *broadcastControl) Upgrade(options call.Options, _ func(error)) error {
	err := fmt.Errorf("%w: an off-network broadcast has no priority, so call the group with one", callerr.ErrCallState)
	if options.Alert {
		return errors.Join(err, b.driver.manager.alerts.raise(b.driver.group))
	}
	return err
}

func (b *broadcastControl) Downgrade(emergency.Priority, bool, string, func(error)) error {
	return emergency.ErrNothingToCancel
}
