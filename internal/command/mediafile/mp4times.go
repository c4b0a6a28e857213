package mediafile

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// fragmentClock follows the decode times that a track's fragments state.
type fragmentClock struct {
	started        bool
	shift          int64 // what splices have added, in ticks
	gap            int64 // the step that the last fragment began with
	gapAt          int   // the number of its first sample
	skippedNumbers bool  // fragments of some track are missing since the last of this one
}

// startFragment takes a fragment's decode time. One that goes back or jumps follows straight on, and if the fragment
// before it began with a gap that this one takes back, that one's time was a stray one.
func (t *mp4Track) startFragment(dts int64) {
	c := &t.clock
	step := dts + c.shift - t.end
	if from := c.gapAt - t.numbered; step < 0 && c.gap > 0 && -step >= c.gap/2 && from >= 0 {
		for i := range t.indexed[from:] {
			t.indexed[from+i].dts -= c.gap
		}
		t.end -= c.gap
		step += c.gap
	}
	begun := c.started || t.end > 0
	if begun && (t.duration(step) < -maxOverlap || t.duration(step) > maxStepForward) {
		c.shift -= step
		t.lost = t.lost || c.skippedNumbers
		step = 0
	}
	t.end += step
	t.lost = t.lost || (step > 0 && c.skippedNumbers)
	*c = fragmentClock{started: true, shift: c.shift, gapAt: t.numbered + len(t.indexed)}
	if begun {
		c.gap = step
	}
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
