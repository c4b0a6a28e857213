package media

import (
	"context"
	"time"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/media/payload"
)

// The limits of the queues for a reader. When one is passed, the oldest entry is dropped.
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

// playout holds the frames or packets that the app has not read yet.
type playout struct {
	mode            readMode
	frames, packets queue
	skipped         [kinds]int // frames dropped since the last that was read
	awaitingKey     bool       // a video frame was dropped from the queue
	start           payload.Start
	servedAt        time.Time // when the latest packet had come at the last read that gave something
	droppedBefore   int       // frames dropped just before the last that was read
}

// ReadFrame waits for the next audio or video frame. The caller owns its data, which is stored in buf if it
// fits the capacity. Video starts at a key frame, and skips to one after a loss. At the end it returns io.EOF.
func (r *Receiver) ReadFrame(ctx context.Context, buf []byte) (mediaplan.Frame, error) {
	e, data, err := r.read(ctx, readingFrames, buf)
	return mediaplan.Frame{Codec: e.codec, Data: data, PTS: e.pts, Key: e.key, Damaged: e.damaged, Orientation: e.orientation}, err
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
		e, data, err := r.tryRead(mode, buf)
		if data != nil || err != nil {
			return e, data, err
		}
		select {
		case <-r.ready:
		case <-ctx.Done():
			return entry{}, nil, ctx.Err()
		}
	}
}

// tryRead copies the next frame or packet into buf. If there is none yet, it returns neither data nor an error.
func (r *Receiver) tryRead(mode readMode, buf []byte) (e entry, data []byte, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	p := &r.playout
	used, unused := &p.frames, &p.packets
	if mode == readingPackets {
		used, unused = unused, used
	}
	if p.mode == undecided {
		p.mode = mode
		*unused = queue{}
		r.charge()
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
		if r.state == ended {
			r.discardUnread() // only the buffers are left
			r.charge()
		}
		return entry{}, nil, r.err
	}
	p.servedAt = r.lastPacketAt()
	return e, append(buf[:0], data...), nil
}

// nextFrame takes the oldest frame that can be decoded: after a dropped video frame, it skips to a key frame.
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
			e.resumes = true
			payload.BreakLink(e.codec, data)
		}
		if e.kind == video {
			usable := p.admit(&e, data)
			if !usable {
				r.countSkipped(e)
				continue
			}
		}
		p.droppedBefore = p.skipped[e.kind] + e.dropped
		p.skipped[e.kind] = 0
		return e, data
	}
	// The key frame is requested only once the reader has caught up. Otherwise a stalled reader would
	// keep requesting key frames, which the whole group has to receive.
	if p.awaitingKey {
		r.tracks[video].KeyNeeded()
		r.advance(time.Now())
	}
	return entry{}, nil
}

// admit leaves out the leading pictures of a key frame at which the reader goes on, and marks the pictures that an
// intra refresh has yet to cross.
func (p *playout) admit(e *entry, data []byte) bool {
	if e.resumes && p.start.Running() {
		p.start.Interrupt()
	}
	admission := p.start.AdmitFrame(e.codec, data, e.pts, e.key)
	e.damaged = e.damaged || admission.Partial
	return admission.Admitted
}

// skip drops a frame that later ones may refer to.
func (r *Receiver) skip(e entry) {
	if e.kind == video {
		r.playout.awaitingKey = true
	}
	r.countSkipped(e)
}

func (r *Receiver) countSkipped(e entry) {
	r.playout.skipped[e.kind] += 1 + e.dropped
	r.tracks[e.kind].stats.FramesDropped++
}

// discardUnread drops all that waits for the reader, and frees the queues.
func (r *Receiver) discardUnread() {
	p := &r.playout
	for p.frames.len() > 0 {
		oldest, _ := p.frames.pop()
		r.skip(oldest)
	}
	for p.packets.len() > 0 {
		r.dropPacket()
	}
	p.frames, p.packets = queue{}, queue{}
}

func (r *Receiver) dropPacket() {
	oldest, _ := r.playout.packets.pop()
	if r.playout.mode == readingPackets {
		r.tracks[oldest.kind].stats.PacketsLost++
	}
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
		r.dropPacket()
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
