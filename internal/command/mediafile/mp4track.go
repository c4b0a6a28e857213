package mediafile

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// maxSamples bounds a track: 19 hours at 60 frames a second.
const maxSamples = 1 << 22

type mp4Track struct {
	codec mediaplan.Codec
	scale int64 // ticks in a second; 0 if the track is not sent

	indexed []mp4Sample // those that the edits have yet to be applied to
	room    int64       // how many more samples the index may list
	end     int64       // the decode time of the next to be added
	lost    bool        // samples are missing before it

	descriptions []*sampleEntry
	description  *sampleEntry // of the next sample to be added

	edits      []edit
	numbered   int         // how many samples came before indexed
	nextNumber int         // of the sample that can be decoded after those queued
	samples    []mp4Sample // those still to send
	pace       mp4Pace

	defaultDescription, defaultLength, defaultSize int64 // in fragments
	clock                                          fragmentClock
}

type mp4Sample struct {
	offset, dts  int64
	shift        time.Duration // from the media's time to that at which it is sent
	description  *sampleEntry
	size, length uint32
	delay        int32 // from decoding to showing
	strayDelay   bool  // the index has one that cannot be right
	afterLoss    bool
	afterEdit    bool // the sample before it is cut off
}

func (s mp4Sample) pts() int64 { return s.dts + int64(s.delay) }

func (t *mp4Track) duration(ticks int64) time.Duration { return mediaplan.Duration(ticks, t.scale) }

func (t *mp4Track) stamp(s mp4Sample) stamp {
	return stamp{dts: t.duration(s.dts) + s.shift, pts: t.duration(s.pts()) + s.shift, hasDTS: true, hasPTS: !s.strayDelay}
}

func (t *mp4Track) nextAt() time.Duration { return t.stamp(t.samples[0]).dts }

// reserve refuses a count of samples that only a damaged file has, before memory is spent on them.
func (t *mp4Track) reserve(count int64) error {
	t.room -= count
	if t.room < 0 {
		return unsendable("its MP4 index has more samples than the file has bytes, or than %d", maxSamples)
	}
	return nil
}

func (t *mp4Track) add(offset, size, length, delay int64) {
	if t.scale != 0 {
		sample := mp4Sample{offset: offset, dts: t.end, size: uint32(size), length: uint32(length), delay: int32(delay), afterLoss: t.lost}
		sample.description = t.description
		t.mendDelay(&sample)
		t.indexed = append(t.indexed, sample)
	}
	t.lost = false
	t.end += length
}

func errDamagedIndex() error { return unsendable("its MP4 index is damaged") }

// handlerOf returns the type of a track, such as "vide" or "soun".
func handlerOf(trak box) string { return string(trak.find("mdia", "hdlr").entries().bytes(4)) }

// readTables indexes the samples that the moov box lists (ISO/IEC 14496-12 8.6, 8.7).
func (t *mp4Track) readTables(stbl box) error {
	chunks, offsetWidth := stbl.find("stco").entries(), int64(4)
	if co64 := stbl.find("co64"); co64 != nil {
		chunks, offsetWidth = co64.entries(), 8
	}
	sizes := stbl.find("stsz").full()
	commonSize := sizes.uint(4) // zero if each sample has its own
	count := sizes.uint(4)
	if err := t.reserve(count); err != nil {
		return err
	}
	lengths := runs{table: stbl.find("stts").entries()}
	delays := runs{table: stbl.find("ctts").entries()}
	layout := stbl.find("stsc").entries()
	nextChange := layout.uint(4) // the first chunk that the next entry applies to
	var perChunk int64
	for chunk := int64(1); count > 0; chunk++ {
		if chunk == nextChange {
			perChunk = layout.uint(4)
			t.useDescription(layout.uint(4))
			nextChange = layout.uint(4)
		}
		offset := chunks.uint(offsetWidth)
		for range min(perChunk, count) {
			size := commonSize
			if size == 0 {
				size = sizes.uint(4)
			}
			length := lengths.next()
			delay := delays.next()
			t.add(offset, size, length, delay)
			offset += size
			count--
		}
		if chunks.short || sizes.short || lengths.table.short {
			return errDamagedIndex()
		}
	}
	return nil
}

// runs unrolls a table of counts and values.
type runs struct {
	table       *fields
	left, value int64
}

func (r *runs) next() int64 {
	for r.left == 0 && !r.table.short {
		r.left = r.table.uint(4)
		r.value = r.table.uint(4)
	}
	r.left--
	return r.value
}
