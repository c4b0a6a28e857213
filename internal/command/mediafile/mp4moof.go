package mediafile

// The flags of a track fragment header, tfhd (ISO/IEC 14496-12 8.8.7).
const (
	tfhdBaseDataOffset    = 0x000001
	tfhdSampleDescription = 0x000002
	tfhdDefaultDuration   = 0x000008
	tfhdDefaultSize       = 0x000010
	tfhdDefaultBaseIsMoof = 0x020000
)

// The flags of a track fragment run, trun (ISO/IEC 14496-12 8.8.8).
const (
	trunDataOffset        = 0x001
	trunFirstSampleFlags  = 0x004
	trunSampleDuration    = 0x100
	trunSampleSize        = 0x200
	trunSampleFlags       = 0x400
	trunCompositionOffset = 0x800
)

func (r *mp4Reader) otherThan(t *mp4Track) *mp4Track {
	if t == r.video {
		return r.audio
	}
	return r.video
}

// readFragment indexes one moof box (ISO/IEC 14496-12 8.8), which starts at start.
func (r *mp4Reader) readFragment(moof box, start int64) error {
	sequence := moof.find("mfhd").full().uint(4)
	if sequence > r.sequence+1 {
		r.displaced = true
		r.video.clock.skippedNumbers = true
	}
	r.sequence = sequence
	offset := start
	var displacement int64
	first := true
	for kind, traf := range moof.children() {
		header := traf.find("tfhd").full()
		id := header.uint(4)
		t := r.tracks[id]
		if kind != "traf" || t == nil {
			continue
		}
		if header.flags&tfhdDefaultBaseIsMoof != 0 {
			offset = start
		}
		base := header.optional(tfhdBaseDataOffset, 8, offset)
		if header.flags&tfhdBaseDataOffset != 0 {
			// The first base is taken for the fragment's own start, as it is unless it points at the samples.
			if first && r.displaced && traf.find("trun").full().flags&trunDataOffset != 0 {
				displacement = start - base
			}
			base += displacement
		}
		first = false
		t.useDescription(header.optional(tfhdSampleDescription, 4, t.defaultDescription))
		defaultLength := header.optional(tfhdDefaultDuration, 4, t.defaultLength)
		defaultSize := header.optional(tfhdDefaultSize, 4, t.defaultSize)
		if tfdt := traf.find("tfdt"); tfdt != nil && t.scale != 0 {
			t.startFragment(tfdt.full().time(), r.otherThan(t))
		}
		if r.pipe != nil {
			t.room = maxSamples - int64(len(t.indexed)) // a pipe's earlier samples have gone
		}
		offset = base
		for kind, trun := range traf.children() {
			if kind != "trun" {
				continue
			}
			run := trun.full()
			count := run.uint(4)
			if run.flags&trunDataOffset != 0 {
				offset = base + run.int32()
			}
			run.optional(trunFirstSampleFlags, 4, 0)
			if err := t.reserve(count); err != nil {
				return err
			}
			for range count {
				length := run.optional(trunSampleDuration, 4, defaultLength)
				size := run.optional(trunSampleSize, 4, defaultSize)
				run.optional(trunSampleFlags, 4, 0)
				delay := int32(run.optional(trunCompositionOffset, 4, 0))
				t.add(offset, size, length, int64(delay))
				offset += size
			}
			if run.short {
				return errDamagedIndex()
			}
		}
	}
	return nil
}
