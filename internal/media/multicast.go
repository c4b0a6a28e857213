package media

import (
	"net/netip"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/media/socket"
)

// In a multicast group a session sends from its own sockets, as in any call, and reads those that have joined the group.

// Join is Apply for a plan whose addresses are a multicast group's, which open joins. A later call moves the session,
// with its sender and receivers, and a failure changes nothing. Call release in either case: it closes the sockets
// that are of no more use, and waits for them. Join is not called during or after Shut.
func (s *Session) Join(plan mediaplan.Plan, open func(netip.AddrPort) (network.UDPConn, error)) (release func(), err error) {
	var joined []*socket.Conn
	var handlers []socket.Handler
	for _, port := range s.groupPorts(plan) {
		udp, err := open(port.addr)
		if err != nil {
			return func() { closeAll(joined) }, err
		}
		c := socket.Adopt(udp, port.addr)
		joined = append(joined, c)
		handlers = append(handlers, port.handler(c))
	}
	left := s.joinedSockets()
	for _, c := range left {
		c.Shut()
	}
	s.joined.Store(&joined)
	s.Apply(plan)
	for i, c := range joined {
		if c.Local == plan.Video.RTP {
			c.ExpectBursts()
		}
		s.serve(c, s.fromOthers(handlers[i]))
	}
	return func() { closeAll(left) }, nil
}

// groupPort is one of a group's ports, and what reads it.
type groupPort struct {
	addr    netip.AddrPort
	handler func(*socket.Conn) socket.Handler
}

func (s *Session) groupPorts(plan mediaplan.Plan) []groupPort {
	ports := []groupPort{{plan.Control, s.controlHandler}}
	for k, track := range [kinds]mediaplan.Track{audio: plan.Audio, video: plan.Video} {
		for _, addr := range slices.Compact([]netip.AddrPort{track.RTP, track.RTCP}) {
			handler := func(c *socket.Conn) socket.Handler { return s.mediaHandler(kind(k), c, addr == track.RTP) }
			ports = append(ports, groupPort{addr, handler})
		}
	}
	return slices.DeleteFunc(ports, func(port groupPort) bool { return !reachable(port.addr) })
}

// fromOthers drops our own packets, which a group gives back to their sender.
func (s *Session) fromOthers(handle socket.Handler) socket.Handler {
	own := s.ownSockets()
	return func(now time.Time, datagram []byte, from netip.AddrPort) {
		for _, c := range own {
			if c.Local.Port() == from.Port() && sameHost(c.Local, from) {
				return
			}
		}
		handle(now, datagram, from)
	}
}

func (s *Session) inGroup() bool { return s.joined.Load() != nil }

func (s *Session) joinedSockets() []*socket.Conn {
	if joined := s.joined.Load(); joined != nil {
		return *joined
	}
	return nil
}

func closeAll(sockets []*socket.Conn) {
	for _, c := range sockets {
		c.Close()
	}
}

func isJoined(c *socket.Conn) bool { return c.Local.Addr().IsMulticast() }
