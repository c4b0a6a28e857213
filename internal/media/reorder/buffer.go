// Package reorder puts one RTP stream back in order, and decides when to ask for a missing packet
// and when to give it up. It owns no timer: the time is an input.
package reorder

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/media/ring"
)

const (
	window      = 4096 // packets that may wait behind a hole
	maxJump     = 3000 // a longer leap is a restart, not a loss (RFC 3550 A.1)
	maxRequests = 256  // packets asked for at once

	// requestDelay lets a packet that is only a little late arrive before it is asked for.
	requestDelay = 10 * time.Millisecond
	// So many packets missing after such a silence were lost in an outage. A key frame comes sooner than they would.
	outageHoles, outageSilence = 32, time.Second
	// A stream is stuck when so many packets are missing, and the first has been for so long.
	stuckHoles, stuckAfter = 8, 200 * time.Millisecond
	// staleAfter is the silence after which an old sequence number means a restart, and not a late packet.
	staleAfter = 2 * time.Second
)

// Verdict says what became of a packet.
type Verdict int

// The verdicts of Push.
const (
	Next       Verdict = iota // it is in order and was not stored: use it now
	Held                      // Pop will return it
	Duplicate                 // it has come before, or was given up
	OutOfRange                // its number is far from the stream's
)

// slot is the place of one sequence number. One whose packet is missing is a hole.
type slot struct {
	packet         []byte // empty for a hole
	missedAt       time.Time
	firstRequestAt time.Time // zero until the packet has been asked for
	requestAt      time.Time // when to ask next
}

func (s *slot) isHole() bool { return len(s.packet) == 0 }

// Buffer holds packets only while one before them is missing. The zero value is ready.
type Buffer struct {
	// NACK says that missing packets can be asked for.
	NACK bool
	// Dither is how much longer the requests wait that are planned from now on.
	Dither time.Duration
	// RoundTrip is the smoothed time from a request to its packet, or zero before the first.
	RoundTrip time.Duration
	// Recovered counts the packets that came after being asked for.
	Recovered uint64

	slots        ring.Ring[slot] // the first is that of next
	packetBytes  int             // the capacity of all the slots' packets
	next         uint16          // the sequence number to pass on next
	started      bool            // next has been set
	flowing      bool            // a packet has been passed on
	lost         int             // holes given up since the last packet that was passed on
	abandoned    int             // how many of the first slots are no longer waited for
	lastPacketAt time.Time       // when Push last took a packet
	requestAt    time.Time       // no hole needs asking for before this
	holes        int             // how many there were at the last request
	swamped      bool            // most packets are missing
	mendedAt     time.Time       // when a retransmission last filled the first slot
	roundTrips
}

// StartBy makes the stream begin at a number or before it, unless it is flowing already.
// Without it, the stream begins at its first packet.
func (b *Buffer) StartBy(now time.Time, sequence uint16) {
	if !b.started {
		b.next = sequence
		b.started = true
	}
	if b.flowing || b.slots.Len() == 0 || b.abandoned > 0 {
		return
	}
	missedAt := b.slots.At(0).missedAt // the new holes share the first slot's deadline, so the wait gets no longer
	for int16(b.next-sequence) > 0 && b.slots.Len() < window {
		b.next--
		s := b.slots.PushFront()
		requestAt := b.planRequest(now)
		*s = slot{packet: s.packet[:0], missedAt: missedAt, requestAt: requestAt}
	}
}

// Flowing reports whether a packet has been passed on.
func (b *Buffer) Flowing() bool { return b.flowing }

// IsOutOfRange reports a sequence number that neither loss nor reordering explains, once the stream has started.
func (b *Buffer) IsOutOfRange(now time.Time, sequence uint16) bool {
	index := int(int16(sequence - b.next))
	stale := index < 0 && b.flowing && now.Sub(b.lastPacketAt) > staleAfter
	return index < -window || index > b.slots.Len()+maxJump || stale
}

// Push takes a packet. Call Pop after it.
func (b *Buffer) Push(now time.Time, sequence uint16, packet []byte) Verdict {
	if !b.started {
		b.StartBy(now, sequence)
	}
	index := int(int16(sequence - b.next))
	if index == 0 && b.slots.Len() == 0 && b.lost == 0 {
		b.next++
		b.lastPacketAt = now
		b.flowing = true
		return Next
	}
	if b.IsOutOfRange(now, sequence) {
		return OutOfRange
	}
	if index < 0 || (index < b.slots.Len() && !b.slots.At(index).isHole()) {
		b.onLate(now, sequence)
		return Duplicate
	}
	wasOut := b.flowing && index-b.slots.Len() > outageHoles && now.Sub(b.lastPacketAt) > outageSilence
	b.lastPacketAt = now
	b.extend(now, index)
	if wasOut {
		b.abandoned = index
	}
	s := b.slots.At(index)
	b.packetBytes -= cap(s.packet)
	s.packet = append(s.packet, packet...)
	b.packetBytes += cap(s.packet)
	if !s.firstRequestAt.IsZero() {
		b.onRecovered(now, sequence, s.firstRequestAt)
		if index == 0 {
			b.mendedAt = now
		}
	}
	b.abandoned = max(b.abandoned, b.slots.Len()-window)
	return Held
}

