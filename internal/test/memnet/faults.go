package memnet

import (
	"cmp"
	"hash/fnv"
	"math/rand/v2"
	"net/netip"
	"time"
)

// Faults is what a link does to traffic in one direction. The zero value delivers at once.
type Faults struct {
	// Loss is the share of packets that vanish, from 0 to 1, so a datagram is lost with any of its
	// fragments. On a stream that share of segments comes 200 ms late, as if resent.
	Loss float64
	// Duplication is the share of datagrams that arrive twice.
	Duplication float64
	// Delay is the time one way. Up to Jitter more is added at random, which reorders datagrams.
	Delay, Jitter time.Duration
	// Rate is the link's bits a second, IP headers included; 0 is no limit. Datagrams and streams wait for their
	// turn in one queue. A packet that finds it full is dropped, and a stream sends it again after a timeout.
	Rate int
	// Backlog is how long the queue may be at that rate. Default: 500 ms. QueueBytes, if set, bounds it instead.
	Backlog    time.Duration
	QueueBytes int
	// Burst is how many bytes pass at once after a pause, as through a token bucket that fills at Rate.
	Burst int
	// QueueOnHost puts the queue in the sender's kernel, so that a socket's SendQueue method sees it.
	QueueOnHost bool
	// Stall stops the link while its queue fills, as a radio does that has lost its cell for a moment.
	Stall bool
	// Split cuts what is written to a stream at random points, and a Read returns one piece.
	Split bool
	// Partition loses datagrams, those on their way too, and holds streams and dials until it is lifted.
	Partition bool
	// MTU is the size of the largest IP packet that passes; 0 is no limit. No ICMP tells of a larger one. A
	// datagram vanishes, and a segment stalls its direction of the stream until the MTU lets it pass. The
	// MSS is Ethernet's, unless an end has asked for less with network.WithMSS.
	MTU int
	// DropFragments loses each datagram that does not fit one Ethernet packet, as many firewalls do.
	DropFragments bool
	// RefusePort is a TCP port whose handshakes a firewall answers with a reset, and DropPort one whose it drops.
	RefusePort, DropPort uint16
	// ForgetAfter is how long a stream may be idle before a NAT forgets it. From then on nothing of it arrives.
	ForgetAfter time.Duration
	// SlowStart holds a stream to its congestion window, so that a long write takes further round trips.
	SlowStart bool
}

// SetFaults sets the faults of every link that has none of its own.
func (n *Net) SetFaults(f Faults) { n.change(func() { n.faults = f }) }

// SetFaultsBetween gives the links between two hosts, both ways, faults of their own.
func (n *Net) SetFaultsBetween(a, b netip.Addr, f Faults) {
	n.change(func() { n.link(a, b).own, n.link(b, a).own = &f, &f })
}

// SetFaultsFrom is SetFaultsBetween for one direction.
func (n *Net) SetFaultsFrom(from, to netip.Addr, f Faults) {
	n.change(func() { n.link(from, to).own = &f })
}

// ClearFaults lifts all faults.
func (n *Net) ClearFaults() {
	n.change(func() {
		n.faults = Faults{}
		for _, l := range n.links {
			l.own = nil
		}
	})
}

// ResetStreams breaks every stream: both ends get ECONNRESET.
func (n *Net) ResetStreams() {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.eachStream((*stream).reset)
}

// ResetStreamsBetween breaks the streams between two hosts.
func (n *Net) ResetStreamsBetween(a, b netip.Addr) {
	n.mu.Lock()
	defer n.mu.Unlock()
	out, back := n.link(a, b), n.link(b, a)
	n.eachStream(func(s *stream) {
		if s.out == out || s.out == back {
			s.reset()
		}
	})
}

// change lets what is due arrive under the old faults, and wakes what waits for the new ones.
func (n *Net) change(set func()) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, l := range n.links {
		l.settle()
	}
	n.land()
	n.eachStream(func(s *stream) {
		s.receive()
		s.wake.Broadcast()
	})
	n.changed.Broadcast()
	set()
	for _, l := range n.links {
		l.serve()
		l.awaitDeparture()
	}
}

func (n *Net) eachStream(do func(*stream)) {
	for _, h := range n.hosts {
		for s := range h.streams {
			do(s)
		}
		for _, l := range h.listeners {
			for _, s := range l.backlog {
				do(s)
			}
		}
	}
}

type route struct{ from, to netip.Addr }

// link is one direction between two hosts. Each has its own random numbers, so that the order
// in which goroutines of other hosts run does not change its faults.
type link struct {
	bottleneck
	net    *Net
	to     netip.Addr
	own    *Faults
	random *rand.Rand
}

func (n *Net) link(from, to netip.Addr) *link {
	r := route{from.Unmap(), to.Unmap()}
	l := n.links[r]
	if l == nil {
		hash := fnv.New64a()
		hash.Write(append(r.from.AsSlice(), r.to.AsSlice()...))
		l = &link{net: n, to: r.to, random: rand.New(rand.NewPCG(n.seed, hash.Sum64()))}
		n.links[r] = l
	}
	return l
}

func (l *link) faults() *Faults { return cmp.Or(l.own, &l.net.faults) }

func (l *link) chance(share float64) bool { return share > 0 && l.random.Float64() < share }

// arrival returns when a packet arrives that left the bottleneck at that time.
func (l *link) arrival(sent time.Time) time.Time {
	f := l.faults()
	if f.Jitter > 0 {
		sent = sent.Add(time.Duration(l.random.Int64N(int64(f.Jitter))))
	}
	return sent.Add(f.Delay)
}
