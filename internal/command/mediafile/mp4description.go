package mediafile

import (
	"fmt"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// maxDescriptions bounds a track's sample entries. It has one for each size or encoder setting among its clips.
const maxDescriptions = 1 << 10

// sampleEntry describes samples (ISO/IEC 14496-12 8.5.2).
type sampleEntry struct {
	codec      mediaplan.Codec // empty if it cannot be sent
	name       string          // of such a codec
	prefixSize int64           // of the length before each NAL unit
	sets       [][]byte
}

// readDescriptions reads a track's sample entries. The first gives the track its codec.
func (t *mp4Track) readDescriptions(trak box) {
	t.descriptions = nil
	t.description = &sampleEntry{}
	for kind, entry := range trak.find("mdia", "minf", "stbl", "stsd").after(8).children() {
		if len(t.descriptions) < maxDescriptions {
			t.descriptions = append(t.descriptions, readDescription(kind, entry))
		}
	}
	t.useDescription(1)
	t.codec = t.description.codec
}

// useDescription chooses the entry of the samples that are added next. It ignores an index that has none.
func (t *mp4Track) useDescription(index int64) {
	if index >= 1 && index <= int64(len(t.descriptions)) {
		t.description = t.descriptions[index-1]
	}
}

// readDescription reads one entry. The parameter sets are as in ISO/IEC 14496-15.
func readDescription(kind string, entry box) *sampleEntry {
	const videoFields, audioFields = 78, 28
	d := &sampleEntry{name: entryName(kind)}
	readSets := func(config *fields, count int64) {
		for ; count > 0 && !config.short; count-- {
			size := config.uint(2)
			d.sets = append(d.sets, config.bytes(size))
		}
	}
	switch kind {
	case "avc1", "avc3":
		config := &fields{rest: entry.after(videoFields).find("avcC").after(4)}
		d.codec = mediaplan.H264
		d.prefixSize = config.uint(1)&3 + 1 // lengthSizeMinusOne
		spsCount := config.uint(1) & 0x1f
		readSets(config, spsCount)
		ppsCount := config.uint(1)
		readSets(config, ppsCount)
	case "hvc1", "hev1":
		config := &fields{rest: entry.after(videoFields).find("hvcC").after(21)}
		d.codec = mediaplan.H265
		d.prefixSize = config.uint(1)&3 + 1 // lengthSizeMinusOne
		arrays := config.uint(1)
		for range arrays {
			count := config.uint(3) & 0xffff // the first byte is the type of the array's units
			readSets(config, count)
		}
	case "Opus":
		if config := entry.after(audioFields).find("dOps"); len(config) > 1 && config[1] > 2 {
			return &sampleEntry{name: surroundOpus}
		}
		d.codec = mediaplan.Opus
	case "sawb":
		d.codec = mediaplan.AMRWB
	}
	return d
}

func entryName(kind string) string {
	switch kind {
	case "vp08":
		return "VP8"
	case "vp09":
		return "VP9"
	case "av01":
		return "AV1"
	case "jpeg", "mjpa", "mjpb":
		return "MJPEG"
	case "mp4v":
		return "MPEG-4 part 2, MPEG-2 or MJPEG"
	case "apch", "apcn", "apcs", "apco", "ap4h":
		return "ProRes"
	case "encv", "enca":
		return "encrypted"
	case "mp4a":
		return "AAC or MP3"
	case "samr":
		return "narrow-band AMR"
	}
	return fmt.Sprintf("%q", kind)
}
