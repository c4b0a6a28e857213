package mediafile

import "time"

const (
	// maxTSJump is the longest pause. A longer step is a splice.
	maxTSJump = 10 * time.Second
	// reorderSlack is how far the decode times of a stream with B-frames may stray without being doubted, as
	// some multiplexers write the presentation time for both.
	reorderSlack = 500 * time.Millisecond
)

// timeline puts the stamps of a stream whose clock may jump on one clock that runs on. A picture whose decode time
// is unexpected waits for the next, which shows whether the time was a stray one, a pause or a splice.
type timeline struct {
	emit func(codedPicture)

	started bool
	shift   time.Duration // what splices have added
	last    time.Duration // the latest decode time that was believed
	since   time.Duration // how many pictures have come from that one on
	length  time.Duration // of a picture, as the stamps show it; 0 until they do
	doubted *codedPicture
}

func (t *timeline) add(p codedPicture) {
	t.resolve(p.stamp)
	if t.started && p.hasDTS && t.doubts(p) {
		t.doubted = &p
		return
	}
	t.pass(p)
}

// flush emits the picture that waits.
func (t *timeline) flush() { t.resolve(stamp{}) }

func (t *timeline) lengthOf(p codedPicture) time.Duration {
	if t.length > 0 {
		return t.length
	}
	return p.length
}

// expected is the decode time at which a picture would follow straight on.
func (t *timeline) expected(p codedPicture) time.Duration { return t.last + t.since*t.lengthOf(p) }

func (t *timeline) doubts(p codedPicture) bool {
	slack := t.lengthOf(p)
	if p.reorder > 0 {
		slack = max(slack, reorderSlack)
	}
	dts := p.dts + t.shift
	return (dts-t.expected(p)).Abs() >= slack || (p.restarts && dts <= t.last)
}

// resolve decides on the doubted picture, by the stamp of the one after it.
func (t *timeline) resolve(next stamp) {
	if t.doubted == nil {
		return
	}
	p := *t.doubted
	t.doubted = nil
	dts, nextDTS, expected := p.dts+t.shift, next.dts+t.shift, t.expected(p)
	oldClockGoesOn := next.hasDTS && nextDTS > expected && nextDTS-t.last <= maxTSJump
	switch {
	case oldClockGoesOn && (dts <= t.last || dts >= nextDTS):
		p.stamp = stamp{}
	case dts <= t.last || dts-t.last > maxTSJump:
		t.shift += expected - dts
	}
	t.pass(p)
}

func (t *timeline) pass(p codedPicture) {
	if p.hasDTS {
		t.believe(&p)
	}
	p.length = t.lengthOf(p)
	t.since++
	t.emit(p)
}

// believe moves a picture's stamp to our clock, and drops a presentation time that is far from its decode time.
func (t *timeline) believe(p *codedPicture) {
	if !t.started {
		t.shift = t.expected(*p) - p.dts
		t.started = true
	}
	p.dts += t.shift
	p.pts += t.shift
	if t.since > 0 && p.dts > t.last {
		t.length = (p.dts - t.last) / t.since
	}
	t.last = p.dts
	t.since = 0
	if delay := p.pts - p.dts; delay < 0 || delay > time.Second+maxReorder*t.lengthOf(*p) {
		p.hasPTS = false
	}
}
