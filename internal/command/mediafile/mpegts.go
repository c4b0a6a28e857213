package mediafile

import (
	"bufio"
	"time"

	"github.com/bluenviron/mediacommon/v2/pkg/formats/mpegts"
	"github.com/bluenviron/mediacommon/v2/pkg/formats/mpegts/codecs"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

const (
	tsClockRate = 90000
	noPID       = 0xffff
)

// tsReader reads a transport stream. mediacommon reads its tables.
type tsReader struct {
	packets            tsRecorder
	clock              mpegts.TimeDecoder
	videoPID, audioPID uint16
	video, audio       pesReader
	sound              tsSound
	out                *tracks
	others             map[uint16]int // the pictures of other tracks since the last packet of ours; nil once that is told
}

func (s *Source) readTS(input *bufio.Reader, notify Notify) error {
	r := &tsReader{packets: tsRecorder{packets: &tsPackets{input: input}}, audioPID: noPID, others: map[uint16]int{}}
	s.watch.because("its MPEG-TS has had no table of its tracks (PAT and PMT)")
	tables := mpegts.Reader{R: &r.packets}
	if err := tables.Initialize(); err != nil {
		return unsendable("its MPEG-TS tracks cannot be read (%v)", err)
	}
	var otherVideo, otherAudio string
	for _, track := range tables.Tracks() {
		switch codec := track.Codec.(type) {
		case *codecs.H264:
			if s.Video == "" {
				s.Video = mediaplan.H264
				r.videoPID = track.PID
			}
		case *codecs.H265:
			if s.Video == "" {
				s.Video = mediaplan.H265
				r.videoPID = track.PID
			}
		case *codecs.Opus:
			if codec.Desc.ChannelCount() > 2 {
				otherAudio = surroundOpus
			} else if s.Audio == "" {
				s.Audio = mediaplan.Opus
				r.audioPID = track.PID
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
	r.out = s.newTracks(notify)
	r.sound = tsSound{clock: r.out.video.followJumps(), emit: r.out.addSound}
	s.read = r.out.reader(r.advance)
	return s.checkTracks(otherVideo, otherAudio, notify)
}

// advance reads one packet.
func (r *tsReader) advance() error {
	packet, err := r.packets.next()
	if err != nil {
		r.finish()
		return err
	}
	switch packet.pid() {
	case r.videoPID:
		return r.readVideo(packet)
	case r.audioPID:
		if piece, ok := r.audio.read(packet); ok {
			r.packets.packets.unused = 0
			r.sound.add(piece, r.stamp(piece.header))
		}
	default:
		r.noteOther(packet)
	}
	return nil
}

// noteOther tells the user, once, if video goes on only in another track, as when files of two makes are joined.
func (r *tsReader) noteOther(packet tsPacket) {
	const enough = 50 // pictures, without a byte of ours between them
	data := packet.payload()
	startsVideo := packet.startsUnit() && len(data) > 3 && string(data[:3]) == startCode && data[3]&0xf0 == 0xe0 // stream_id
	if !startsVideo || r.others == nil {
		return
	}
	r.others[packet.pid()]++
	if r.others[packet.pid()] == enough {
		r.others = nil
		video := r.out.video
		video.notify.printf("%s: its video has stopped, and that of another track (PID %d) is not sent", printable(video.source.name), packet.pid())
	}
}

// finish gives the sound that waits the last that is known of the video's clock.
func (r *tsReader) finish() {
	if r.video.left > 0 || r.video.piece.torn {
		r.out.video.lose("it is cut short")
	}
	r.out.video.flush()
	r.sound.flush()
}

func (r *tsReader) readVideo(packet tsPacket) error {
	if packet.scrambled() && !packet.damaged() && !r.out.hasPicture {
		return &FormatError{Reason: "its video is scrambled", hopeless: true}
	}
	piece, ok := r.video.read(packet)
	if !ok {
		return nil
	}
	r.packets.packets.unused = 0
	clear(r.others)
	const why = "packets are missing"
	switch {
	case piece.torn:
		r.out.video.lose(why)
	case piece.afterGap:
		r.out.video.cut(why)
	}
	err := r.out.video.write(piece.data, r.stamp(piece.header))
	r.sound.release()
	return err
}

func (r *tsReader) stamp(header pesHeader) stamp {
	if !header.timed {
		return stamp{}
	}
	at := func(ticks int64) time.Duration { return mediaplan.Duration(r.clock.Decode(ticks), tsClockRate) }
	return stamp{dts: at(header.dts), pts: at(header.pts), hasDTS: true, hasPTS: true}
}
