package media

import (
	"bytes"
	"net/netip"
	"time"

	"github.com/pion/rtcp"
	"github.com/pion/rtp"

	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/media/socket"
)

// Every packet of a session passes through this file: out by seal, in by open.

const rtpHeaderSize = 12

// Refused counts the packets that failed authentication.
func (s *Session) Refused() uint64 { return s.refused.Load() }

func (s *Session) cipher(protocol network.Protocol) Cipher {
	if protocol == network.Control {
		return s.config.ControlCipher
	}
	return s.config.MediaCipher
}

// seal returns a packet as it goes on the wire, or nil if it cannot be protected. The result may be in
// *scratch, which is kept for the next call.
func (s *Session) seal(scratch *[]byte, c *socket.Conn, protocol network.Protocol, packet []byte, to netip.AddrPort) []byte {
	if cipher := s.cipher(protocol); cipher != nil {
		var err error
		if protocol == network.RTP {
			packet, err = cipher.SealRTP(*scratch, packet)
		} else {
			packet, err = cipher.SealRTCP(*scratch, packet)
		}
		if err != nil {
			s.config.Logger.Debug("media: packet dropped: it cannot be protected", "error", err)
			return nil
		}
		*scratch = packet
	}
	if s.config.Tap != nil {
		s.config.Tap(network.Packet{
			Time: time.Now(), Protocol: protocol, Outgoing: true, From: c.Local, To: to, Data: packet,
		})
	}
	return packet
}

// open returns the packet in a datagram from the wire, or nil if it is not genuine. scratch is as for seal.
func (s *Session) open(scratch *[]byte, c *socket.Conn, protocol network.Protocol, datagram []byte, from netip.AddrPort) (packet []byte) {
	if len(datagram) == 0 {
		return nil
	}
	if s.config.Tap != nil {
		s.config.Tap(network.Packet{Time: time.Now(), Protocol: protocol, From: from, To: c.Local, Data: datagram})
	}
	var err error
	switch cipher := s.cipher(protocol); {
	case cipher == nil:
		return datagram
	case protocol == network.RTP:
		packet, err = cipher.OpenRTP(*scratch, datagram)
	default:
		packet, err = cipher.OpenRTCP(*scratch, datagram)
	}
	if err != nil {
		s.refused.Add(1)
		return nil
	}
	*scratch = packet
	return packet
}

// post sends a packet that passes no gate, without waiting.
func (s *Session) post(c *socket.Conn, protocol network.Protocol, packet []byte, to netip.AddrPort) {
	if c == nil || !reachable(to) {
		return
	}
	if packet = s.seal(new([]byte), c, protocol, packet, to); packet != nil && !c.Post(packet, to) {
		s.config.Logger.Debug("media: packet dropped: the socket is closed or stalled", "to", to)
	}
}

func (s *Session) postRTCP(k kind, report *rtcp.ReceiverReport, feedback ...rtcp.Packet) {
	c, to := s.rtcpRoute(k)
	packets := append([]rtcp.Packet{report, rtcp.NewCNAMESourceDescription(s.ssrc, s.cname)}, feedback...)
	s.post(c, network.RTCP, marshal(packets...), to)
}

// rtcpRoute returns the socket and the address for a track's RTCP, which may be RTP's (RFC 5761).
func (s *Session) rtcpRoute(k kind) (*socket.Conn, netip.AddrPort) {
	t := s.track(k)
	if t.RTCP == t.RTP {
		return s.sockets[k].rtp, t.RTCP
	}
	return s.sockets[k].rtcp, t.RTCP
}

func (s *Session) onControl(_ time.Time, datagram []byte, from netip.AddrPort) {
	if packet := s.open(new([]byte), s.control, network.Control, datagram, from); packet != nil && s.config.OnControl != nil {
		s.config.OnControl(bytes.Clone(packet), from)
	}
}

// mediaHandler serves one of a track's two sockets.
func (s *Session) mediaHandler(k kind, c *socket.Conn) socket.Handler {
	carriesRTP := c == s.sockets[k].rtp
	var p packet
	var scratch []byte
	return func(now time.Time, datagram []byte, from netip.AddrPort) {
		t := s.track(k)
		if len(datagram) < 8 || datagram[0]>>6 != 2 || len(t.Formats) == 0 {
			return
		}
		if !s.config.AcceptAnySource && !sameHost(from, t.RTP) && !sameHost(from, t.RTCP) {
			return
		}
		if isRTCP := datagram[1] >= 192 && datagram[1] <= 223; isRTCP { // RFC 5761 4
			if packet := s.open(&scratch, c, network.RTCP, datagram, from); packet != nil {
				s.onRTCP(now, k, packet)
			}
		} else if carriesRTP && p.parse(s.open(&scratch, c, network.RTP, datagram, from)) && t.Receive {
			s.route(now, k, &p)
		}
		p.raw, p.Payload = nil, nil // the socket's buffer is only borrowed
		clear(p.Extensions)
	}
}

func sameHost(a, b netip.AddrPort) bool {
	return a.Addr() == b.Addr() || a.Addr().WithZone("") == b.Addr().WithZone("")
}

// packet is an RTP packet with the bytes that it was read from.
type packet struct {
	rtp.Packet
	raw []byte
}

func (p *packet) parse(raw []byte) bool {
	p.raw = raw
	return p.Unmarshal(raw) == nil && p.Version == 2
}
