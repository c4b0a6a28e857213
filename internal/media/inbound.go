package media

import (
	"sync/atomic"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/deadline"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/media/payload"
	"github.com/mcvideo/mcvideo/internal/media/reorder"
)

const (
	// lookBack is how many earlier packets are waited for when a stream begins inside a key frame.
	lookBack = 16
	// pictureSilence is the silence that ends a picture whose sender's marker bits do not.
	pictureSilence = 300 * time.Millisecond
)

// inbound is the receiving side of one track. Its receiver's lock guards it.
type inbound struct {
	receiver      *Receiver
	kind          kind
	wantedSSRC    uint32        // zero takes any source
	source        atomic.Uint32 // the SSRC that is taken now; it is read without the lock
	lastPacketAt  time.Time
	lastTimestamp uint32
	held          queue // packets that wait at the gate

	format    *mediaplan.Format // of the latest packet
	buffer    reorder.Buffer
	popped    packet // reused for each packet that leaves the buffer
	afterJump packet // the last packet whose sequence number was out of range
	assembler payload.Assembler
	now       time.Time // when the assembler last took a packet: the present time for its calls of Frame
	clock     receiverClock
	dropped   int // frames dropped since the last one that was queued

	orientation mediaplan.Orientation // the last that the source has sent

	reception    receptionStats
	arrivals     arrivalLog
	lastReport   senderReport
	reportAt     time.Time
	reportsHeard int      // from other viewers of a group, since our last
	nacks        []uint16 // reused for the sequence numbers of each NACK
	keyNeeded    bool
	keyAskedAt   time.Time
	keyRequestAt time.Time // when the request leaves that is waiting, or zero
	firNumber    uint8
	meter        meter
	stats        TrackStats
}

func (in *inbound) formatOf(p *packet) *mediaplan.Format {
	formats := in.receiver.session.track(in.kind).Formats
	for i := range formats {
		if formats[i].PayloadType == p.PayloadType {
			return &formats[i]
		}
	}
	return nil
}

// hasMedia reports a packet that holds part of a frame. The timestamp of any other means nothing.
func hasMedia(format *mediaplan.Format, p *packet) bool {
	return format != nil && !payload.IsHarmless(format.Codec, p.Payload)
}

// accept gives a packet that has passed the gate to the reorder buffer. One that is in order goes
// straight on to the assembler.
func (in *inbound) accept(now time.Time, p *packet) {
	format := in.formatOf(p)
	if format == nil && !in.reception.started {
		// An unknown payload type cannot start a stream. Within one, it still uses up a sequence number.
		return
	}
	if format != nil {
		in.format = format
		in.buffer.NACK = format.NACK
	}
	place := payload.Elsewhere
	awaitsKey := !in.buffer.Flowing() || (in.keyNeeded && !in.assembler.Intact()) || in.buffer.Stuck(now)
	if awaitsKey && format != nil && in.receiver.playout.mode != readingPackets {
		place = payload.Locate(format, p.Payload)
	}
	if !in.reception.started {
		in.source.Store(p.SSRC)
		in.planReport(now)
		in.keyNeeded = in.keyNeeded || in.joinsLate(format, p)
	}
	in.buffer.Dither = in.receiver.session.dither()
	switch place {
	case payload.KeyStart:
		in.buffer.StartBy(now, p.SequenceNumber)
	case payload.InsideKey:
		in.buffer.StartBy(now, p.SequenceNumber-lookBack)
	}
	in.lastPacketAt = now
	if p.Timestamp != in.lastTimestamp && hasMedia(format, p) {
		in.lastTimestamp = p.Timestamp
	}
	verdict := in.buffer.Push(now, p.SequenceNumber, p.raw)
	switch verdict {
	case reorder.Next:
		in.count(now, p)
		in.depacketize(now, p, format)
	case reorder.Held:
		// A decoder needs nothing from before a key frame.
		useless := place == payload.KeyStart || in.followsStrays(p, format)
		in.count(now, p)
		if useless {
			in.buffer.GiveUpBefore(p.SequenceNumber)
		}
	case reorder.OutOfRange:
		in.onSequenceJump(now, p)
	}
}

// followsStrays reports a packet that is far ahead of those before it, when neither is part of a key frame. A new
// viewer's first packets may be retransmissions for another. To ask for all that lies between would gain it nothing,
// and would hold up everybody's live frames.
func (in *inbound) followsStrays(p *packet, format *mediaplan.Format) bool {
	leap := int16(p.SequenceNumber - uint16(in.reception.highest))
	if leap <= lookBack || format == nil || in.receiver.playout.mode == readingPackets {
		return false
	}
	return in.buffer.Flowing() && in.assembler.AwaitsFirstKey() && payload.Locate(format, p.Payload) == payload.Elsewhere
}

func (in *inbound) count(now time.Time, p *packet) {
	in.stats.Packets++
	in.stats.Bytes += uint64(len(p.raw))
	in.meter.add(now, len(p.raw))
	if in.format.CCFB && in.kind == video {
		in.arrivals.started = in.arrivals.started && in.reception.started // a new source begins a new log
		in.arrivals.add(now, p.SequenceNumber)
	}
	in.reception.add(now, p, in.format.Codec.ClockRate())
}

