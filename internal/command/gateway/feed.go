package gateway

import (
	"time"

	"github.com/mcvideo/mcvideo/client"
)

const (
	// These bound the frames that are kept since the last key frame. Their packets fit a reader's queue.
	maxKeptFrames = 1024
	maxKeptBytes  = 3 << 20
	// soundPatience is how long after its first picture a stream is taken to be silent.
	soundPatience = 500 * time.Millisecond
	// stalledAfter is how long a stream may have no picture before another of the same user is shown in its place.
	stalledAfter = 3 * time.Second
	// keyRequestGap keeps readers that come and go from taking a sender's bit rate.
	keyRequestGap = time.Second
)

// feed is a stream as the relay holds it. relay.mu guards it.
type feed struct {
	origin
	priority  client.Priority
	askForKey func()

	tracks
	firstKey, lastPicture, lastAsked time.Time
	kept                             []client.Frame // from the last key frame on, or nil if they are too many
	keptBytes                        int
	unheard                          bool // a reader has had no track for its sound
}

// tracks are what a stream has been seen to carry.
type tracks struct {
	key   client.Frame // the latest, which has the parameter sets
	audio client.Codec // empty if there has been no sound
}

func (f *feed) note(frame client.Frame, now time.Time) {
	if frame.Codec.IsVideo() {
		f.lastPicture = now
	} else {
		f.audio = frame.Codec
	}
	if isKeyPicture(frame) {
		if f.firstKey.IsZero() {
			f.firstKey = now
		}
		f.key = frame
		f.kept = []client.Frame{frame}
		f.keptBytes = len(frame.Data)
		return
	}
	f.keptBytes += len(frame.Data)
	if f.kept == nil || len(f.kept) >= maxKeptFrames || f.keptBytes > maxKeptBytes {
		f.kept = nil
		return
	}
	f.kept = append(f.kept, frame)
}

func isKeyPicture(frame client.Frame) bool { return frame.Key && frame.Codec.IsVideo() }

// tracksKnown reports whether a description would be whole. The call's own formats are no guide: they may list
// several codecs, and a player waits for seconds on a track that stays silent.
func (f *feed) tracksKnown(now time.Time) bool {
	return f.audio != "" || f.callAudio == "" || now.Sub(f.firstKey) >= soundPatience
}

// outranks reports whether f is shown rather than another stream of the same user.
func (f *feed) outranks(other *feed, now time.Time) bool {
	flows := now.Sub(f.lastPicture) < stalledAfter
	otherFlows := now.Sub(other.lastPicture) < stalledAfter
	switch {
	case flows != otherFlows:
		return flows
	case f.priority != other.priority:
		return urgency(f.priority) > urgency(other.priority)
	}
	return f.number < other.number
}

func urgency(priority client.Priority) int {
	switch priority {
	case client.Emergency:
		return 2
	case client.ImminentPeril:
		return 1
	}
	return 0
}

func (f *feed) wantKey(now time.Time) {
	if now.Sub(f.lastAsked) >= keyRequestGap {
		f.lastAsked = now
		go f.askForKey() // the relay's lock is held
	}
}
