package mediafile

import (
	"bytes"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// stamp is what a container says of a picture's times.
type stamp struct {
	dts, pts       time.Duration
	hasDTS, hasPTS bool
}

// placedStamp is the stamp of a piece of the byte stream: a PES packet's payload, or an MP4 sample.
type placedStamp struct {
	stamp
	offset  int  // of the piece, in the splitter's data; negative if it began in an earlier access unit
	aligned bool // the piece begins with a start code
}

// accessUnitSplitter cuts a byte stream into access units (H.264 7.4.1.2.3, H.265 7.4.2.4.4), however a container
// has cut it. It needs the first bytes of the next one, so it holds a live stream back by one frame.
type accessUnitSplitter struct {
	codec mediaplan.Codec
	emit  func(units [][]byte, at stamp)

	data       []byte // from the start of the present access unit
	searched   int    // how much of data has been searched, so that no byte is searched twice
	hasSlice   bool
	firstSlice int // its offset
	prefix     int // the offset of the units after the last slice that may begin the next access unit, or 0
	stamps     []placedStamp
	lastStamp  stamp
}

func errFrameSize() error { return unsendable("it has a frame of more than %d MiB", MaxFrameSize>>20) }

// write takes the next piece of the stream. A stamp that only repeats the one before is for the same picture.
func (s *accessUnitSplitter) write(piece []byte, at stamp) error {
	if at.hasDTS && at != s.lastStamp && len(piece) > 0 {
		s.stamps = append(s.stamps, placedStamp{stamp: at, offset: len(s.data), aligned: startsAnnexB(piece)})
		s.lastStamp = at
	}
	s.data = append(s.data, piece...)
	const lookahead = len(startCode) + 3
	for {
		i := bytes.Index(s.data[s.searched:], []byte(startCode))
		offset := s.searched + i
		if i < 0 || offset+lookahead > len(s.data) {
			break
		}
		s.searched = offset + len(startCode)
		s.onUnit(offset, s.data[s.searched:offset+lookahead])
	}
	s.searched = max(s.searched, len(s.data)-lookahead)
	if len(s.data) > MaxFrameSize {
		return errFrameSize()
	}
	return nil
}

// onUnit takes the first bytes of the unit whose start code is at offset. Parameter sets and SEI may stand between
// the slices of a picture, so only the slice after them shows whose they are.
func (s *accessUnitSplitter) onUnit(offset int, head []byte) {
	if head[0] == 0 && head[1] == 0 {
		return // another start code follows at once
	}
	kind := kindOf(s.codec, head)
	if s.hasSlice && s.prefix == 0 && (kind.precedesSlices() || kind.isSlice()) {
		s.prefix = offset
	}
	begins := kind == nalDelimiter || (kind.isSlice() && startsPicture(s.codec, head))
	if s.hasSlice && begins {
		offset -= s.prefix
		s.cutAt(s.prefix)
	}
	if kind.isSlice() {
		s.prefix = 0
		if !s.hasSlice {
			s.hasSlice = true
			s.firstSlice = offset
		}
	}
}

// cutAt emits the access unit that ends there. Bytes before its first start code are the rest of a unit whose
// start is missing.
func (s *accessUnitSplitter) cutAt(end int) {
	_, whole, _ := bytes.Cut(s.data[:end], []byte(startCode))
	s.emit(splitUnits(whole), s.takeStamp(end))
	s.data = s.data[end:]
	s.searched = max(0, s.searched-end)
	s.hasSlice = false
	s.prefix = 0
}

// takeStamp returns the stamp of the access unit that ends there. A piece's stamp is for the first access unit that
// begins in it (H.222.0 2.4.3.7). But if a writer has left an access unit's first units at the end of the piece
// before, it is for the picture that the piece begins with.
func (s *accessUnitSplitter) takeStamp(end int) (at stamp) {
	used := 0
	for i, placed := range s.stamps {
		if placed.offset <= 0 || (used == 0 && placed.aligned && placed.offset <= s.firstSlice) {
			at = placed.stamp
			used = i + 1
		}
	}
	s.stamps = slices.Delete(s.stamps, 0, used)
	for i := range s.stamps {
		s.stamps[i].offset -= end
	}
	// A piece that lies wholly within this access unit has no other to give its stamp to.
	for len(s.stamps) > 1 && s.stamps[1].offset <= 0 {
		s.stamps = s.stamps[1:]
	}
	return at
}

// flush emits the last access unit, at the end of the stream or before a gap.
func (s *accessUnitSplitter) flush() {
	if len(s.data) > 0 {
		s.cutAt(len(s.data))
	}
	s.discard()
}

// discard forgets the access unit that is not whole yet.
func (s *accessUnitSplitter) discard() { *s = accessUnitSplitter{codec: s.codec, emit: s.emit} }
