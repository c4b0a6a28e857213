package transport

import (
	"net/netip"
	"time"
)

// maxRoundTrip bounds the estimate, and so the waits that follow from it. A response that takes longer has more
// likely met an outage.
const maxRoundTrip = 800 * time.Millisecond

// path is what is known of the way to the one host that a client's endpoint talks to.
type path struct {
	host      netip.Addr
	roundTrip time.Duration
	// passesLarge says that the last check got a large datagram through both ways, and none seems lost since.
	passesLarge bool
}

// pathTo returns what is known of the way to a peer, which may be nothing.
func (e *Endpoint) pathTo(to Peer) path {
	if e.path.host != to.Addr.Addr() {
		return path{}
	}
	return e.path
}

// noteRoundTrip takes the time from the first send of a datagram to its response. That is too long whenever a
// datagram was lost or the peer was busy, so the estimate falls at once and rises slowly.
func (e *Endpoint) noteRoundTrip(to Peer, took time.Duration) {
	p := &e.path
	took = min(took, maxRoundTrip)
	switch {
	case p.host != to.Addr.Addr():
		*p = path{host: to.Addr.Addr(), roundTrip: took}
	case took < p.roundTrip:
		p.roundTrip = took
	default:
		p.roundTrip += min(took-p.roundTrip, p.roundTrip+time.Millisecond) / 8
	}
}

// handshakeWait is how long a large request waits for its connection, from the start of the dial.
func (p path) handshakeWait() time.Duration { return max(udpFallbackDelay, p.roundTrip*3/2) }

// silenceWait is how long a connection may be silent after a large request. Slow start takes some round trips.
func (p path) silenceWait() time.Duration { return max(tcpSilenceTimeout, 5*p.roundTrip) }
