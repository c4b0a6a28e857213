package mediafile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

const (
	maxIndexSize = 64 << 20 // of a moov or moof box
	maxTracks    = 64       // later ones are ignored
)

// mp4Reader reads plain and fragmented files, and fragments from a pipe. mediacommon's readers refuse 64-bit offsets,
// a constant sample size and a file that was cut short, and know neither edit lists nor AMR-WB.
type mp4Reader struct {
	source *Source
	notify Notify
	out    *tracks

	file   io.ReaderAt
	pipe   *pipeWindow // the same, if it is a pipe
	size   int64
	offset int64 // of the next box
	ended  bool  // there is none

	tracks       map[int64]*mp4Track // by ID
	video, audio *mp4Track           // empty if there is none
	described    *sampleEntry        // of the last sample of video
	fragmented   bool
	sequence     int64 // the number of the last fragment
	displaced    bool  // bytes are missing or added, so the offsets that fragments count from the file's start are wrong
}

// readMP4 reads from input, whose next byte is that at offset in file. It uses file itself if that is no pipe.
func (s *Source) readMP4(file, input io.Reader, offset int64, notify Notify) error {
	r := &mp4Reader{source: s, notify: notify, offset: offset, displaced: offset > 0, video: &mp4Track{}, audio: &mp4Track{}}
	r.file, _ = file.(io.ReaderAt)
	if seeker, ok := file.(io.Seeker); ok {
		r.size, _ = seeker.Seek(0, io.SeekEnd) // a pipe fails, and leaves 0
	}
	if r.file == nil || r.size <= 0 {
		r.pipe = &pipeWindow{input: input, offset: offset}
		r.file = r.pipe
		r.size = math.MaxInt64
	}
	s.watch.because("its MP4 header (moov) has not come")
	for !r.ended && (r.pipe == nil || r.tracks == nil) {
		if err := r.index(); err != nil {
			return err
		}
	}
	if r.tracks == nil {
		return &FormatError{Reason: "it is an MP4 file without its index (moov), as when a recording is cut short", hopeless: true}
	}
	s.read = r.out.reader(r.advance)
	return r.applyEdits()
}

// index reads one more box.
func (r *mp4Reader) index() error {
	err := r.readBox()
	if errors.Is(err, errCutShort) && r.tracks != nil {
		r.notify.printf("%s: the file is cut short; sending what is whole", printable(r.source.name))
	}
	r.ended = errors.Is(err, io.EOF) || errors.Is(err, errCutShort)
	if r.ended {
		return nil
	}
	return err
}

func (r *mp4Reader) applyEdits() error { return cmp.Or(r.video.applyEdits(), r.audio.applyEdits()) }

// readMovie takes the first video track and the first audio track that can be sent.
func (r *mp4Reader) readMovie(moov box) error {
	s := r.source
	r.fragmented = moov.find("mvex") != nil
	if r.pipe != nil && !r.fragmented {
		return errPlainMP4InPipe()
	}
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
		t.readDescriptions(trak)
		switch handler := handlerOf(trak); {
		case t.codec.IsVideo() && s.Video == "":
			s.Video = t.codec
			r.video = t
			r.orient(readMatrix(trackMatrix(trak)).then(readMatrix(movieMatrix(moov))))
		case t.codec != "" && !t.codec.IsVideo() && s.Audio == "":
			s.Audio = t.codec
			r.audio = t
		case handler == "vide":
			otherVideo = cmp.Or(otherVideo, t.description.name)
			continue
		case handler == "soun":
			otherAudio = cmp.Or(otherAudio, t.description.name)
			continue
		default:
			continue
		}
		if err := r.readTrack(t, trak, movieScale); err != nil {
			return err
		}
	}
	r.readDefaults(moov)
	r.out = s.newTracks(r.notify)
	return s.checkTracks(otherVideo, otherAudio, r.notify)
}

func (r *mp4Reader) orient(m matrix) {
	orientation, exact := m.orientation()
	r.source.orientation = orientation
	if !exact {
		r.notify.printf("%s: a call carries only quarter turns, so the picture will be shown %s",
			printable(r.source.name), describeOrientation(orientation))
	}
}

