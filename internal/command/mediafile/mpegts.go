package mediafile

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"time"

	"github.com/bluenviron/mediacommon/v2/pkg/formats/mpegts"
	"github.com/bluenviron/mediacommon/v2/pkg/formats/mpegts/codecs"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

const (
	tsClockRate = 90000

	maxTSJump = 10 * time.Second // a longer one is a splice, not a pause
	// A multiplexer sends sound in batches, so one track waits for the other, this far at most.
	maxTSSkew  = time.Second
	maxTSQueue = 512
)

type tsReader struct {
	packets            tsPackets
	demuxer            mpegts.Reader
	clock              mpegts.TimeDecoder
	frames             framer
	hasAudio           bool
	videoPID, audioPID uint16
	video, audio       []Sample
	shift              time.Duration // what splices have added
	lastDTS            time.Duration // of the last video frame
	sawVideo           bool          // a video frame has been queued
	damage             error         // the last fault that the demultiplexer skipped
	end                error         // why the input has ended
}

func (s *Source) readTS(input *bufio.Reader, notify Notify) error {
	r := &tsReader{packets: tsPackets{input: input}}
	r.demuxer.R = &r.packets
	if err := r.demuxer.Initialize(); err != nil {
		return unsendable("its MPEG-TS tracks cannot be read (%v)", err)
	}
	r.demuxer.OnDecodeError(func(err error) { r.damage = err })
	var otherVideo, otherAudio string
	for _, track := range r.demuxer.Tracks() {
		switch codec := track.Codec.(type) {
		case *codecs.H264:
			if s.Video == "" {
				s.Video = mediaplan.H264
				r.videoPID = track.PID
				r.demuxer.OnDataH264(track, r.onVideo)
			}
		case *codecs.H265:
			if s.Video == "" {
				s.Video = mediaplan.H265
				r.videoPID = track.PID
				r.demuxer.OnDataH265(track, r.onVideo)
			}
		case *codecs.Opus:
			if codec.Desc.ChannelCount() > 2 {
				otherAudio = surroundOpus
			} else if s.Audio == "" {
				s.Audio = mediaplan.Opus
				r.hasAudio = true
				r.audioPID = track.PID
				r.packets.want(r.audioPID)
				r.demuxer.OnDataOpus(track, r.onOpus)
			}
		case *codecs.MPEG1Video:
			otherVideo = "MPEG-1 or MPEG-2"
		case *codecs.MPEG4Video:
			otherVideo = "MPEG-4 part 2"
		case *codecs.MPEG4Audio, *codecs.MPEG4AudioLATM:
			otherAudio = "AAC"
		case *codecs.MPEG1Audio:
			otherAudio = "MP2 or MP3"
		case *codecs.AC3, *codecs.EAC3:
			otherAudio = "AC-3"
		}
	}
	r.packets.want(r.videoPID)
	r.frames.codec = s.Video
	s.read = r.next
	return s.checkTracks(otherVideo, otherAudio, notify)
}

func (r *tsReader) time(stamp int64) time.Duration {
	return mediaplan.Duration(r.clock.Decode(stamp), tsClockRate) + r.shift
}

func (r *tsReader) onVideo(pts, dts int64, units [][]byte) error {
	r.packets.want(r.videoPID)
	frame, ok := r.frames.frame(units)
	if !ok {
		return nil
	}
	step := r.time(dts) - r.lastDTS
	if r.sawVideo && (step < 0 || step > maxTSJump) {
		r.shift += frameLength(0) - step
	}
	r.lastDTS = r.time(dts)
	frame.PTS = r.time(pts)
	r.sawVideo = true
	r.video = append(r.video, Sample{frame, r.lastDTS})
	return nil
}

func (r *tsReader) onOpus(pts int64, packets [][]byte) error {
	r.packets.want(r.audioPID)
	at := r.time(pts)
	if r.sawVideo && (at-r.lastDTS).Abs() > maxTSJump { // from the other side of a splice
		return nil
	}
	for _, packet := range packets {
		r.audio = append(r.audio, Sample{mediaplan.Frame{Codec: mediaplan.Opus, Data: bytes.Clone(packet), PTS: at}, at})
		at += opusLength(packet)
	}
	return nil
}

func (r *tsReader) next() (Sample, error) {
	for r.end == nil && !r.ready() {
		r.end = r.demuxer.Read()
	}
	queue := &r.video
	if len(r.video) == 0 || (len(r.audio) > 0 && r.audio[0].At < r.video[0].At) {
		queue = &r.audio
	}
	if len(*queue) > 0 {
		sample := (*queue)[0]
		*queue = (*queue)[1:]
		return sample, nil
	}
	if errors.Is(r.end, io.EOF) && !r.sawVideo && r.damage != nil {
		return Sample{}, unsendable("its video cannot be read (%v)", r.damage)
	}
	return Sample{}, r.end
}

// ready reports whether the earliest sample in the queues is the next to send.
func (r *tsReader) ready() bool {
	allTracksQueued := len(r.video) > 0 && (!r.hasAudio || len(r.audio) > 0)
	return allTracksQueued || overdue(r.video) || overdue(r.audio)
}

// overdue reports whether a track's queue has waited long enough for the other track.
func overdue(queue []Sample) bool {
	if len(queue) == 0 {
		return false
	}
	return len(queue) > maxTSQueue || queue[len(queue)-1].At-queue[0].At > maxTSSkew
}
