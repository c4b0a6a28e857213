package offnetwork

import (
	"net/netip"

	"github.com/mcvideo/mcvideo/internal/call"
	"github.com/mcvideo/mcvideo/internal/call/userplane"
)

// newPlane gives the call a user plane that has no sockets yet.
func (c *Call) newPlane() {
	host := c.manager.host
	c.SetPlane(userplane.New(userplane.Config{
		Loop: host.Loop, Workers: host.Workers, Logger: c.Logger, Settings: c.manager.mediaSettings(), Service: &host.Documents.Service,
		Call: planeOwner{c}, Listener: c.Listener(),
		Kind: &c.Kind, Incoming: c.Incoming, Peer: c.Peer, Video: c.options.Video, OffNetwork: true,
		Preferred: func() []string { return host.Documents.PreferredEncodings(c.target().ID) },
	}))
	c.Plane().SetIndicator(c.Priority(), c.Broadcast())
}

// planeOwner is a call, as its user plane sees it.
type planeOwner struct{ *Call }

func (o planeOwner) LocalAddr() netip.Addr          { return o.manager.endpoint.link.Addr }
func (o planeOwner) Hangup(cause error)             { o.Control.Hangup(cause) }
func (o planeOwner) SocketLost(err error)           { o.Control.Hangup(err) }
func (o planeOwner) AskRemoteStart(then func(bool)) { o.Listener().AskRemoteStart(then) }

// There is no server to hear from, to check the call with, or to offer to.
func (o planeOwner) IsServer(netip.Addr) bool { return false }
func (o planeOwner) Verify()                  {}
func (o planeOwner) Reoffer()                 {}

func (o planeOwner) OnTooManyStreams(user string) {
	o.Logger.Warn("a stream is passed over, as the call has too many", "user", user)
}

func (o planeOwner) MaxTransmitters() int {
	group, _ := o.manager.group(o.Group)
	return group.MaxTransmitters
}

func (o planeOwner) MaxReceptions() int      { return o.manager.host.Documents.MaxVideoStreams() }
func (o planeOwner) MaxGroupReceptions() int { return o.manager.host.Documents.Device.MaxTransmissions }
func (o planeOwner) GroupPriority() int      { return o.manager.host.Documents.GroupPriority(o.Group) }

func (o planeOwner) AllStreams() []*userplane.Stream { return call.Streams(o.manager.host.AllCalls()) }
