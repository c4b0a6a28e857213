package offnetwork

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/floor"
	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/call"
	"github.com/mcvideo/mcvideo/internal/call/callerr"
	"github.com/mcvideo/mcvideo/internal/call/userplane"
	"github.com/mcvideo/mcvideo/internal/offnetwork/arbitration"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// privateTransmitters lets both users of a private call transmit at once, as they can through a server.
const privateTransmitters = 2

// defaultInDanger is how many users in danger may transmit at once in a group for which nobody has set a limit.
const defaultInDanger = 4

// arbiter joins a call's transmission control (TS 24.581 7) to its user plane. It is a
// [userplane.TransmissionControl].
type arbiter struct {
	call    *Call
	machine *arbitration.Machine
	streams *streams
	timer   *loop.Timer
}

// startControl starts transmission control once the call has its media, and takes up a transmission that the app has
// asked for. After a merge it does nothing: a transmission goes on, and its announcements settle who arbitrates.
func (c *Call) startControl(originating bool) {
	if c.arbiter != nil || c.Stage() == call.Ended {
		return
	}
	plane := c.Plane()
	if plane.HasControlStream() {
		c.startArbiter(originating)
	} else {
		plane.Start()
		plane.AnnouncePeer()
	}
	plane.TransmitIfPulled()
}

func (c *Call) startArbiter(originating bool) {
	a := &arbiter{call: c, machine: arbitration.New(c.arbitrationConfig()), streams: &streams{call: c}}
	a.timer = c.manager.host.Loop.Timer(func() { a.apply(a.machine.Wake(a.now())) })
	c.arbiter = a
	c.Plane().StartDirect(userplane.Direct{
		Transmission: a,
		Reception:    a.streams,
		OnMessage:    func(msg tcmsg.Message) { a.apply(a.machine.Receive(a.now(), withCanonicalIDs(msg))) },
		OnSource:     func(ssrc uint32, video bool) { a.apply(a.machine.Heard(a.now(), ssrc, video)) },
	})
	a.apply(a.machine.Start(a.now(), originating))
}

// closePlane ends the call's media. It releases a transmission first, which TS 24.581 7.2.3.9.2 does not ask for,
// since the others would keep its place until T203 expires.
func (c *Call) closePlane() {
	plane := c.Plane()
	if t := plane.Transmission(); t != nil && c.arbiter != nil {
		t.Stop(callerr.ErrCallEnded)
	}
	plane.Close(callerr.ErrCallEnded)
}

func (c *Call) arbitrationConfig() arbitration.Config {
	m := c.manager
	group, _ := m.group(c.Group)
	config := arbitration.Config{
		User: m.user, SSRC: c.Plane().ControlSSRC(), Random: newSSRCs(),
		Private: !c.Kind.OnGroup(), Broadcast: c.Broadcast(), ReceiveOnly: c.Broadcast() && c.Incoming,
		SelfArbitration: group.SelfArbitration, MaxTransmitters: group.MaxTransmitters, MaxPriority: c.maxPriority,
		T201: m.timer("T201"), T203: m.timer("T203"), T205: m.timer("T205"), T206: m.timer("T206"), T207: m.timer("T207"),
		T208: m.timer("T208"), T230: cmp.Or(m.timer("T230"), group.HangTime),
		C201: m.counter("C201"), C205: m.counter("C205"), C208: m.counter("C208"),
	}
	switch {
	case config.Private:
		config.MaxTransmitters = privateTransmitters
	case group.MaxTransmitters == 0:
		config.MaxInDanger = defaultInDanger
	}
	return config
}

// maxPriority is the lower of the limits that the documents set for a user (TS 24.581 7.2.1.2).
func (c *Call) maxPriority(user string) uint8 {
	limit := uint8(math.MaxUint8)
	if levels := c.manager.inForce.service.PriorityLevels; levels > 0 {
		limit = uint8(min(levels, math.MaxUint8))
	}
	group, _ := c.manager.group(c.Group)
	if own, listed := group.UserPriorities[user]; listed {
		limit = min(limit, own)
	}
	return limit
}

