package mediafile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"github.com/bluenviron/mediacommon/v2/pkg/formats/fmp4"
	"github.com/bluenviron/mediacommon/v2/pkg/formats/fmp4/seekablebuffer"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/media/payload"
)

const amrFrameLength = 20 * time.Millisecond

// mp4Sink appends whole fragments, so the file plays at any moment. Its header has room to spare and
// is written again when a track starts late: sound may come long before the first key frame, or after it.
type mp4Sink struct {
	file         output
	notify       Notify
	frames       framer
	video, audio recordedTrack
	header       fmp4.Init
	origin       time.Duration // the PTS of the file's start
	latest       time.Duration // the PTS of the last frame
	fragments    uint32
	orientation  mediaplan.Orientation // of the first picture, as a track has only one
	turned       bool                  // a later picture has had another
	failure      error                 // of a write, after which the file's end is unknown
}

func (s *mp4Sink) WriteFrame(frame mediaplan.Frame) error {
	t := &s.audio
	if frame.Codec.IsVideo() {
		t = &s.video
	}
	if t.codec != "" && t.codec != frame.Codec {
		return fmt.Errorf("%s holds %s, and cannot go on in %s", s.file.Name(), t.codec, frame.Codec)
	}
	switch frame.Codec {
	case mediaplan.H264, mediaplan.H265:
		return s.writeVideo(frame)
	case mediaplan.Opus:
		frame.Data = bytes.Clone(frame.Data)
		return s.add(t, frame, opusLength(frame.Data))
	case mediaplan.AMRWB:
		return s.writeAMR(frame)
	}
	return fmt.Errorf("%s cannot hold the codec %q", s.file.Name(), frame.Codec)
}

func (s *mp4Sink) writeVideo(frame mediaplan.Frame) error {
	s.frames.codec = frame.Codec
	units := splitUnits(frame.Data)
	if s.video.endsWith(frame.PTS) && payload.ContinuesPicture(frame.Codec, units) {
		s.video.extend(units)
		return s.failure
	}
	units, frame.Key = s.frames.prepare(units, frame.PTS)
	if units != nil && s.video.codec == "" {
		s.video.description = describeVideo(&s.frames)
		trial := fmp4.Init{Tracks: []*fmp4.InitTrack{{ID: 1, Codec: s.video.description}}}
		if _, err := marshalHeader(trial, false, 0); err != nil {
			s.frames = framer{} // one bad key frame need not end the recording
			s.notify.printf("%s: skipping to the next key frame: %v", printable(s.file.Name()), err)
			return s.failure
		}
		s.orientation = visible(frame.Orientation)
	}
	if units != nil && visible(frame.Orientation) != s.orientation && !s.turned {
		s.turned = true
		s.notify.printf("%s: the picture is now meant to be shown %s, but MP4 holds one orientation, so all of it is shown %s",
			printable(s.file.Name()), describeOrientation(frame.Orientation), describeOrientation(s.orientation))
	}
	// Parameter sets stay in, so that the picture may change its size.
	frame.Data = appendSample(make([]byte, 0, len(frame.Data)+len(units)), units)
	return s.add(&s.video, frame, frameLength(0))
}

// appendSample puts each unit after its length.
func appendSample(sample []byte, units [][]byte) []byte {
	for _, unit := range units {
		sample = binary.BigEndian.AppendUint32(sample, uint32(len(unit)))
		sample = append(sample, unit...)
	}
	return sample
}

// writeAMR makes a sample of each speech frame (RFC 4867 5.3; the sizes are those of TS 26.201, with the header).
func (s *mp4Sink) writeAMR(frame mediaplan.Frame) error {
	sizes := [16]int{18, 24, 33, 37, 41, 47, 51, 59, 61, 6, 14: 1, 15: 1}
	rest := bytes.Clone(frame.Data)
	for len(rest) > 0 {
		size := sizes[rest[0]>>3&0x0f]
		if size == 0 || size > len(rest) {
			break // damaged sound is a gap, as lost sound is
		}
		frame.Data, rest = rest[:size], rest[size:]
		if err := s.add(&s.audio, frame, amrFrameLength); err != nil {
			return err
		}
		frame.PTS += amrFrameLength
	}
	return s.failure
}

func (s *mp4Sink) add(t *recordedTrack, frame mediaplan.Frame, length time.Duration) error {
	if len(frame.Data) == 0 {
		return s.failure
	}
	if s.video.codec == "" && s.audio.codec == "" {
		s.latest = frame.PTS
		s.origin = frame.PTS
	}
	if t.codec == "" {
		t.codec = frame.Codec
		t.highest = s.latest
	}
	frame.PTS = t.splice(frame.PTS, length)
	if t == &s.audio && len(t.pending) > 0 && frame.PTS <= t.highest {
		return s.failure // sound is never reordered
	}
	if s.fragments == 0 {
		s.origin = min(s.origin, frame.PTS)
	}
	if t.endsBefore(frame) {
		s.flush(t, frame.PTS)
	}
	t.add(frame, length)
	s.latest = frame.PTS
	return s.failure
}

// flush writes a track's pending frames as one fragment, in one write.
func (s *mp4Sink) flush(t *recordedTrack, next time.Duration) {
	if len(t.pending) == 0 {
		return
	}
	if t == &s.video && s.failure == nil {
		s.failure = s.file.Replace()
	}
	if t.id == 0 && s.failure == nil {
		s.failure = s.declare(t)
	}
	if t.id == 0 {
		t.discard()
		return
	}
	s.fragments++
	track := t.fragment(s.origin, next)
	part := fmp4.Part{SequenceNumber: s.fragments, Tracks: []*fmp4.PartTrack{track}}
	var fragment seekablebuffer.Buffer
	if s.failure == nil {
		s.failure = part.Marshal(&fragment)
	}
	if s.failure == nil {
		_, s.failure = s.file.Write(fragment.Bytes())
	}
}

// declare adds to the file's header each track that has begun, and writes the header. A pipe takes one header only.
func (s *mp4Sink) declare(due *recordedTrack) error {
	first := len(s.header.Tracks) == 0
	if !first && !s.file.Rewritable() {
		if !due.discarded {
			s.notify.printf("%s: the %s is left out: it began after the MP4 header had gone into the pipe", printable(s.file.Name()), due.codec)
		}
		return nil
	}
	s.audio.description = describeAudio()
	for _, t := range []*recordedTrack{&s.video, &s.audio} {
		if t.id == 0 && t.codec != "" {
			t.id = len(s.header.Tracks) + 1
			s.header.Tracks = append(s.header.Tracks, &fmp4.InitTrack{ID: t.id, TimeScale: uint32(t.codec.ClockRate()), Codec: t.description})
		}
	}
	header, err := marshalHeader(s.header, s.audio.codec == mediaplan.AMRWB, s.orientation)
	if err != nil {
		return err
	}
	if first {
		_, err = s.file.Write(header)
	} else {
		_, err = s.file.WriteAt(header, 0)
	}
	return err
}

func (s *mp4Sink) Close() error {
	s.flush(&s.video, s.video.highest+s.video.length)
	s.flush(&s.audio, s.audio.highest+s.audio.length)
	if s.video.codec == "" {
		tellOfNoPicture(s.file, s.fragments > 0, s.notify)
	}
	return errors.Join(s.failure, s.file.Close())
}
