package mediafile

import (
	"time"

	"github.com/bluenviron/mediacommon/v2/pkg/formats/mpegts/substructs"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// maxSoundPES is the most that a PES packet's length can state. Only video may leave it unstated.
const maxSoundPES = 1 << 16

// tsSound takes Opus packets from PES packets, and puts them on the video's clock.
type tsSound struct {
	clock *timeline
	emit  func(Sample)

	gathering *soundPES
	waiting   []*soundPES // for the video's first time
	started   bool
	end       time.Duration // of the sound so far
}

type soundPES struct {
	data []byte
	stamp
}

func (s *tsSound) add(piece pesPiece, at stamp) {
	if piece.torn {
		s.gathering = nil
	}
	if piece.first {
		s.flush()
		s.gathering = &soundPES{stamp: at}
	}
	if s.gathering == nil {
		return
	}
	s.gathering.data = append(s.gathering.data, piece.data...)
	if piece.last || len(s.gathering.data) >= maxSoundPES {
		s.flush()
	}
}

// flush ends the PES packet that is being gathered.
func (s *tsSound) flush() {
	if s.gathering != nil {
		s.waiting = append(s.waiting, s.gathering)
		s.gathering = nil
	}
	s.waiting = s.waiting[max(0, len(s.waiting)-maxQueued):]
	s.release()
}

// release emits what waits, if the video has a clock.
func (s *tsSound) release() {
	if !s.clock.started {
		return
	}
	for _, pes := range s.waiting {
		if at, ok := s.place(pes.stamp); ok {
			s.unpack(pes.data, at)
		}
	}
	s.waiting = nil
}

// place believes a time that fits the sound before it or the video. With any other, as a stray one or one from
// beyond a splice that the video has yet to reach, the sound follows straight on.
func (s *tsSound) place(pes stamp) (at time.Duration, ok bool) {
	at = pes.pts + s.clock.shift
	fromVideo := (at - s.clock.last).Abs()
	if !s.started {
		return at, pes.hasPTS && fromVideo <= maxTSJump
	}
	if pes.hasPTS && min(fromVideo, (at-s.end).Abs()) <= maxSkew {
		return at, true
	}
	return s.end, true
}

// unpack leaves out packets for a time that has had its sound.
func (s *tsSound) unpack(data []byte, at time.Duration) {
	for len(data) > 0 {
		var unit substructs.OpusAccessUnit
		size, err := unit.Unmarshal(data)
		if err != nil {
			return // damaged sound is a gap, as lost sound is
		}
		data = data[size:]
		length := opusLength(unit.Packet)
		if length > 0 && (!s.started || at+length/2 >= s.end) {
			s.emit(Sample{mediaplan.Frame{Codec: mediaplan.Opus, Data: unit.Packet[:len(unit.Packet):len(unit.Packet)], PTS: at}, at})
			s.started = true
			s.end = at + length
		}
		at += length
	}
}
