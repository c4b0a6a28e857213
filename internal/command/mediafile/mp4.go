package mediafile

import (
	"cmp"
	"fmt"
	"io"
	"slices"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

const (
	maxIndexSize = 64 << 20 // of a moov or moof box
	maxTracks    = 64       // later ones are ignored
)

// mp4Reader reads plain and fragmented files. mediacommon's readers refuse 64-bit offsets, a constant
// sample size and a file that was cut short, and know neither edit lists nor AMR-WB.
type mp4Reader struct {
	file         io.ReaderAt
	size         int64
	tracks       map[int64]*mp4Track // by ID
	video, audio *mp4Track           // empty if there is none
	frames       framer
}

func (s *Source) readMP4(input io.Reader, notify Notify) error {
	r := &mp4Reader{video: &mp4Track{}, audio: &mp4Track{}}
	r.file, _ = input.(io.ReaderAt)
	if seeker, ok := input.(io.Seeker); ok {
		r.size, _ = seeker.Seek(0, io.SeekEnd) // a pipe fails, and leaves 0
	}
	if r.file == nil || r.size <= 0 {
		return unsendable("it is MP4 in a pipe, which must carry MPEG-TS (-f mpegts) or Annex B")
	}
	var offset int64
	for offset < r.size {
		head := make([]byte, min(16, r.size-offset))
		if err := r.readAt(head, offset); err != nil {
			return err
		}
		kind, header, size := boxHeader(head, r.size-offset)
		if size == 0 || size > r.size-offset {
			break
		}
		isMovie := kind == "moov" && r.tracks == nil    // only the first counts
		isFragment := kind == "moof" && r.tracks != nil // it needs the movie's tracks
		if isMovie || isFragment {
			index, err := r.readIndex(offset+header, size-header)
			if err != nil {
				return err
			}
			if isMovie {
				err = r.readMovie(index, s, notify)
			} else {
				err = r.readFragment(index, offset)
			}
			if err != nil {
				return err
			}
		}
		offset += size
	}
	if r.tracks == nil {
		return &FormatError{Reason: "it is an MP4 file without its index (moov), as when a recording is cut short", hopeless: true}
	}
	if offset < r.size {
		notify.printf("%s: the file is cut short; sending what is whole", printable(s.name))
	}
	s.read = r.next
	return nil
}

func (r *mp4Reader) readAt(b []byte, offset int64) error {
	if n, err := r.file.ReadAt(b, offset); n < len(b) {
		return fmt.Errorf("reading at byte %d: %v", offset, err) //nolint:errorlint // an io.EOF here is no clean end
	}
	return nil
}

func (r *mp4Reader) readIndex(offset, size int64) (box, error) {
	if size > maxIndexSize {
		return nil, unsendable("its MP4 index is over %d MiB", maxIndexSize>>20)
	}
	index := make(box, size)
	return index, r.readAt(index, offset)
}

// readMovie takes the first video track and the first audio track that can be sent.
func (r *mp4Reader) readMovie(moov box, s *Source, notify Notify) error {
	r.tracks = map[int64]*mp4Track{}
	movieScale := moov.find("mvhd").full().afterDates()
	var otherVideo, otherAudio string
	for kind, trak := range moov.children() {
		if kind != "trak" || len(r.tracks) == maxTracks {
			continue
		}
		t := &mp4Track{room: min(maxSamples, r.size)}
		id := trak.find("tkhd").full().afterDates()
		r.tracks[id] = t
		name, sets := t.readDescription(trak.find("mdia", "minf", "stbl", "stsd"))
		switch handler := handlerOf(trak); {
		case t.codec.IsVideo() && s.Video == "":
			s.Video = t.codec
			r.video = t
			r.frames.codec = t.codec
			r.frames.learn(sets)
			var exact bool
			s.orientation, exact = readMatrix(trackMatrix(trak)).then(readMatrix(movieMatrix(moov))).orientation()
			if !exact {
				notify.printf("%s: a call carries only quarter turns, so the picture will be shown %s",
					printable(s.name), describeOrientation(s.orientation))
			}
		case t.codec != "" && !t.codec.IsVideo() && s.Audio == "":
			s.Audio = t.codec
			r.audio = t
		case handler == "vide":
			otherVideo = cmp.Or(otherVideo, name)
			continue
		case handler == "soun":
			otherAudio = cmp.Or(otherAudio, name)
			continue
		default:
			continue
		}
		if err := t.readTables(trak, movieScale); err != nil {
			return err
		}
	}
	for kind, trex := range moov.find("mvex").children() {
		f := trex.full()
		id := f.uint(4)
		if t := r.tracks[id]; t != nil && kind == "trex" {
			f.uint(4) // default_sample_description_index
			t.defaultLength = f.uint(4)
			t.defaultSize = f.uint(4)
		}
	}
	return s.checkTracks(otherVideo, otherAudio, notify)
}

// nextTrack returns the track whose sample is due first, or nil at the end. Sound does not outlast video
// that never had a key frame.
func (r *mp4Reader) nextTrack() *mp4Track {
	hasVideo := len(r.video.samples) > 0
	hasAudio := len(r.audio.samples) > 0
	switch {
	case hasVideo && hasAudio && r.audio.nextAt() < r.video.nextAt():
		return r.audio
	case hasVideo:
		return r.video
	case hasAudio && r.frames.started:
		return r.audio
	}
	return nil
}

func (r *mp4Reader) next() (Sample, error) {
	for t := r.nextTrack(); t != nil; t = r.nextTrack() {
		at := t.nextAt()
		entry := t.samples[0]
		t.samples = t.samples[1:]
		switch size := int64(entry.size); {
		case entry.offset < 0 || entry.offset > r.size-size:
			t.samples = nil // the file is cut short
			continue
		case size > MaxFrameSize:
			return Sample{}, errFrameSize()
		}
		data := make([]byte, entry.size)
		if err := r.readAt(data, entry.offset); err != nil {
			return Sample{}, err
		}
		frame := mediaplan.Frame{Codec: t.codec, Data: data}
		ok := len(data) > 0
		if t == r.video {
			units, whole := splitPrefixed(data, t.prefixSize)
			if !whole {
				return Sample{}, unsendable("its frame at byte %d is damaged", entry.offset)
			}
			frame, ok = r.frames.frame(units)
		}
		if ok {
			frame.PTS = t.time(entry.dts + int64(entry.delay))
			return Sample{frame, at}, nil
		}
	}
	return Sample{}, io.EOF
}

// splitPrefixed returns NAL units that each follow their length (ISO/IEC 14496-15).
func splitPrefixed(data []byte, prefixSize int64) (units [][]byte, whole bool) {
	f := fields{rest: data}
	for len(f.rest) > 0 {
		size := f.uint(prefixSize)
		units = append(units, f.bytes(size))
	}
	return slices.DeleteFunc(units, func(unit []byte) bool { return len(unit) == 0 }), !f.short
}