// readTrack reads the times and the samples of a track that is sent.
func (r *mp4Reader) readTrack(t *mp4Track, trak box, movieScale int64) error {
	t.scale = trak.find("mdia", "mdhd").full().afterDates()
	if t.scale == 0 || movieScale == 0 {
		return errDamagedIndex()
	}
	otherSpeed := t.readEdits(trak.find("edts", "elst").full(), movieScale)
	if otherSpeed && t == r.video {
		r.notify.printf("%s: its edit list changes the speed, but it is sent as it was recorded", printable(r.source.name))
	}
	if r.pipe != nil && len(t.edits) > 1 {
		return unsendable("it is MP4 with several edits, in a pipe")
	}
	return t.readTables(trak.find("mdia", "minf", "stbl"))
}

// readDefaults reads what fragments need not repeat.
func (r *mp4Reader) readDefaults(moov box) {
	for kind, trex := range moov.find("mvex").children() {
		f := trex.full()
		id := f.uint(4)
		if t := r.tracks[id]; t != nil && kind == "trex" {
			t.defaultDescription = f.uint(4)
			t.defaultLength = f.uint(4)
			t.defaultSize = f.uint(4)
		}
	}
}

// readLaterMovie takes the header of a fragmented file that is joined to ours. Its fragments go on with our tracks.
func (r *mp4Reader) readLaterMovie(moov box) error {
	if !r.fragmented {
		return nil // as players do
	}
	r.displaced = true
	r.video.lost = true
	for kind, trak := range moov.children() {
		t := r.tracks[trak.find("tkhd").full().afterDates()]
		if kind != "trak" || t == nil || t.scale == 0 {
			continue
		}
		codec := t.codec
		t.readDescriptions(trak)
		if t.codec != codec || trak.find("mdia", "mdhd").full().afterDates() != t.scale {
			return unsendable("it is MP4 files with different tracks, joined")
		}
	}
	r.readDefaults(moov)
	return nil
}

// advance passes on the sample that is due first, or indexes more of a pipe.
func (r *mp4Reader) advance() error {
	t := r.video
	if len(t.samples) == 0 || (len(r.audio.samples) > 0 && r.audio.nextAt() < t.nextAt()) {
		t = r.audio
	}
	if len(t.samples) == 0 && r.ended {
		return io.EOF
	}
	if len(t.samples) == 0 {
		return cmp.Or(r.index(), r.applyEdits())
	}
	sample := t.samples[0]
	t.samples = t.samples[1:]
	if sample.size > MaxFrameSize {
		return errFrameSize()
	}
	if sample.description.codec != t.codec {
		return unsendable("a track of it changes from %s to %s", t.codec, cmp.Or(string(sample.description.codec), sample.description.name))
	}
	if sample.size == 0 {
		return nil
	}
	data, err := r.readAt(sample.offset, int64(sample.size))
	if errors.Is(err, errCutShort) {
		t.samples = nil
		return nil
	}
	if err != nil {
		return err
	}
	at := t.stamp(sample)
	if t == r.video {
		return r.writeVideo(sample, data, at)
	}
	r.out.addSound(Sample{mediaplan.Frame{Codec: t.codec, Data: data, PTS: at.pts}, at.dts})
	return nil
}

// writeVideo takes a sample of units that follow their lengths, or start codes, or both.
func (r *mp4Reader) writeVideo(sample mp4Sample, data []byte, at stamp) error {
	video := r.out.video
	switch {
	case sample.afterLoss:
		video.cut("fragments are missing")
	case sample.afterEdit:
		video.cut("its edit list cuts between key frames")
	}
	if sample.description != r.described {
		r.described = sample.description
		video.flush() // the pictures that wait have the old parameter sets
		video.learn(r.described.sets)
	}
	units, whole := splitPrefixed(data, r.described.prefixSize)
	if whole {
		return video.write(joinUnits(units), at)
	}
	if startsAnnexB(data) {
		return video.write(data, at)
	}
	video.cut(fmt.Sprintf("its frame at byte %d is damaged", sample.offset))
	video.skipped++
	return nil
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
