package media

import (
	"bytes"
	"net/netip"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/media/socket"
)

// minPacketSize is that of an empty receiver report, the shortest packet that is of use.
const minPacketSize = 8

// controlHandler returns the handler for a control socket. In a group, only what is sent to the group counts.
func (s *Session) controlHandler(c *socket.Conn) socket.Handler {
	return func(_ time.Time, datagram []byte, from netip.AddrPort) {
		if s.inGroup() && !isJoined(c) {
			return
		}
		packet := s.open(new([]byte), c, network.Control, datagram, from)
		if packet != nil && s.config.OnControl != nil {
			s.config.OnControl(bytes.Clone(packet), from)
		}
	}
}

// mediaHandler returns the handler for one of a track's two sockets. It checks where a datagram comes from,
// and tells RTP from RTCP. Either socket may carry RTCP.
func (s *Session) mediaHandler(k kind, c *socket.Conn, carriesRTP bool) socket.Handler {
	anySource := s.config.AcceptAnySource || isJoined(c)
	var p packet
	var scratch []byte
	return func(now time.Time, datagram []byte, from netip.AddrPort) {
		t := s.track(k)
		if len(datagram) < minPacketSize || datagram[0]>>6 != rtpVersion || len(t.Formats) == 0 {
			return
		}
		if !anySource && !sameHost(from, t.RTP) && !sameHost(from, t.RTCP) {
			return
		}
		switch {
		case isRTCP(datagram):
			plain := s.open(&scratch, c, network.RTCP, datagram, from)
			if plain != nil {
				s.notePeer()
				s.onRTCP(now, k, plain)
			}
		case carriesRTP:
			plain := s.open(&scratch, c, network.RTP, datagram, from)
			valid := p.parse(plain)
			if valid && t.Receive {
				s.notePeer()
				s.route(now, k, &p)
			}
			p.dropBytes()
		}
	}
}

// isRTCP tells RTCP from RTP by the second byte, which is RTCP's packet type (RFC 5761 4).
func isRTCP(datagram []byte) bool { return datagram[1] >= 192 && datagram[1] <= 223 }

func sameHost(a, b netip.AddrPort) bool {
	return a.Addr() == b.Addr() || a.Addr().WithZone("") == b.Addr().WithZone("")
}
