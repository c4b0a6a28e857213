package mediafile

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// edit is a stretch of a track's media that is shown (ISO/IEC 14496-12 8.6.6).
type edit struct {
	start, end int64         // in the track's ticks
	shift      time.Duration // from the media's time to the movie's
	taken      bool          // a sample of it has been queued
	restarted  bool          // and decoding began anew at the first
}

// readEdits reads an edit list, and reports whether it shows any media at another speed than its own.
// Without one, all of the track is shown.
func (t *mp4Track) readEdits(list *fields, movieScale int64) (otherSpeed bool) {
	var position time.Duration // in the movie
	var mediaEnd int64         // of the edit before
	// A length is rounded to the movie's ticks, which must not bring in the first picture that was cut off.
	rounding := min(t.scale/movieScale, t.scale/500)
	for count := list.uint(4); count > 0 && !list.short; count-- {
		length := mediaplan.Duration(list.time(), movieScale)
		start := list.time()
		rate := list.int32()
		// An empty edit, which is a delay, starts at -1 in a field of either width. A rate of 0 holds one picture.
		empty := start == -1 || (list.version == 0 && int32(start) == -1)
		if empty || rate <= 0 || list.short {
			position += length
			continue
		}
		if rate != fixedOne {
			otherSpeed = true
			length = time.Duration(float64(length) * float64(rate) / fixedOne)
		}
		e := edit{start: start, shift: position - mediaplan.Duration(start, t.scale)}
		end := start + mediaplan.Ticks(length, int(t.scale))
		e.end = end - max(0, rounding-1)
		if length == 0 && count == 1 { // as in a fragmented file, whose length was not known
			e.end = math.MaxInt64
		}
		last := len(t.edits) - 1
		if last >= 0 && max(start-mediaEnd, mediaEnd-start) <= rounding && (e.shift-t.edits[last].shift).Abs() <= 2*time.Millisecond {
			t.edits[last].end = e.end // nothing is cut between them
		} else {
			t.edits = append(t.edits, e)
		}
		mediaEnd = end
		position += length
	}
	if len(t.edits) == 0 {
		t.edits = []edit{{start: math.MinInt64 / 2, end: math.MaxInt64, shift: position}}
	}
	return otherSpeed
}

// applyEdits queues those of the samples indexed so far that are shown. A picture that is cut off is never sent, not
// even for others to be decoded from, since RTP cannot tell a viewer to hide it.
func (t *mp4Track) applyEdits() error {
	var before, after int64 // how far from its decode time any sample is shown
	for _, sample := range t.indexed {
		before = min(before, int64(sample.delay))
		after = max(after, t.lastTick(sample)-sample.dts)
	}
	room := 2 * maxSamples
	for i := range t.edits {
		e := &t.edits[i]
		from, _ := slices.BinarySearchFunc(t.indexed, e.start-after, func(s mp4Sample, dts int64) int { return cmp.Compare(s.dts, dts) })
		for n := from; n < len(t.indexed) && t.indexed[n].dts+before < e.end; n++ {
			room--
			if room < 0 || len(t.samples) == maxSamples {
				return unsendable("its MP4 edit list shows more than %d samples", maxSamples)
			}
			t.consider(e, t.indexed[n], t.numbered+n)
		}
	}
	t.numbered += len(t.indexed)
	t.indexed = nil
	return nil
}

// lastTick is the latest start of an edit that has a sample. Sound that begins before an edit and reaches into it
// counts, as an encoder's delay is cut off in that way.
func (t *mp4Track) lastTick(sample mp4Sample) int64 {
	if t.codec.IsVideo() {
		return sample.pts()
	}
	return sample.pts() + max(0, int64(sample.length)-1)
}

// consider queues the sample with that number if the edit shows it.
func (t *mp4Track) consider(e *edit, sample mp4Sample, number int) {
	follows := number == t.nextNumber
	if t.lastTick(sample) < e.start {
		// After the picture at which decoding begins, this is a leading picture, which no later one refers to.
		if e.restarted && follows {
			t.nextNumber++
		}
		return
	}
	if sample.pts() >= e.end {
		return
	}
	if !e.taken {
		e.taken = true
		e.restarted = !follows || number == 0
	}
	t.nextNumber = number + 1
	sample.afterEdit = !follows
	t.queue(sample, e.shift)
}
