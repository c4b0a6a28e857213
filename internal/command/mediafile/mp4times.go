package mediafile

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// fragmentClock follows the decode times that a track's fragments state. Its times are in ticks.
type fragmentClock struct {
	started        bool
	shift          int64 // what splices have added
	splice         int64 // what the last fragment added to that
	gap            int64 // the step that the last fragment began with
	gapAt          int   // the number of its first sample
	skippedNumbers bool  // fragments of some track are missing since the last of this one
}

// startFragment takes a fragment's decode time. One that goes back or jumps is spliced on.
func (t *mp4Track) startFragment(dts int64, other *mp4Track) {
	c := &t.clock
	t.undoStrayTime(dts)
	step := dts + c.shift - t.end
	begun := c.started || t.end > 0
	jumps := begun && (t.duration(step) < -maxOverlap || t.duration(step) > maxStepForward)
	next := fragmentClock{started: true, shift: c.shift, gapAt: t.numbered + len(t.indexed)}
	switch {
	case jumps:
		next.shift = t.spliceAt(dts, other)
		next.splice = next.shift - c.shift
	case begun:
		next.gap = step
	}
	t.lost = t.lost || (c.skippedNumbers && (jumps || step > 0))
	t.end = dts + next.shift
	t.clock = next
}

// undoStrayTime takes back the last fragment's gap or splice, if the next shows that the clock has not changed.
func (t *mp4Track) undoStrayTime(dts int64) {
	c := &t.clock
	step := dts + c.shift - t.end
	from := c.gapAt - t.numbered
	switch {
	case c.splice != 0 && t.duration(step-c.splice).Abs() <= maxOverlap:
		c.shift -= c.splice
	case c.gap > 0 && step < -c.gap/2 && from >= 0:
		for i := range t.indexed[from:] {
			t.indexed[from+i].dts -= c.gap
		}
		t.end -= c.gap
	}
}

// spliceAt returns the shift with which a fragment follows straight on. If the other track has made the same jump,
// its shift keeps the two in step, though one may then have a gap, and sound an overlap.
func (t *mp4Track) spliceAt(dts int64, other *mp4Track) int64 {
	if other.clock.shift != 0 {
		shared := mediaplan.Ticks(other.duration(other.clock.shift), int(t.scale))
		step := t.duration(dts + shared - t.end)
		if step.Abs() <= maxSkew && (step >= 0 || !t.codec.IsVideo()) {
			return shared
		}
	}
	return t.end - dts
}

const (
	// maxOverlap is how far a fragment may begin before the end of the last, whose last duration may be a guess.
	maxOverlap = 100 * time.Millisecond
	// maxDelay is how long after its decoding a picture may be shown, unless its pictures are slow.
	maxDelay = 10 * time.Second
)

// mendDelay takes the presentation time from a sample that is shown far from the one before it. A pause among
// pictures that are reordered gives long delays too, so the recent durations are allowed for.
func (t *mp4Track) mendDelay(sample *mp4Sample) {
	if len(t.indexed) == 0 {
		return
	}
	previous := t.indexed[len(t.indexed)-1]
	recent := t.indexed[max(0, len(t.indexed)-maxReorder)]
	allowed := maxDelay + maxReorder*t.duration(sample.dts-recent.dts+int64(sample.length))
	if t.duration(int64(sample.delay)-int64(previous.delay)).Abs() > allowed && t.duration(int64(sample.delay)).Abs() > allowed {
		sample.delay = previous.delay
		sample.strayDelay = true
	}
}

// mp4Pace closes the gaps between a track's samples that are too long to wait for.
type mp4Pace struct {
	started    bool
	last, step time.Duration // the decode time of the last sample, and how long after the one before it that was
	shift      time.Duration
}

// queue adds a sample to those to send, at the time that its edit gives it.
func (t *mp4Track) queue(sample mp4Sample, shift time.Duration) {
	p := &t.pace
	step := mediaplan.Duration(sample.dts, t.scale) + shift + p.shift - p.last
	if p.started && step > maxStepForward {
		p.shift += p.step - step
		step = p.step
	}
	p.last += step
	if p.started {
		p.step = step
	}
	p.started = true
	sample.shift = shift + p.shift
	t.samples = append(t.samples, sample)
}
