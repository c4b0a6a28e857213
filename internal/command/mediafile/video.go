package mediafile

import (
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// maxGapNotices keeps a stream with many gaps from filling the user's screen.
const maxGapNotices = 8

// videoStream is the one way from any container's video to frames. The bytes are cut into access units, each is
// given its times, and those that a viewer could not decode are left out.
type videoStream struct {
	source *Source
	notify Notify
	emit   func(Sample)

	splitter accessUnitSplitter
	pictures pictureReader
	clock    *timeline // nil if the container's clock does not jump
	order    reorderer
	frames   framer

	skipped int    // pictures left out since the start, or since the last notice
	gap     string // why, if it is not that the stream began there
	notices int
}

func newVideoStream(s *Source, notify Notify, emit func(Sample)) *videoStream {
	v := &videoStream{source: s, notify: notify, emit: emit, pictures: pictureReader{codec: s.Video}, frames: framer{codec: s.Video}}
	v.splitter = accessUnitSplitter{codec: s.Video, emit: v.onAccessUnit}
	v.order.emit = v.onTimed
	s.watch.because(reasonNoVideo)
	return v
}

// followJumps is for a container whose clock may jump. It returns the clock that runs on.
func (v *videoStream) followJumps() *timeline {
	v.clock = &timeline{emit: v.order.add}
	return v.clock
}

// learn takes parameter sets that a container gives apart.
func (v *videoStream) learn(sets [][]byte) {
	v.frames.learn(sets)
	v.pictures.read(sets)
}

// write takes a piece of Annex B, which need not begin or end with a unit.
func (v *videoStream) write(piece []byte, at stamp) error { return v.splitter.write(piece, at) }

func (v *videoStream) onAccessUnit(units [][]byte, at stamp) {
	if !hasSlice(v.frames.codec, units) {
		v.learn(units)
		return
	}
	p := codedPicture{units: units, picture: v.pictures.read(units), stamp: at}
	if v.clock != nil {
		v.clock.add(p)
	} else {
		v.order.add(p)
	}
}

func (v *videoStream) onTimed(p codedPicture) {
	running := v.frames.start.Running()
	units, key := v.frames.prepare(p.units, p.pts)
	if units == nil {
		v.skipped++
		v.source.watch.because(v.whyNone())
		return
	}
	v.emit(Sample{mediaplan.Frame{Codec: v.frames.codec, Data: v.frames.join(units, running), PTS: p.pts, Key: key}, p.dts})
	if running { // so the leading pictures of the key frame have been counted too
		v.tellOfGap()
	}
}

// whyNone says why no picture has come out.
func (v *videoStream) whyNone() string {
	switch {
	case v.skipped == 0:
		return reasonNoVideo
	case !v.frames.hasSets():
		return reasonNoSets
	}
	return reasonNoKeyFrame
}

// errNoPicture is the error of a stream that has ended without one.
func (v *videoStream) errNoPicture() error {
	if v.gap != "" {
		return unsendable("%s, and no key frame follows", v.gap)
	}
	return unsendable("it has no %s key frame with its parameter sets", v.frames.codec)
}

func (v *videoStream) tellOfGap() {
	if v.gap != "" && v.skipped > 0 && v.notices < maxGapNotices {
		v.notices++
		v.notify.printf("%s: %s, so pictures that cannot be decoded are left out: %d; to send what a player shows, convert it with: %s",
			printable(v.source.name), v.gap, v.skipped, conversion(v.source.name))
	}
	v.gap = ""
	v.skipped = 0
}

// flush emits the pictures that wait for later bytes.
func (v *videoStream) flush() {
	v.splitter.flush()
	if v.clock != nil {
		v.clock.flush()
	}
	v.order.flush()
}

// cut says that whole pictures are missing here, so video goes on at a key frame.
func (v *videoStream) cut(why string) {
	v.flush()
	v.frames.start.Interrupt()
	if v.skipped == 0 {
		v.gap = why
	}
}

// lose is cut for a gap that may have taken a part of the last picture too.
func (v *videoStream) lose(why string) {
	damaged := v.splitter.hasSlice
	v.splitter.discard()
	v.cut(why)
	if damaged {
		v.skipped++
	}
}
