package memnet

import (
	"bytes"
	"net/netip"
	"slices"
	"sort"
	"time"
)

// maxFlights bounds the delayed datagrams of a whole network; more are dropped.
const maxFlights = 1 << 16

// Datagram is one UDP packet.
type Datagram struct {
	From, To netip.AddrPort
	Data     []byte // may be kept, but not changed
}

// SetFilter has keep see each datagram as it is sent, before any fault, and drop it by returning
// false. It runs on the sender's goroutine and may use the network. Nil removes it.
func (n *Net) SetFilter(keep func(Datagram) bool) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.filter = keep
}

// flight is a datagram on its way over a link.
type flight struct {
	Datagram
	link    *link
	arrival time.Time
}

// send is called with the lock held, and lets go of it while the filter runs.
func (n *Net) send(d Datagram, from *udpConn) {
	d.Data = bytes.Clone(d.Data)
	if !n.passes(d) {
		return
	}
	if !d.To.Addr().IsMulticast() {
		n.carry(d, from, d.To.Addr())
		return
	}
	for _, member := range n.members(d.To) {
		n.carry(d, from, member)
	}
}

// carry takes a datagram to one host.
func (n *Net) carry(d Datagram, from *udpConn, host netip.Addr) {
	l := n.link(d.From.Addr(), host)
	from.lastLink = l
	packets := fragments(d)
	if l.faults().Partition || !l.fits(datagramPacket(d)) || (packets > 1 && l.faults().DropFragments) {
		return
	}
	if !l.isNarrow() {
		n.depart(d, l, time.Now())
		return
	}
	size := packets*ipHeader(d.From.Addr()) + udpHeader + len(d.Data)
	l.offer(queuedPacket{size: size, socket: from, onSent: func(at time.Time) { n.depart(d, l, at) }})
}

// depart takes a datagram from the bottleneck onward, so one that is lost has used the link too.
func (n *Net) depart(d Datagram, l *link, sent time.Time) {
	if l.faults().Partition {
		return
	}
	arrival := l.arrival(sent)
	for range fragments(d) {
		if l.chance(l.faults().Loss) {
			return
		}
	}
	n.launch(flight{d, l, arrival}, time.Now())
	if l.chance(l.faults().Duplication) {
		n.launch(flight{d, l, l.arrival(sent)}, time.Now())
	}
}

func (n *Net) passes(d Datagram) bool {
	keep := n.filter
	if keep == nil {
		return true
	}
	n.mu.Unlock()
	defer n.mu.Lock()
	return keep(d)
}

// launch delivers a datagram now if it is due, and otherwise keeps it until its arrival.
func (n *Net) launch(f flight, now time.Time) {
	if !f.arrival.After(now) {
		n.land() // what is due already goes first
		n.deliver(f)
		return
	}
	if len(n.flights) >= maxFlights {
		return
	}
	i := sort.Search(len(n.flights), func(i int) bool { return n.flights[i].arrival.After(f.arrival) })
	n.flights = slices.Insert(n.flights, i, f)
	if i == 0 {
		n.awaitLanding()
	}
}

// land delivers the delayed datagrams that are due.
func (n *Net) land() {
	for len(n.flights) > 0 && !n.flights[0].arrival.After(time.Now()) {
		f := pop(&n.flights)
		if !f.link.faults().Partition {
			n.deliver(f)
		}
	}
}

// awaitLanding sets the network's one timer. A timer for each datagram would swap those that are due together.
func (n *Net) awaitLanding() {
	next := time.Until(n.flights[0].arrival)
	if n.landing != nil {
		n.landing.Reset(next)
		return
	}
	n.landing = time.AfterFunc(next, func() {
		n.mu.Lock()
		defer n.mu.Unlock()
		n.land()
		if len(n.flights) > 0 {
			n.awaitLanding()
		}
	})
}

func (n *Net) deliver(f flight) {
	h := n.hosts[f.link.to]
	if h == nil {
		return
	}
	if f.To.Addr().IsMulticast() {
		h.deliverToGroup(f.Datagram)
		return
	}
	if c := h.sockets[f.To.Port()]; c != nil {
		c.enqueue(f.Datagram)
	}
}

// pop takes the head off a queue. A queue that empties keeps its room, which spares most allocations.
func pop[T any](queue *[]T) T {
	q := *queue
	head := q[0]
	clear(q[:1])
	if len(q) == 1 {
		*queue = q[:0]
	} else {
		*queue = q[1:]
	}
	return head
}