func withCanonicalIDs(msg tcmsg.Message) tcmsg.Message {
	for _, id := range []*string{&msg.User, &msg.TransmittingUser, &msg.OverriddenUser} {
		if *id != "" {
			*id = message.Canonical(*id)
		}
	}
	listed := msg.Transmitters.All()
	msg.Transmitters = tcmsg.TransmitterList{}
	for _, t := range listed {
		t.User = message.Canonical(t.User)
		msg.Transmitters = msg.Transmitters.With(t)
	}
	return msg
}

// now returns the time of a step, and first tells the machine how urgent the call is by then.
func (a *arbiter) now() time.Time {
	now := time.Now()
	a.machine.SetUrgency(now, a.call.urgency())
	return now
}

func (c *Call) urgency() arbitration.Urgency {
	var urgency arbitration.Urgency
	switch c.Priority() {
	case emergency.Emergency:
		urgency.Call = tcmsg.Emergency
	case emergency.Peril:
		urgency.Call = tcmsg.ImminentPeril
	}
	raisedByUser := c.Priority() != emergency.Normal && c.Priority() == c.ownPriority
	urgency.Own = raisedByUser || c.manager.host.InEmergency()
	return urgency
}

// followPriority tells transmission control at once of a change of the call's priority.
func (c *Call) followPriority() {
	if a := c.arbiter; a != nil {
		a.machine.SetUrgency(time.Now(), c.urgency())
		a.timer.Set(a.machine.Deadline())
	}
}

// apply carries out a step that the plane has not asked for.
func (a *arbiter) apply(out arbitration.Output) {
	a.call.Plane().Apply(a.translate(out, floor.ByUser), a.streams.follow(a.machine))
}

// translate turns a step into the words of on-network control, and sets the timer for the next. why is the reason for
// an end that has come from our side.
func (a *arbiter) translate(out arbitration.Output, why floor.Reason) floor.Output {
	a.timer.Set(a.machine.Deadline())
	step := floor.Output{Send: out.Send}
	tell := func(n ...floor.Notice) { step.Notices = append(step.Notices, n...) }
	for _, n := range out.Notices {
		switch n.Kind {
		case arbitration.Granted:
			tell(floor.Notice{Kind: floor.Granted})
		case arbitration.Rejected:
			tell(floor.Notice{Kind: floor.Rejected, Cause: n.Cause})
		case arbitration.Withdrawn:
			tell(floor.Notice{Kind: floor.Withdrawn, Reason: why})
		case arbitration.Ended:
			tell(floor.Notice{Kind: floor.Stopped, Reason: why}, floor.Notice{Kind: floor.Ended})
		case arbitration.Revoked:
			tell(floor.Notice{Kind: floor.Stopped, Reason: floor.Revoked, Cause: n.Cause})
		case arbitration.TimeUp:
			tell(floor.Notice{Kind: floor.Stopped, Reason: floor.TimeUp})
		case arbitration.Inactive:
			a.call.Logger.Debug("nobody has transmitted within T230") // the call need not end for that (TS 24.581 7.2.2)
		}
	}
	if a.call.Stage() != call.Ended && slices.ContainsFunc(out.Notices, a.endsBroadcast) {
		tell(floor.Notice{Kind: floor.BroadcastOver})
	}
	return step
}

// endsBroadcast reports the end of the transmission that a broadcast of ours was made for.
func (a *arbiter) endsBroadcast(n arbitration.Notice) bool {
	return a.call.Broadcast() && !a.call.Incoming && n.Kind != arbitration.Granted && n.Kind != arbitration.Inactive
}

func (a *arbiter) Request(_ time.Time, priority uint8) (floor.Output, error) {
	out, err := a.machine.Request(a.now(), priority)
	return a.translate(out, floor.ByUser), err
}

func (a *arbiter) End(time.Time) (floor.Output, error) {
	out, err := a.machine.End(a.now())
	return a.translate(out, floor.ByUser), err
}

func (a *arbiter) Permission() (floor.Permission, bool) {
	own, permitted := a.machine.Permission()
	return floor.Permission{AudioSSRC: tcmsg.Some(own.AudioSSRC), VideoSSRC: tcmsg.Some(own.VideoSSRC)}, permitted
}

func (a *arbiter) Close() floor.Output {
	return a.translate(a.machine.Close(time.Now()), floor.CallReleased)
}
