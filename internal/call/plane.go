package call

import (
	"errors"
	"fmt"
	"net/netip"

	"github.com/mcvideo/mcvideo/internal/call/callerr"
	"github.com/mcvideo/mcvideo/internal/call/userplane"
	"github.com/mcvideo/mcvideo/sipcall"
)

// newPlane gives the call a user plane for its next session.
func (c *Call) newPlane() {
	m := c.manager
	c.plane = userplane.New(userplane.Config{
		Loop: m.loop, Workers: m.workers, Logger: c.Logger, Settings: &m.media, Service: &m.documents.Service,
		Call: planeOwner{c}, Listener: c.listener,
		Kind: &c.Kind, Incoming: c.Incoming, Peer: c.Peer, Video: c.options.Video,
		Preferred: func() []string { return m.documents.PreferredEncodings(c.configuredBy().ID) },
		Alias:     c.alias,
	})
	c.plane.SetIndicator(c.priority, c.Broadcast())
}

// StartRemoteTransmission asks the server to have another user transmit. Unless there is an error, done gets
// the outcome.
func (c *Call) StartRemoteTransmission(user string, done func(user string, err error)) error {
	if !c.plane.Controlled() {
		return callerr.ErrCallState
	}
	return c.plane.StartRemote(user, done)
}

// StopRemoteTransmission is StartRemoteTransmission for the end of one, which the user profile must allow.
func (c *Call) StopRemoteTransmission(user string, done func(user string, err error)) error {
	if !c.plane.Controlled() {
		return callerr.ErrCallState
	}
	if err := c.manager.documents.MayStopOthers(); err != nil {
		return err
	}
	return c.plane.StopRemote(user, done)
}

// planeOwner is a call, as its user plane sees it.
type planeOwner struct{ call *Call }

func (o planeOwner) LocalAddr() netip.Addr          { return o.call.manager.LocalAddr().Addr() }
func (o planeOwner) IsServer(addr netip.Addr) bool  { return o.call.manager.agent.IsServer(addr) }
func (o planeOwner) AskRemoteStart(then func(bool)) { o.call.listener.AskRemoteStart(then) }
func (o planeOwner) SocketLost(err error)           { o.call.manager.agent.SocketLost(err) }
func (o planeOwner) SetBroadcast()                  { o.call.broadcast.Store(true) }

func (o planeOwner) Hangup(cause error) {
	if cause != nil {
		o.call.Hangup(cause)
		return
	}
	_ = o.call.Release() // if the user may not, the other side will
}

func (o planeOwner) Verify() {
	if o.call.session != nil {
		o.call.session.Verify()
	}
}

// Reoffer waits for the next turn of the loop, since the session is still reading the answer.
func (o planeOwner) Reoffer() {
	c, session := o.call, o.call.session
	c.manager.loop.Post(func() {
		session.Reoffer(func(reply sipcall.Reply) {
			if reply.Err != nil && !errors.Is(reply.Err, sipcall.ErrEnded) {
				c.manager.report(fmt.Errorf("call %d may get no media: the peer has not taken our new address: %w", c.ID, reply.Err))
			}
		})
	})
}

func (o planeOwner) OnTooManyStreams(user string) {
	o.call.manager.report(fmt.Errorf("call %d has too many streams: that of %q is passed over", o.call.ID, user))
}

func (o planeOwner) MaxReceptions() int { return o.call.manager.documents.MaxVideoStreams() }

func (o planeOwner) MaxGroupReceptions() int { return o.call.manager.documents.Device.MaxTransmissions }

func (o planeOwner) GroupPriority() int { return o.call.manager.documents.GroupPriority(o.call.Group) }

func (o planeOwner) MaxTransmitters() int {
	return o.call.manager.documents.MaxTransmitters(o.call.configuredBy().ID)
}

func (o planeOwner) AllStreams() []*userplane.Stream {
	return Streams(o.call.manager.AllCalls())
}

// Streams lists the streams of those calls.
func Streams(calls []*Core) (streams []*userplane.Stream) {
	for _, c := range calls {
		if c.plane != nil {
			streams = append(streams, c.plane.Streams()...)
		}
	}
	return streams
}
