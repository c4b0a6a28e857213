package media

import (
	"context"
	"time"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/media/payload"
)

// What waits for a reader. Past these, the oldest is dropped.
const (
	maxQueuedBytes   = 8 << 20
	maxQueuedFrames  = 1024
	maxQueuedPackets = 8192
)

type readMode int

const (
	undecided readMode = iota // both queues fill until the first read
	readingFrames
	readingPackets
)

// playout is what waits for the app.
type playout struct {
	mode            readMode
	frames, packets queue
	skipped         [kinds]int // frames dropped since the last that was read
	awaitingKey     bool       // a video frame was dropped from the queue
	droppedBefore   int        // the last frame that was read
}

// ReadFrame waits for the next audio or video frame. The caller owns its data, which is stored in buf if it
// fits the capacity. Video starts at a key frame, and skips to one after a loss. At the end it returns io.EOF.
func (r *Receiver) ReadFrame(ctx context.Context, buf []byte) (mediaplan.Frame, error) {
	e, data, err := r.read(ctx, readingFrames, buf)
	return mediaplan.Frame{Codec: e.codec, Data: data, PTS: e.pts, Key: e.key}, err
}

// Dropped is how many frames of its track were dropped just before the one that ReadFrame last returned.
// Video frames that were lost without a trace count as one.
func (r *Receiver) Dropped() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.playout.droppedBefore
}

// ReadRTP is ReadFrame for gateways: it returns packets as they were sent, in order and without duplicates.
// A loss shows as a gap in their numbers. The first read decides which of the two a Receiver serves.
func (r *Receiver) ReadRTP(ctx context.Context, buf []byte) (mediaplan.Codec, []byte, error) {
	e, data, err := r.read(ctx, readingPackets, buf)
	return e.codec, data, err
}

func (r *Receiver) read(ctx context.Context, mode readMode, buf []byte) (entry, []byte, error) {
	for {
		if e, data, err := r.tryRead(mode, buf); data != nil || err != nil {
			return e, data, err
		}
		select {
		case <-r.ready:
		case <-ctx.Done():
			return entry{}, nil, ctx.Err()
		}
	}
}

func (r *Receiver) tryRead(mode readMode, buf []byte) (e entry, data []byte, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	p := &r.playout
	used, unused := &p.frames, &p.packets
	if mode == readingPackets {
		used, unused = unused, used
	}
	if p.mode == undecided {
		p.mode, *unused = mode, queue{}
	}
	switch {
	case p.mode != mode:
		return e, nil, ErrMixedReads
	case mode == readingFrames:
		e, data = r.nextFrame()
	case used.len() > 0:
		e, data = used.pop()
	}
	if used.len() > 0 || r.state == ended {
		r.signal() // another reader may be waiting
	}
	if data == nil {
		return entry{}, nil, r.err
	}
	return e, append(buf[:0], data...), nil
}

func (r *Receiver) nextFrame() (entry, []byte) {
	p := &r.playout
	for p.frames.len() > 0 {
		e, data := p.frames.pop()
		if e.kind == video && p.awaitingKey {
			if !e.key {
				r.skip(e)
				continue
			}
			p.awaitingKey = false
			payload.BreakLink(e.codec, data)
		}
		p.droppedBefore, p.skipped[e.kind] = p.skipped[e.kind]+e.dropped, 0
		return e, data
	}
	// Asking only now keeps a reader that has stalled from costing the whole group key frames.
	if p.awaitingKey {
		r.tracks[video].KeyNeeded()
		r.advance(time.Now())
	}
	return entry{}, nil
}

func (r *Receiver) skip(e entry) {
	r.playout.skipped[e.kind] += 1 + e.dropped
	r.playout.awaitingKey = r.playout.awaitingKey || e.kind == video
	r.tracks[e.kind].stats.FramesDropped++
}

func (r *Receiver) queueFrame(e entry, data []byte) {
	q := &r.playout.frames
	for q.len() > 0 && q.exceeds(maxQueuedFrames-1, maxQueuedBytes-len(data)) {
		oldest, _ := q.pop()
		r.skip(oldest)
	}
	q.push(e, data)
	r.signal()
}

func (r *Receiver) queuePacket(k kind, codec mediaplan.Codec, data []byte) {
	q := &r.playout.packets
	for q.exceeds(maxQueuedPackets-1, maxQueuedBytes-len(data)) {
		if oldest, _ := q.pop(); r.playout.mode == readingPackets {
			r.tracks[oldest.kind].stats.PacketsLost++
		}
	}
	q.push(entry{kind: k, codec: codec}, data)
	r.signal()
}

func (r *Receiver) signal() {
	select {
	case r.ready <- struct{}{}:
	default:
	}
}
