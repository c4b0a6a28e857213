package media

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// Feed is a reception whose packets the caller brings, as from an RTSP camera. They take the path of a call's packets
// from the gate on. It has no sockets, and so sends no reports. Stop releases it.
type Feed struct {
	*Receiver
	parsed [kinds]packet
}

// NewFeed returns a Feed that takes any SSRC in the given formats.
func NewFeed(formats ...mediaplan.Format) *Feed {
	var tracks [kinds]mediaplan.Track
	for _, f := range formats {
		t := &tracks[kindOf(f.Codec)]
		t.Formats = append(t.Formats, f)
	}
	s := &Session{config: Config{Budget: new(Budget)}}
	s.tracks.Store(&tracks)
	s.receivers.Store(new([]*Receiver))
	r := s.newReceiver(0, 0)
	r.playout.mode = readingFrames
	r.Permit()
	return &Feed{Receiver: r}
}

func kindOf(codec mediaplan.Codec) kind {
	if codec.IsVideo() {
		return video
	}
	return audio
}

// Push takes an RTP packet of the track that has the codec, and does not keep its bytes. Calls for one track must not
// overlap.
func (f *Feed) Push(codec mediaplan.Codec, rtpPacket []byte) {
	now, k := time.Now(), kindOf(codec)
	p := &f.parsed[k]
	valid := p.parse(rtpPacket)
	if valid {
		f.tracks[k].onPacket(now, p)
		f.session.config.Budget.enforce(now)
	}
	p.dropBytes()
}

// End says that no more packets will come. Readers get all that is queued, and then io.EOF.
func (f *Feed) End() { f.finishNow() }

// Obstacle says why the video packets so far have given no frame. It is empty if they have, or if there were none.
func (f *Feed) Obstacle() string {
	f.mu.Lock()
	defer f.mu.Unlock()
	in := &f.tracks[video]
	if in.stats.Frames > 0 || in.stats.Packets == 0 {
		return ""
	}
	return in.assembler.Obstacle()
}
