package reorder

import (
	"cmp"
	"time"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

const (
	// strayAfter is how far a frame's time may be from those before it, beyond the time that has passed and a few of the
	// stream's own steps.
	strayAfter = 3 * time.Second
	// MaxLeap is the longest leap forward that may be true, as when a sender skips a backlog.
	MaxLeap = 5 * time.Minute
	// slowestStep is how far the second frame may be from the first, when the rate is unknown and may be a time lapse's.
	slowestStep = 15 * time.Minute
	// maxFrameRate is more frames than any track has in a second.
	maxFrameRate = 500
	// pauseAfter is the silence from which a stray frame is placed by its arrival, and not by the frame rate.
	pauseAfter = time.Second
)

// Timeline puts the frames of one track in their places when their RTP timestamps stray. It holds no frame back: one
// whose time is far from the others' goes right after them, and the next shows what happened. If that is on the old
// clock, the time was a stray. If it follows the leap, a short leap forward was true, and any other is a new clock,
// which is joined to the old. The zero value is ready.
type Timeline struct {
	started       bool
	shift         uint32    // what is added to the source's timestamps
	last, highest uint32    // of the frames whose times were believed
	lastAt        time.Time // when the last frame came
	step          int64     // between the last two that were believed, without its sign
	interval      int64     // between two frames, as far as the last steps show
	reorders      bool      // the stream has B-frames

	given, placed uint32 // the last frame's timestamp, and what became of it
	strayed       bool   // it was not believed
}

// Shift is what Place adds to a timestamp that it believes.
func (t *Timeline) Shift() uint32 { return t.shift }

// Place returns the timestamp that a frame should have. The packets of one frame get the same.
func (t *Timeline) Place(now time.Time, timestamp uint32, rate int) uint32 {
	if !t.started {
		return t.Believe(now, timestamp)
	}
	if step := between(t.given, timestamp); max(step, -step)*maxFrameRate < int64(rate) {
		return t.placed + uint32(step) // some senders take the time anew for each packet of a frame
	}
	own := timestamp + t.shift
	if step := between(t.last, own); step > 0 && step < int64(rate) {
		return t.Believe(now, timestamp) // the usual case needs no arithmetic on times
	}
	elapsed := mediaplan.Ticks(now.Sub(t.lastAt), rate)
	tolerance := mediaplan.Ticks(strayAfter, rate) + 4*t.step
	reach := elapsed + tolerance
	if t.step == 0 && !t.strayed {
		reach += mediaplan.Ticks(slowestStep, rate)
	}
	if between(t.last, own) >= -tolerance && between(t.highest, own) <= reach {
		step := between(t.last, own)
		if step < -mediaplan.Ticks(strayAfter, rate) {
			t.highest = own // the last was a stray that could not be told
		} else if step < 0 {
			t.reorders = true
		}
		return t.Believe(now, timestamp)
	}
	if t.strayed {
		maxLeap := mediaplan.Ticks(MaxLeap, rate)
		leap, step := between(t.highest, t.given+t.shift), between(t.given, timestamp)
		if leap > 0 && leap <= maxLeap && step >= -tolerance && step <= maxLeap {
			t.last = t.given + t.shift
			return t.Believe(now, timestamp)
		}
		if step >= -tolerance && step <= elapsed+tolerance {
			t.shift = t.placed - t.given
			t.last = t.placed
			return t.Believe(now, timestamp)
		}
		t.highest = t.placed
	}
	gap := t.interval
	if gap == 0 || elapsed > mediaplan.Ticks(pauseAfter, rate) {
		gap = max(1, elapsed)
	} else if t.reorders {
		gap /= 2 // its place is not known, so it takes none that another frame may have
	}
	t.given, t.placed = timestamp, t.highest+uint32(gap)
	t.strayed = true
	t.lastAt = now
	return t.placed
}

// Believe is Place for a timestamp that is known to be right, however far it is from the last.
func (t *Timeline) Believe(now time.Time, timestamp uint32) uint32 {
	own := timestamp + t.shift
	if !t.started {
		t.started = true
		t.last, t.highest = own, own
	}
	if step := between(t.last, own); step != 0 {
		step = max(step, -step)
		t.interval = min(step, cmp.Or(t.step, step))
		t.step = step
	}
	if between(t.highest, own) > 0 {
		t.highest = own
	}
	t.last = own
	t.given, t.placed = timestamp, own
	t.strayed = false
	t.lastAt = now
	return own
}

// between is the ticks from one timestamp to another, which may have wrapped around.
func between(from, to uint32) int64 { return int64(int32(to - from)) }