// extend adds holes up to and including index.
func (b *Buffer) extend(now time.Time, index int) {
	var requestAt time.Time
	if index > b.slots.Len() {
		requestAt = b.planRequest(now)
	}
	for b.slots.Len() <= index {
		s := b.slots.Push()
		*s = slot{packet: s.packet[:0], missedAt: now, requestAt: requestAt}
	}
}

// planRequest schedules the first request for a hole that has just been noticed, and returns its time.
func (b *Buffer) planRequest(now time.Time) time.Time {
	requestAt := now.Add(requestDelay + b.Dither)
	b.requestBy(requestAt)
	return requestAt
}

// requestBy makes Requests look at the holes no later than t.
func (b *Buffer) requestBy(t time.Time) {
	if b.requestAt.IsZero() || t.Before(b.requestAt) {
		b.requestAt = t
	}
}

// Pop returns the next packet that need not wait, or nil, and how many were given up just before it.
// The bytes are valid until the next Push.
func (b *Buffer) Pop(now time.Time) (packet []byte, lost int) {
	for b.slots.Len() > 0 {
		if b.slots.At(0).isHole() && b.abandoned == 0 && now.Before(b.giveUpAt()) {
			return nil, 0
		}
		s := b.slots.Pop()
		if s.isHole() && !s.firstRequestAt.IsZero() {
			b.onAbandoned(b.next, s.firstRequestAt)
		}
		packet = s.packet
		b.next++
		b.abandoned = max(0, b.abandoned-1)
		if len(packet) > 0 {
			lost = b.lost
			b.lost = 0
			b.flowing = true
			return packet, lost
		}
		if b.flowing {
			b.lost++
		}
	}
	b.requestAt = time.Time{}
	b.holes = 0
	b.swamped = false
	return nil, 0
}

// Stuck reports whether many packets have been missing for long. A key frame that comes then is the sender's answer.
func (b *Buffer) Stuck(now time.Time) bool {
	return b.holes >= stuckHoles && b.slots.Len() > 0 && now.Sub(b.slots.At(0).missedAt) >= stuckAfter
}

// GiveUpBefore stops waiting for the packets before a number.
func (b *Buffer) GiveUpBefore(sequence uint16) {
	b.abandoned = max(b.abandoned, min(int(int16(sequence-b.next)), b.slots.Len()))
}

// GiveUp stops waiting for any packet that is missing now.
func (b *Buffer) GiveUp() { b.abandoned = b.slots.Len() }

// giveUpAt is when the wait for the first slot's packet ends. The wait starts again while retransmissions move the
// stream on, since on a narrow link they queue behind each other.
func (b *Buffer) giveUpAt() time.Time {
	missedAt := b.slots.At(0).missedAt
	sinceMissed := max(0, b.mendedAt.Sub(missedAt))
	return missedAt.Add(min(sinceMissed+b.wait(), longestWait))
}

// Requests appends to dst the numbers that should be asked for now (RFC 4585 6.2.1).
func (b *Buffer) Requests(now time.Time, dst []uint16) []uint16 {
	if !b.NACK || b.requestAt.IsZero() || now.Before(b.requestAt) {
		return dst
	}
	b.requestAt = time.Time{}
	holes := 0
	for i := range b.slots.Len() {
		s := b.slots.At(i)
		if !s.isHole() {
			continue
		}
		holes++
		if now.Before(s.requestAt) {
			b.requestBy(s.requestAt)
			continue
		}
		if len(dst) == maxRequests {
			s.requestAt = now.Add(requestDelay)
		} else {
			dst = append(dst, b.next+uint16(i))
			b.noteRequest(now, s)
		}
		b.requestBy(s.requestAt)
	}
	b.holes = holes
	b.swamped = holes > swampingHoles && 2*holes > b.slots.Len()
	return dst
}

// Overhear takes another receiver's request for a packet, whose answer comes to us too, as one of ours.
func (b *Buffer) Overhear(now time.Time, sequence uint16) {
	if index := int(sequence - b.next); index < b.slots.Len() && b.slots.At(index).isHole() {
		b.noteRequest(now, b.slots.At(index))
	}
}

// noteRequest plans the repeat of a request.
func (b *Buffer) noteRequest(now time.Time, s *slot) {
	if s.firstRequestAt.IsZero() {
		s.firstRequestAt = now
	}
	s.requestAt = now.Add(b.repeatAfter(now.Sub(s.firstRequestAt)) + b.Dither)
}

// Deadline is when Pop or Requests next has work, or zero if nothing is missing.
func (b *Buffer) Deadline() time.Time {
	if b.slots.Len() == 0 {
		return time.Time{}
	}
	giveUpAt := b.giveUpAt()
	if b.NACK && !b.requestAt.IsZero() && b.requestAt.Before(giveUpAt) {
		return b.requestAt
	}
	return giveUpAt
}
