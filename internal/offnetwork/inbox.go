package offnetwork

import (
	"context"
	"net/netip"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
)

const (
	// maxDatagram is the size of the largest message that is read.
	maxDatagram = 8192

	// A read that fails is tried again after errorPause, since some systems report an ICMP error so. A socket on which
	// maxFailures in a row fail at once counts as lost.
	errorPause  = 10 * time.Millisecond
	maxFailures = 100
)

// serve reads a socket beside the loop, until it is closed. to is the address that its datagrams were sent to.
func (m *Manager) serve(conn *socket, to netip.Addr) {
	own := m.endpoint.link.Addr
	m.host.Workers.Go(func(ctx context.Context) {
		buf := network.DatagramBuffer(maxDatagram)
		for {
			n, from, err := readPatiently(ctx, conn, buf)
			if err != nil {
				m.host.Loop.Post(func() { m.onSocketLost(conn, err) })
				return
			}
			isOwn := sameDevice(from.Addr(), own) && from.Port() == monp.Port
			if n <= maxDatagram && !isOwn && m.endpoint.limiter.admits(time.Now(), from.Addr()) {
				m.onDatagram(buf[:n], from, to)
			}
		}
	})
}

// readPatiently fails only if the socket is of no more use.
func readPatiently(ctx context.Context, conn *socket, buf []byte) (int, netip.AddrPort, error) {
	for failures := 1; ; failures++ {
		began := time.Now()
		n, from, err := conn.ReadFromUDPAddrPort(buf)
		if time.Since(began) > errorPause {
			failures = 1
		}
		if err == nil || network.IsSocketLost(err) || ctx.Err() != nil || failures == maxFailures {
			return n, network.Unmap(from), err
		}
		time.Sleep(errorPause)
	}
}

// onDatagram runs beside the loop.
func (m *Manager) onDatagram(data []byte, from netip.AddrPort, to netip.Addr) {
	m.trace(network.Packet{From: from, To: netip.AddrPortFrom(to, monp.Port), Data: data})
	message, err := monp.Parse(data)
	if err != nil {
		m.host.Logger.Debug("malformed MONP message", "from", from, "error", err)
		return
	}
	m.host.Loop.Offer(func() { m.receive(message, from.Addr()) })
}
