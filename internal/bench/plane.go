package bench

import (
	"bytes"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/internal/network"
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

// plane is the user plane. Its sockets serve one call after another.
type plane struct {
	conns   [sockets]network.UDPConn
	readers sync.WaitGroup
	control control
	video   video
}

func (b *Bench) openPlane() (err error) {
	for s := range sockets {
		if b.plane.conns[s], err = network.ListenUDP(b.Network, netip.AddrPortFrom(b.Listen.Addr(), 0)); err != nil {
			return fmt.Errorf("open a media port: %w", err)
		}
		b.plane.readers.Go(func() { b.readPackets(s) })
	}
	return nil
}

func (p *plane) close() {
	for _, conn := range p.conns {
		if conn != nil {
			conn.Close()
		}
	}
	p.readers.Wait()
}

// reset keeps the inbox: what the last call left there is still unexpected.
func (p *plane) reset() { p.control, p.video = control{inbox: p.control.inbox}, video{} }

func (p *plane) address(s socket) netip.AddrPort { return network.AddrPort(p.conns[s].LocalAddr()) }

func (p *plane) port(s socket) uint16 { return p.address(s).Port() }

// writePacket is the one place where control and media packets leave.
func (b *Bench) writePacket(s socket, data []byte, to netip.AddrPort) (network.Packet, error) {
	p := network.Packet{Time: time.Now(), Protocol: s.protocol(), Outgoing: true, From: b.plane.address(s), To: to, Data: data}
	b.tap(p)
	_, err := b.plane.conns[s].WriteToUDPAddrPort(data, to)
	return p, err
}

// readPackets is the one place where they arrive.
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
		p := network.Packet{Time: time.Now(), Protocol: s.protocol(), From: network.Unmap(from), To: b.plane.address(s), Data: bytes.Clone(buf[:n])}
		b.tap(p)
		switch s {
		case controlSocket:
			b.loop.Feed(func() { b.onControl(p) })
		case videoSocket, audioSocket:
			b.loop.Feed(func() { b.onRTP(p, s) })
		}
	}
}
