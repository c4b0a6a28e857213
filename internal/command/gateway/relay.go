package gateway

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

const (
	// findPatience is how long a reader may ask for a stream before it begins, as on hearing of its grant.
	findPatience = 3 * time.Second
	findInterval = 50 * time.Millisecond
	// linger is how long a reader is kept after a stream's end, for the user's next one.
	linger = 10 * time.Second
)

// address is what a reader asks for.
type address struct {
	user   string
	number int // of one stream, or 0 for whichever the user has
	// alwaysSound asks for a sound track whenever the call has one, with silence where the sender has no sound.
	alwaysSound bool
}

func (a address) covers(f *feed) bool {
	return f.name() == a.user && (a.number == 0 || a.number == f.number)
}

// relay passes the frames of feeds to readers. It knows nothing of RTSP, and never waits for a reader.
type relay struct {
	mu      sync.Mutex
	feeds   []*feed
	readers map[*reader]bool
}

func newRelay() *relay { return &relay{readers: map[*reader]bool{}} }

func (r *relay) begin(f *feed, from origin) {
	r.mu.Lock()
	defer r.mu.Unlock()
	f.origin = from
	r.feeds = append(r.feeds, f)
}

func (r *relay) rank(f *feed, priority client.Priority) {
	r.mu.Lock()
	defer r.mu.Unlock()
	f.priority = priority
}

// write keeps the frame's data, which must not change. It reports the first sound of a feed that a reader has no
// track for.
func (r *relay) write(f *feed, frame client.Frame) (unheard bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	now := time.Now()
	f.note(frame, now)
	for reader := range r.readers {
		if reader.source == f {
			reader.send(frame)
			unheard = unheard || (!f.unheard && reader.misses(frame))
		} else if frame.Codec.IsVideo() && reader.covers(f) && r.best(reader.address, now) == f {
			reader.approach(f, frame, now)
		}
	}
	f.unheard = f.unheard || unheard
	return unheard
}

func (r *relay) end(f *feed) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.feeds = slices.DeleteFunc(r.feeds, func(other *feed) bool { return other == f })
	for reader := range r.readers {
		if reader.covers(f) {
			reader.leave(f)
			reader.idle.Reset(linger)
		}
	}
}

// best returns the feed to show at an address, or nil. The caller holds mu.
func (r *relay) best(a address, now time.Time) (best *feed) {
	for _, f := range r.feeds {
		if a.covers(f) && !f.firstKey.IsZero() && (best == nil || f.outranks(best, now)) {
			best = f
		}
	}
	return best
}

// find waits a little for a stream at an address. It returns the address with the ID as the server spells it.
func (r *relay) find(ctx context.Context, asked address) (found address, carried tracks, ok bool) {
	giveUp := time.After(findPatience)
	for {
		found, carried, ok = r.lookUp(asked)
		if ok {
			return found, carried, true
		}
		select {
		case <-time.After(findInterval):
		case <-giveUp:
			return found, carried, false
		case <-ctx.Done():
			return found, carried, false
		}
	}
}

func (r *relay) lookUp(a address) (address, tracks, bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	now := time.Now()
	if i := slices.IndexFunc(r.feeds, func(f *feed) bool { return message.SameURI(f.user, a.user) }); i >= 0 {
		a.user = r.feeds[i].name()
	}
	f := r.best(a, now)
	if f == nil || !f.tracksKnown(now) {
		return a, tracks{}, false
	}
	carried := f.tracks
	if a.alwaysSound {
		carried.audio = cmp.Or(carried.audio, f.callAudio)
	}
	return a, carried, true
}

// add starts to pass frames to an output. The function that it returns stops that.
func (r *relay) add(a address, video, audio client.Codec, out output) (remove func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	added := &reader{address: a, video: video, audio: audio, out: out, began: time.Now()}
	added.idle = time.AfterFunc(linger, func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		if !slices.ContainsFunc(r.feeds, a.covers) {
			out.close()
		}
	})
	r.readers[added] = true
	return func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		added.idle.Stop()
		delete(r.readers, added)
	}
}
