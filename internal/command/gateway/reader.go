package gateway

import (
	"time"

	"github.com/mcvideo/mcvideo/client"
)

// keyPatience is how long a reader waits for a new key frame. It is then started from the last one, which leaves its
// picture that much behind.
const keyPatience = 2 * time.Second

// output is the far end of a reader. No method waits.
type output interface {
	// restart says that the next frame does not follow on from the last.
	restart()
	// write takes a frame whose PTS counts from the reader's start. An error says that the reader has fallen behind.
	write(client.Frame) error
	close()
}

// reader is one player's place in the streams of an address. It has one timeline, whichever stream it is shown.
// relay.mu guards it.
type reader struct {
	address
	video client.Codec
	audio client.Codec // empty if it was described no sound
	out   output
	began time.Time
	idle  *time.Timer // closes it if no stream follows the last

	source  *feed         // nil until a key frame
	from    time.Duration // the source's PTS at that key frame
	shift   time.Duration // from the source's PTS to the reader's
	latest  time.Duration // the highest PTS that it was sent
	silence silence

	awaited *feed // the feed whose key frame it waits for
	since   time.Time
	behind  bool // it could not take a frame, and has had no key frame since
}

// approach is given each picture of the feed that the reader should be shown, until it is. Meanwhile the reader
// keeps its old source.
func (r *reader) approach(f *feed, picture client.Frame, now time.Time) {
	if r.awaited != f {
		r.awaited = f
		r.since = now
	}
	switch {
	case picture.Codec != r.video:
		r.out.close() // it must ask for a new description
	case picture.Key:
		r.start(f, now, picture)
	case r.behind:
		return // a slow reader must cost the sender no key frame, and could not take the kept ones
	case now.Sub(r.since) >= keyPatience && f.kept != nil:
		r.start(f, now, f.kept...)
	default:
		f.wantKey(now)
	}
}

func (r *reader) start(f *feed, now time.Time, frames ...client.Frame) {
	r.source = f
	r.awaited = nil
	r.behind = false
	r.from = frames[0].PTS
	r.shift = max(now.Sub(r.began), r.latest+time.Millisecond) - r.from
	r.silence.next = max(r.silence.until, r.from+r.shift)
	r.out.restart()
	for _, frame := range frames {
		if r.source != nil {
			r.send(frame)
		}
	}
}

func (r *reader) send(frame client.Frame) {
	if frame.Codec.IsVideo() {
		r.sendPicture(frame)
	} else if frame.PTS >= r.from {
		r.sendSound(frame)
	}
}

func (r *reader) sendPicture(frame client.Frame) {
	if frame.Codec != r.video {
		r.out.close()
		return
	}
	frame.PTS += r.shift
	r.write(frame)
	if r.alwaysSound && r.audio != "" {
		for _, quiet := range r.silence.upTo(frame.PTS, r.audio) {
			r.write(quiet)
		}
	}
}

func (r *reader) sendSound(frame client.Frame) {
	if frame.Codec != r.audio {
		if r.alwaysSound {
			r.out.close() // it must ask for a new description
		}
		return
	}
	frame.PTS += r.shift
	isFree := r.silence.giveWay(frame.PTS, max(r.latest, frame.PTS))
	if isFree {
		r.write(frame)
	}
}

// misses reports sound that the reader has no track for. It stays connected, since its picture matters more.
func (r *reader) misses(frame client.Frame) bool {
	return !frame.Codec.IsVideo() && frame.Codec != r.audio && !r.alwaysSound
}

func (r *reader) write(frame client.Frame) {
	if r.behind {
		return
	}
	r.latest = max(r.latest, frame.PTS)
	if err := r.out.write(frame); err != nil {
		r.source = nil
		r.behind = true
	}
}

func (r *reader) leave(ended *feed) {
	if r.source == ended {
		r.source = nil
	}
	if r.awaited == ended {
		r.awaited = nil
	}
}
