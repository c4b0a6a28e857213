package reorder

import "time"

const (
	// How long a missing packet is waited for without NACK.
	reorderWait = 60 * time.Millisecond
	// With NACK it is four round trips, within these limits. On a long round trip the wait goes past maxNACKWait,
	// up to longestWait, as far as it must for three requests to be answered.
	minNACKWait, maxNACKWait = 400 * time.Millisecond, time.Second
	longestWait              = 3 * time.Second

	// defaultRoundTrip stands in until a round trip has been measured.
	defaultRoundTrip = 100 * time.Millisecond
	// Until then a packet is waited for as on a long round trip, unless so many in a row have been waited for in
	// vain that the sender seems to resend nothing.
	patientWait   = 1500 * time.Millisecond
	maxUnanswered = 3

	// When more than swampingHoles and most packets are missing, the link is full and no sender can resend them all.
	// They get the time for one answer, so that the key frame is asked for soon.
	swampingHoles = 32

	// Over longRoundTrip, the second request does not wait for the answer to the first. A spare copy costs less than
	// to freeze for another round trip.
	longRoundTrip = 300 * time.Millisecond

	// rememberedRequests is how many requests are kept after their holes have gone.
	rememberedRequests = 16
)

// request is the first request for a packet whose hole has gone, though no answer has come.
type request struct {
	sequence uint16
	at       time.Time // zero for none
}

// roundTrips is what a Buffer needs to learn a round trip that is longer than it has waited.
type roundTrips struct {
	pending    *[rememberedRequests]request // made at the first need, since most streams lose nothing
	unanswered int                          // the waits in a row that were in vain
}

func (r *roundTrips) remember(sequence uint16, at time.Time) {
	if r.pending == nil {
		r.pending = new([rememberedRequests]request)
	}
	r.pending[sequence%rememberedRequests] = request{sequence, at}
}

// onRecovered takes a packet that has filled a hole after being asked for.
func (b *Buffer) onRecovered(now time.Time, sequence uint16, askedAt time.Time) {
	b.Recovered++
	b.unanswered = 0
	sample := now.Sub(askedAt)
	switch {
	case b.RoundTrip == 0:
		b.RoundTrip = sample
		b.remember(sequence, askedAt)
	case sample < b.RoundTrip/2:
		// It may be the original, which was only late. The answer then follows, and corrects this.
		b.RoundTrip += (sample - b.RoundTrip) / 32
		b.remember(sequence, askedAt)
	default:
		b.RoundTrip += (sample - b.RoundTrip) / 8
	}
}

// onAbandoned takes a hole that is given up after its packet was asked for.
func (b *Buffer) onAbandoned(sequence uint16, askedAt time.Time) {
	if b.lost == 0 {
		b.unanswered++ // a run of holes is one wait
	}
	b.remember(sequence, askedAt)
}

// onLate takes a packet that is no longer needed. If it answers a request, the round trip is longer than we thought.
func (b *Buffer) onLate(now time.Time, sequence uint16) {
	if b.pending == nil {
		return
	}
	r := &b.pending[sequence%rememberedRequests]
	if r.sequence != sequence || r.at.IsZero() {
		return
	}
	sample := now.Sub(r.at)
	*r = request{}
	if sample <= longestWait && sample > 2*b.RoundTrip {
		b.RoundTrip = sample
	}
}

// wait is how long a missing packet is waited for.
func (b *Buffer) wait() time.Duration {
	switch {
	case !b.NACK:
		return reorderWait
	case b.swamped:
		return min(max(minNACKWait, 5*b.RoundTrip/4), longestWait)
	case b.RoundTrip == 0 && b.unanswered < maxUnanswered:
		return patientWait
	}
	return min(max(minNACKWait, min(4*b.RoundTrip, maxNACKWait), 11*b.RoundTrip/4), longestWait)
}

// repeatAfter is the time from a request to the next for the same packet.
func (b *Buffer) repeatAfter(sinceFirst time.Duration) time.Duration {
	switch {
	case b.RoundTrip == 0:
		// The answer may be on a long way, so the requests thin out.
		return max(defaultRoundTrip, sinceFirst/2) + requestDelay
	case sinceFirst == 0 && b.RoundTrip > longRoundTrip:
		return b.RoundTrip/3 + requestDelay
	case sinceFirst < b.RoundTrip:
		return b.RoundTrip - sinceFirst + requestDelay
	}
	// The frame is getting late, so further requests follow without waiting a whole round trip.
	return b.RoundTrip/3 + requestDelay
}