// onSequenceJump takes a packet whose sequence number is far from the stream's. Two in a row mean that the
// source has restarted (RFC 3550 A.1), so the stream starts again from the first of them.
func (in *inbound) onSequenceJump(now time.Time, p *packet) {
	if len(in.afterJump.raw) == 0 || p.SequenceNumber != in.afterJump.SequenceNumber+1 {
		in.afterJump.parse(append(in.afterJump.raw[:0], p.raw...))
		return
	}
	first, clock, silence := in.afterJump, in.clock, now.Sub(in.now)
	in.endSource(now)
	if clock.runsOn(first.Timestamp, silence) {
		in.clock = clock // it was an outage, after which the tracks are still in step
	}
	in.accept(now, &first)
	in.accept(now, p)
}

// release takes from the reorder buffer the packets that need wait no longer.
func (in *inbound) release(now time.Time) {
	for {
		data, lost := in.buffer.Pop(now)
		if data == nil {
			return
		}
		if lost > 0 {
			in.stats.PacketsLost += uint64(lost)
			if in.receiver.playout.mode != readingPackets {
				in.assembler.Lose(lost)
			}
		}
		in.popped.parse(data)
		in.depacketize(now, &in.popped, in.formatOf(&in.popped))
	}
}

// depacketize takes packets in order. It queues them for ReadRTP, or has the assembler make frames of them
// for ReadFrame. Until the app's first read it does both.
func (in *inbound) depacketize(now time.Time, p *packet, format *mediaplan.Format) {
	if format == nil {
		return
	}
	r := in.receiver
	if r.playout.mode != readingFrames {
		r.queuePacket(in.kind, format.Codec, p.raw)
	}
	if r.playout.mode != readingPackets {
		in.now = now
		if rate := format.Codec.ClockRate(); in.clock.rate != rate && hasMedia(format, p) {
			r.startClock(in, now, p.Timestamp, rate)
		}
		in.readOrientation(p)
		in.assembler.Push(format, p.Payload, p.Timestamp, p.Marker)
	}
}

// endSource delivers what can be saved of the present source, and forgets it.
func (in *inbound) endSource(now time.Time) {
	in.buffer.GiveUp()
	in.release(now)
	in.assembler.Reset()
	in.buffer = reorder.Buffer{RoundTrip: in.buffer.RoundTrip, Recovered: in.buffer.Recovered}
	in.reception = receptionStats{jitter: in.reception.jitter}
	in.afterJump = packet{}
	in.orientation = 0
	in.clock = receiverClock{latest: in.clock.latest}
}

// advance does the work that is due, and returns the time of the next, or zero if there is none.
func (in *inbound) advance(now time.Time) time.Time {
	dueAt := in.followChange(now)
	in.release(now)
	if in.assembler.Holding() {
		dueAt = deadline.Earlier(dueAt, in.endHeldPicture(now))
	}
	in.report(now)
	return deadline.Earlier(deadline.Earlier(dueAt, in.keyRequestAt), in.buffer.Deadline())
}

// endHeldPicture delivers a picture that has waited in vain for the next, unless a packet is missing. It returns when
// to look again.
func (in *inbound) endHeldPicture(now time.Time) time.Time {
	if !in.buffer.Deadline().IsZero() {
		return time.Time{}
	}
	if endAt := in.now.Add(pictureSilence); now.Before(endAt) {
		return endAt
	}
	in.assembler.Flush()
	return time.Time{}
}

// Frame implements payload.Sink.
func (in *inbound) Frame(codec mediaplan.Codec, data []byte, timestamp uint32, key bool) {
	in.deliver(entry{codec: codec, key: key, resumes: key && !in.assembler.Intact()}, data, timestamp)
}

// DamagedFrame implements payload.Sink.
func (in *inbound) DamagedFrame(codec mediaplan.Codec, data []byte, timestamp uint32) {
	in.deliver(entry{codec: codec, damaged: true}, data, timestamp)
}

// deliver completes a frame's entry, and queues it for the reader.
func (in *inbound) deliver(e entry, data []byte, timestamp uint32) {
	in.stats.Frames++
	if in.stats.Frames == 1 {
		in.stats.FirstFrame = in.now.Sub(in.receiver.permittedAt)
	}
	if e.key {
		in.keyNeeded = false
	}
	e.kind = in.kind
	e.pts = in.clock.pts(in.clock.timeline.Place(in.now, timestamp, in.clock.rate))
	e.dropped = in.dropped
	e.orientation = in.orientation
	in.dropped = 0
	in.receiver.queueFrame(e, data)
}

// Restoring implements payload.Sink.
func (in *inbound) Restoring(timestamp uint32, key bool) {
	in.dropped = 0
	in.keyNeeded = false
	placed := in.clock.timeline.Believe(in.now, timestamp)
	if key {
		in.receiver.makeRoomFor(placed)
	}
}

// Dropped implements payload.Sink.
func (in *inbound) Dropped(frames int) {
	in.dropped += frames
	in.stats.FramesDropped += uint64(frames)
}

// KeyNeeded implements payload.Sink.
func (in *inbound) KeyNeeded() { in.keyNeeded = true }

func (in *inbound) snapshot(now time.Time) TrackStats {
	stats := in.stats
	stats.SSRC = in.source.Load()
	stats.BitRate = in.meter.rate(now)
	stats.PacketsResent = in.buffer.Recovered
	stats.RoundTrip = in.buffer.RoundTrip
	stats.Jitter = in.reception.jitter
	return stats
}
