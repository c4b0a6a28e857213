package media

import (
	"fmt"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/media/payload"
)

// This file deals with frames that were written faster than they could be sent.

const (
	// backlogSpan is the playing time beyond which the queue is a backlog, and not merely a large frame.
	backlogSpan = 500 * time.Millisecond
	// staleSpan is the playing time beyond which a queue is dropped, if the app wants the newest picture.
	staleSpan = 700 * time.Millisecond
	// skipKeyRepeat is the time between requests for the key frame that ends a skip.
	skipKeyRepeat = time.Second
)

// spanFrom is the playing time from a queued packet to a timestamp.
func (o *outbound) spanFrom(index int, timestamp uint32) time.Duration {
	if index >= o.packets.Len() || o.clock.rate == 0 {
		return 0
	}
	return mediaplan.Duration(int64(int32(timestamp-o.packets.At(index).timestamp)), o.clock.rate)
}

// noteBacklog keeps the rate at which a backlog was recorded, until the last of it has left.
func (o *outbound) noteBacklog() {
	if o.backlog == 0 {
		o.backlogRate = 0
		return
	}
	span := o.spanFrom(o.sent, o.lastTimestamp)
	switch {
	case span > backlogSpan:
		o.backlogRate = 8 * float64(o.backlog) / span.Seconds()
	case o.backlogRate > 0 && o.full():
		// A stream that fills the queue in less time is faster than the backlog was, and would never be rid of it.
		o.backlogRate = 0
	}
}

// keepNewest drops a stale queue if the app wants that, and reports whether a payload is to be queued. Once video has
// been dropped, none is until a key frame. The receiver sees no gap in the sequence numbers, and so waits for nothing.
func (o *outbound) keepNewest(format *mediaplan.Format, piece payload.Piece) bool {
	if o.sender.session.config.NewestPicture && piece.Timestamp != o.lastTimestamp {
		o.dropIfStale(piece.Timestamp)
	}
	if !o.skipping {
		return true
	}
	resumption := payload.Resume(format.Codec, slices.Concat(piece.Head, piece.Body))
	o.skipping = resumption != payload.Resumes
	if o.skipping && piece.Marker {
		o.stats.FramesDropped++
	}
	return resumption != payload.Useless
}

// noteSkip comes before a frame is cut into payloads. The key frame that ends a skip may be a recovery point, whose
// leading pictures refer to what was dropped.
func (o *outbound) noteSkip(timestamp uint32) {
	if o.sender.session.config.NewestPicture && timestamp != o.lastTimestamp {
		o.dropIfStale(timestamp)
	}
	if o.skipping {
		o.packetizer.Interrupt()
	}
}

// dropIfStale spares the frame that has begun to leave.
func (o *outbound) dropIfStale(timestamp uint32) {
	keep := o.sent
	for keep < o.packets.Len() && !o.packets.At(keep).beginsFrame {
		keep++
	}
	if o.spanFrom(keep, timestamp) <= staleSpan {
		return
	}
	for o.packets.Len() > keep {
		p := o.packets.PopBack()
		o.backlog -= len(p.data)
		if p.beginsFrame {
			o.stats.FramesDropped++
		}
	}
	o.skipping = o.kind == video
}

// wantsKeyFrame reports whether the app should be asked for the key frame that ends a skip.
func (o *outbound) wantsKeyFrame(now time.Time) bool {
	if !o.skipping || o.isHeld() || now.Sub(o.keyAskedAt) < skipKeyRepeat {
		return false
	}
	o.keyAskedAt = now
	return true
}

// skipWait is the wait for the key frame that ends a skip.
type skipWait struct {
	since time.Time // zero unless there is one
	told  bool
}

// watchSkip returns an error once in a skip that lasts, as one does if the source cannot make a key frame.
func (o *outbound) watchSkip(now time.Time) error {
	if !o.skipping || o.isHeld() {
		o.skipWait = skipWait{}
		return nil
	}
	if o.skipWait.since.IsZero() {
		o.skipWait.since = now
	}
	if o.skipWait.told || now.Sub(o.skipWait.since) < pictureWait {
		return nil
	}
	o.skipWait.told = true
	return fmt.Errorf("no video has been sent for %v: after frames were dropped, no key frame has been written", pictureWait)
}
