// Package congestion estimates the rate at which video can be sent without building a queue on the link.
// It is pure: the time is an input, and it owns no timer, socket or lock.
//
// Each receiver's reports give a delay, a loss and a rate of delivery (receiver.go). While packets queue, the rate
// of delivery is the link's capacity, and the estimate goes far enough under it to empty the queue. Otherwise the
// estimate grows, slowly near the last capacity and fast beyond it (estimate.go). The socket's own queue is judged
// in the same way (socket.go). Key frames measure the link without filling it (train.go), and a flood of NACKs gives
// the alarm between two reports (requests.go). All rates count RTP packets, in bits a second.
package congestion

import "time"

// Controller is the congestion control of one RTP stream.
type Controller interface {
	// OnSent takes each new packet, in the order of the sequence numbers. A number that is skipped has size 0.
	OnSent(now time.Time, sequence uint16, size int)
	// OnResent takes each retransmission.
	OnResent(size int)
	// OnHeld says that packets are being held back for a request that they obstruct.
	OnHeld(now time.Time)
	// OnSocket says whether packets had to wait for the socket's own queue, each time that some were to be sent.
	OnSocket(now time.Time, state SocketState)
	// OnReport takes a block of a receiver report or a sender report.
	OnReport(now time.Time, report Report)
	// OnArrivals takes a block of RFC 8888 feedback. It does not keep the slice.
	OnArrivals(now time.Time, arrivals Arrivals)
	// OnEstimate takes a receiver's own estimate of the rate, as in REMB.
	OnEstimate(from uint32, rate float64)
	// OnNACK says that a receiver has asked for some packets again. It does not keep the slice.
	OnNACK(now time.Time, from uint32, sequences []uint16)
	// OnBye says that a receiver has left.
	OnBye(from uint32)
	// Lagging reports whether a receiver's own link is much narrower than the rate that the others take.
	Lagging(from uint32) bool
	// Obstructs reports whether something that left at some time is late, and may still be in a queue behind
	// our packets.
	Obstructs(now, since time.Time) bool
	// State is what is known of the link.
	State() State
}

// Report is what a report block says of our stream (RFC 3550 6.4.1).
type Report struct {
	From    uint32 // the receiver's SSRC
	Highest uint16 // the highest sequence number that it has received
	Lost    int    // the packets that it has lost in all
}

// Arrivals tells of the packets from one sequence number on (RFC 8888 3.1).
type Arrivals struct {
	From      uint32
	Timestamp uint32 // when the report was made, on the receiver's clock, in 1/65536 s
	First     uint16
	Packets   []Arrival
}

// Arrival is the fate of one packet.
type Arrival struct {
	Received bool
	Before   time.Duration // how long before the report it came, or negative if that is not known
}

// SocketState says how full the socket's own queue is.
type SocketState int

// The states of a socket.
const (
	SocketEmpty SocketState = iota
	SocketBusy              // it holds packets, and takes more
	SocketFull              // it takes no more, or its writes fail
)

// State is what is known of the link.
type State struct {
	// Rate is what may be sent. Unless Limited, it is only a step beyond what has been delivered, or zero.
	Rate float64
	// Pace is the rate for packets that have had to wait, if Limited. It is more than Rate where that leaves room.
	Pace float64
	// Limited says that the link has shown a limit, so that to send faster than Rate would build a queue.
	Limited bool
	// Full says that Rate is held down to empty a queue that a receiver has reported.
	Full bool
	// Caution, if not zero, is the most that the encoder should make until a report says what has become of the link.
	// The sign may be false, so packets are not held to it.
	Caution float64
	// Overflowing says that a flood of NACKs is the cause of Caution, and goes on.
	Overflowing bool
	// Queue is how long a packet that is sent now waits on the link.
	Queue time.Duration
	// Stalled says that nothing is known to get through. It does not lower Rate: an outage is not congestion.
	Stalled bool
}
