package scripted

import (
	"bytes"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
)

type socket int

const (
	controlSocket socket = iota
	videoSocket
	audioSocket
	rtcpSocket
	sockets
)

func (s socket) protocol() network.Protocol {
	return [sockets]network.Protocol{network.Control, network.RTP, network.RTP, network.RTCP}[s]
}

// userPlane carries control messages and media. Its sockets serve one call after another.
type userPlane struct {
	conns   [sockets]network.UDPConn
	readers sync.WaitGroup
	control control
	video   video
}

func (b *Bench) openPlane() error {
	for s := range sockets {
		conn, err := network.ListenUDP(b.Network, netip.AddrPortFrom(b.Listen.Addr(), 0))
		if err != nil {
			return fmt.Errorf("open a media port: %w", err)
		}
		b.plane.conns[s] = conn
		b.plane.readers.Go(func() { b.readPackets(s) })
	}
	return nil
}

func (p *userPlane) close() {
	for _, conn := range p.conns {
		if conn != nil {
			conn.Close()
		}
	}
	p.readers.Wait()
}

// reset keeps the inbox: what the last call left there is still unexpected.
func (p *userPlane) reset() {
	p.control = control{inbox: p.control.inbox}
	p.video = video{}
}

func (p *userPlane) address(s socket) netip.AddrPort { return network.AddrPort(p.conns[s].LocalAddr()) }

func (p *userPlane) port(s socket) uint16 { return p.address(s).Port() }

// writePacket is the one place where control and media packets leave. It returns the packet before protection.
func (b *Bench) writePacket(s socket, data []byte, sender string, to netip.AddrPort) (network.Packet, error) {
	p := network.Packet{Time: time.Now(), Protocol: s.protocol(), Outgoing: true, From: b.plane.address(s), To: to, Data: data}
	sealed := p
	var err error
	sealed.Data, err = b.sealPacket(s, data, sender)
	if err != nil {
		return p, fmt.Errorf("cannot protect a packet: %w", err)
	}
	b.tap(sealed)
	_, err = b.plane.conns[s].WriteToUDPAddrPort(sealed.Data, to)
	return p, err
}

// readPackets is the one place where control and media packets arrive.
func (b *Bench) readPackets(s socket) {
	buf := make([]byte, 1<<16)
	for {
		n, from, err := b.plane.conns[s].ReadFromUDPAddrPort(buf)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil || n == 0 {
			continue
		}
		p := network.Packet{
			Time: time.Now(), Protocol: s.protocol(), From: network.Unmap(from), To: b.plane.address(s),
			Data: bytes.Clone(buf[:n]),
		}
		b.tap(p)
		b.loop.Feed(func() { b.onPacket(p, s) })
	}
}

func (b *Bench) onPacket(p network.Packet, s socket) {
	if isKeepAlive(p.Data) {
		return
	}
	plain, err := b.openPacket(s, p.Data)
	if err != nil {
		if !b.isStray(p) {
			kind := [sockets]string{"control", "video", "audio", "RTCP"}[s]
			b.fail(fmt.Errorf("a packet on the %s port is not protected as it must be: %w", kind, err))
		}
		return
	}
	p.Data = plain
	switch s {
	case controlSocket:
		b.onControl(p)
	case videoSocket, audioSocket:
		b.onRTP(p, s)
	}
}

// isStray reports a packet from a port that the client's SDP does not name. Another program on the host may
// still be sending to whoever had the bench's port before.
func (b *Bench) isStray(p network.Packet) bool {
	lines := b.call.theirs.Media
	return lines != nil && !slices.ContainsFunc(lines, func(m sdp.Media) bool {
		return slices.Contains([]uint16{m.Port, m.Port + 1, m.RTCPPort}, p.From.Port())
	})
}

// isKeepAlive reports a packet of RTP version 0, which is also what STUN looks like (RFC 6263 4.4, 4.5).
func isKeepAlive(packet []byte) bool { return packet[0]>>6 == 0 }

// isRTCP tells RTCP from RTP on the same port (RFC 5761 4).
func isRTCP(packet []byte) bool { return len(packet) > 1 && packet[1] >= 192 && packet[1] <= 223 }
