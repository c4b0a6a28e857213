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

	reorderWait  = 60 * time.Millisecond // for a hole that nobody will resend
	requestDelay = 10 * time.Millisecond // lets a packet that is only a little late arrive unasked
	minMendWait  = 400 * time.Millisecond
	maxMendWait  = time.Second
	firstGuess   = 100 * time.Millisecond // of the round trip
	staleAfter   = 2 * time.Second        // by then, an old number is no resent packet
)

// Verdict says what became of a packet.
type Verdict int

// The verdicts of Push.
const (
	Next      Verdict = iota // it is in order and was not stored: use it now
	Held                     // Pop will return it
	Duplicate                // or too late
	Stray                    // its number is far from the stream's
)

type slot struct {
	packet  []byte // empty for a hole
	noticed time.Time
	asked   time.Time // first
	askAt   time.Time // next
}

// Buffer holds packets only while one before them is missing. The zero value is ready.
type Buffer struct {
	// Mend says that missing packets can be asked for.
	Mend bool
	// RoundTrip is the smoothed time from a request to its packet, or zero before the first.
	RoundTrip time.Duration
	// Mended counts the packets that came after being asked for.
	Mended uint64

	slots    ring.Ring[slot] // from next on
	next     uint16
	started  bool
	flowing  bool // a packet has been passed on
	lost     int  // holes given up since then
	doomed   int  // leading slots whose holes are not waited for
	progress time.Time
	askAt    time.Time // no hole needs asking for before this
}

// StartBy makes the stream begin at a number or before it, unless it is flowing already.
// Without it, the stream begins at its first packet.
func (b *Buffer) StartBy(now time.Time, sequence uint16) {
	if !b.started {
		b.next, b.started = sequence, true
	}
	if b.flowing || b.slots.Len() == 0 || b.doomed > 0 {
		return
	}
	noticed := b.slots.At(0).noticed // the wait grows no longer
	for int16(b.next-sequence) > 0 && b.slots.Len() < window {
		b.next--
		s := b.slots.PushFront()
		*s = slot{packet: s.packet[:0], noticed: noticed, askAt: b.planRequest(now)}
	}
}

// Flowing reports whether a packet has been passed on.
func (b *Buffer) Flowing() bool { return b.flowing }

// Push takes a packet. Call Pop after it.
func (b *Buffer) Push(now time.Time, sequence uint16, packet []byte) Verdict {
	if !b.started {
		b.StartBy(now, sequence)
	}
	index := int(int16(sequence - b.next))
	switch {
	case index == 0 && b.slots.Len() == 0 && b.lost == 0:
		b.next++
		b.progress, b.flowing = now, true
		return Next
	case index < -window, index > b.slots.Len()+maxJump, index < 0 && b.flowing && now.Sub(b.progress) > staleAfter:
		return Stray
	case index < 0, index < b.slots.Len() && len(b.slots.At(index).packet) > 0:
		return Duplicate
	}
	b.progress = now
	b.extend(now, index)
	s := b.slots.At(index)
	s.packet = append(s.packet, packet...)
	if !s.asked.IsZero() {
		b.Mended++
		b.measure(now.Sub(s.asked))
	}
	b.doomed = max(b.doomed, b.slots.Len()-window)
	return Held
}

// extend adds holes up to and including index.
func (b *Buffer) extend(now time.Time, index int) {
	var askAt time.Time
	if index > b.slots.Len() {
		askAt = b.planRequest(now)
	}
	for b.slots.Len() <= index {
		s := b.slots.Push()
		*s = slot{packet: s.packet[:0], noticed: now, askAt: askAt}
	}
}

// planRequest returns when to ask for a hole that has just been noticed.
func (b *Buffer) planRequest(now time.Time) time.Time {
	askAt := now.Add(requestDelay)
	if b.askAt.IsZero() || askAt.Before(b.askAt) {
		b.askAt = askAt
	}
	return askAt
}

func (b *Buffer) measure(sample time.Duration) {
	if b.RoundTrip == 0 {
		b.RoundTrip = sample
	}
	b.RoundTrip += (sample - b.RoundTrip) / 8
}

// Pop returns the next packet that need not wait, or nil, and how many were given up just before it.
// The bytes are valid until the next Push.
func (b *Buffer) Pop(now time.Time) (packet []byte, lost int) {
	for b.slots.Len() > 0 {
		if s := b.slots.At(0); len(s.packet) == 0 && b.doomed == 0 && now.Before(s.noticed.Add(b.patience())) {
			return nil, 0
		}
		packet = b.slots.Pop().packet
		b.next++
		b.doomed = max(0, b.doomed-1)
		if len(packet) > 0 {
			lost, b.lost, b.flowing = b.lost, 0, true
			return packet, lost
		}
		if b.flowing {
			b.lost++
		}
	}
	b.askAt = time.Time{}
	return nil, 0
}

// GiveUpBefore stops waiting for the packets before a number.
func (b *Buffer) GiveUpBefore(sequence uint16) {
	b.doomed = max(b.doomed, min(int(int16(sequence-b.next)), b.slots.Len()))
}

// GiveUp stops waiting for any packet that is missing now.
func (b *Buffer) GiveUp() { b.doomed = b.slots.Len() }

func (b *Buffer) patience() time.Duration {
	if !b.Mend {
		return reorderWait
	}
	return min(max(minMendWait, 4*b.RoundTrip), maxMendWait)
}

// Requests appends to dst the numbers that should be asked for now (RFC 4585 6.2.1).
func (b *Buffer) Requests(now time.Time, dst []uint16) []uint16 {
	if !b.Mend || b.askAt.IsZero() || now.Before(b.askAt) {
		return dst
	}
	roundTrip := b.RoundTrip
	if roundTrip == 0 {
		roundTrip = firstGuess
	}
	b.askAt = time.Time{}
	for i := range b.slots.Len() {
		s := b.slots.At(i)
		if len(s.packet) > 0 {
			continue
		}
		switch {
		case now.Before(s.askAt):
		case len(dst) == maxRequests:
			s.askAt = now.Add(requestDelay)
		case s.asked.IsZero():
			dst = append(dst, b.next+uint16(i))
			s.asked, s.askAt = now, now.Add(roundTrip+requestDelay)
		default: // the frame is getting late, so the last request's answer is not waited for
			dst = append(dst, b.next+uint16(i))
			s.askAt = now.Add(roundTrip/3 + requestDelay)
		}
		if b.askAt.IsZero() || s.askAt.Before(b.askAt) {
			b.askAt = s.askAt
		}
	}
	return dst
}

// Deadline is when Pop or Requests next has work, or zero if nothing is missing.
func (b *Buffer) Deadline() time.Time {
	if b.slots.Len() == 0 {
		return time.Time{}
	}
	giveUpAt := b.slots.At(0).noticed.Add(b.patience())
	if b.Mend && !b.askAt.IsZero() && b.askAt.Before(giveUpAt) {
		return b.askAt
	}
	return giveUpAt
}
