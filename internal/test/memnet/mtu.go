package memnet

import (
	"cmp"
	"net/netip"
	"slices"
	"time"
)

const (
	ethernetMTU = 1500
	udpHeader   = 8
	tcpHeader   = 20
	// tcpTimestamps is the option that Linux puts in every segment. It counts toward the MSS.
	tcpTimestamps = 12
	// initialWindow is how many segments Linux sends before it waits for an acknowledgement (RFC 6928).
	initialWindow = 10
)

func ipHeader(addr netip.Addr) int {
	if addr.Is4() {
		return 20
	}
	return 40
}

// fits reports whether the link passes an IP packet of that size.
func (l *link) fits(packet int) bool {
	mtu := l.faults().MTU
	return mtu == 0 || packet <= mtu
}

// datagramPacket returns the size of a datagram's largest IP packet. The sender fragments for Ethernet.
func datagramPacket(d Datagram) int {
	return min(ipHeader(d.From.Addr())+udpHeader+len(d.Data), ethernetMTU)
}

// fragments returns in how many IP packets a datagram leaves.
func fragments(d Datagram) int {
	room := ethernetMTU - ipHeader(d.From.Addr())
	return (udpHeader + len(d.Data) + room - 1) / room
}

// negotiateMSS returns the MSS of a connection whose ends have asked for these, or for none with 0. As on
// Linux, the lower one holds in both directions, and nothing changes it after the handshake.
func negotiateMSS(addr netip.Addr, dialler, listener int) int {
	most := ethernetMTU - ipHeader(addr) - tcpHeader
	return min(most, cmp.Or(dialler, most), cmp.Or(listener, most))
}

// segmenter works out the packets in which one end's writes leave. Small writes do not ensure small packets:
// Linux joins a write to the one before if that has not left yet, because it was made in the same instant
// (autocorking) or because the congestion window is full.
type segmenter struct {
	mss       int
	lastWrite time.Time
	tail      int         // bytes in the last segment
	unacked   []time.Time // when each segment in flight is acknowledged; up to one more than the window
}

// largestPacket records a write, and returns the size of the largest IP packet that has some of it.
func (g *segmenter) largestPacket(from netip.Addr, size int, roundTrip time.Duration) int {
	now := time.Now()
	g.unacked = slices.DeleteFunc(g.unacked, func(acked time.Time) bool { return !acked.After(now) })
	if now.Equal(g.lastWrite) || len(g.unacked) > initialWindow {
		size += g.tail
	}
	room := g.mss - tcpTimestamps
	for sent := 0; sent < size && len(g.unacked) <= initialWindow; sent += room {
		g.unacked = append(g.unacked, now.Add(roundTrip))
	}
	g.lastWrite = now
	g.tail = size % room
	return ipHeader(from) + tcpHeader + tcpTimestamps + min(size, room)
}
