package mediafile

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"time"

	"github.com/bluenviron/mediacommon/v2/pkg/codecs/opus"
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
	shift, last        time.Duration // what splices have added, and the last video's time
	seen               bool          // video has been queued
	damage, end        error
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
				s.Video, r.videoPID = mediaplan.H264, track.PID
				r.demuxer.OnDataH264(track, r.onVideo)
			}
		case *codecs.H265:
			if s.Video == "" {
				s.Video, r.videoPID = mediaplan.H265, track.PID
				r.demuxer.OnDataH265(track, r.onVideo)
			}
		case *codecs.Opus:
			if codec.Desc.ChannelCount() > 2 {
				otherAudio = surroundOpus
			} else if s.Audio == "" {
				s.Audio, r.hasAudio, r.audioPID = mediaplan.Opus, true, track.PID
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
	r.frames.codec, s.read = s.Video, r.next
	return s.checkTracks(otherVideo, otherAudio, notify)
}

func (r *tsReader) time(stamp int64) time.Duration {
	return duration(r.clock.Decode(stamp), tsClockRate) + r.shift
}

func (r *tsReader) onVideo(pts, dts int64, units [][]byte) error {
	r.packets.want(r.videoPID)
	frame, ok := r.frames.frame(units)
	if !ok {
		return nil
	}
	if step := r.time(dts) - r.last; r.seen && (step < 0 || step > maxTSJump) {
		r.shift += frameLength(0) - step
	}
	r.last, frame.PTS, r.seen = r.time(dts), r.time(pts), true
	r.video = append(r.video, Sample{frame, r.last})
	return nil
}

func (r *tsReader) onOpus(pts int64, packets [][]byte) error {
	r.packets.want(r.audioPID)
	at := r.time(pts)
	if r.seen && (at-r.last).Abs() > maxTSJump { // from the other side of a splice
		return nil
	}
	for _, packet := range packets {
		r.audio = append(r.audio, Sample{mediaplan.Frame{Codec: mediaplan.Opus, Data: bytes.Clone(packet), PTS: at}, at})
		at += duration(opus.PacketDuration2(packet), int64(mediaplan.Opus.ClockRate()))
	}
	return nil
}

func (r *tsReader) next() (Sample, error) {
	for r.end == nil && !r.ready() {
		r.end = r.demuxer.Read()
	}
	queue := &r.video
	if len(r.video) == 0 || len(r.audio) > 0 && r.audio[0].At < r.video[0].At {
		queue = &r.audio
	}
	if len(*queue) > 0 {
		sample := (*queue)[0]
		*queue = (*queue)[1:]
		return sample, nil
	}
	if errors.Is(r.end, io.EOF) && !r.seen && r.damage != nil {
		return Sample{}, unsendable("its video cannot be read (%v)", r.damage)
	}
	return Sample{}, r.end
}

// ready reports whether the earliest sample in the queues is the next to send.
func (r *tsReader) ready() bool {
	overdue := func(q []Sample) bool { return len(q) > maxTSQueue || len(q) > 0 && q[len(q)-1].At-q[0].At > maxTSSkew }
	return len(r.video) > 0 && (!r.hasAudio || len(r.audio) > 0) || overdue(r.video) || overdue(r.audio)
}
