package media

import (
	"sync/atomic"
	"time"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/media/payload"
	"github.com/mcvideo/mcvideo/internal/media/reorder"
)

// lookBack is how many earlier packets are waited for when a stream begins inside a key frame.
const lookBack = 16

// inbound is the receiving side of one track. Its receiver's lock guards it.
type inbound struct {
	receiver *Receiver
	kind     kind
	wanted   uint32        // zero for any
	source   atomic.Uint32 // the SSRC that is taken now; read without the lock
	heard    time.Time
	held     queue

	format    *mediaplan.Format // of the latest packet
	buffer    reorder.Buffer
	popped    packet
	stray     packet // may be the first of a new series of numbers
	assembler payload.Assembler
	now       time.Time // while the assembler runs
	clock     receiverClock
	dropped   int // frames since the last that was queued

	reception  reception
	lastReport senderReport
	reportAt   time.Time
	requests   []uint16
	keyNeeded  bool
	keyAskedAt time.Time
	firNumber  uint8
	meter      meter
	stats      TrackStats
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

// accept takes a packet that has passed the gate.
func (in *inbound) accept(now time.Time, p *packet) {
	format := in.formatOf(p)
	if format != nil {
		in.format, in.buffer.Mend = format, format.NACK
	} else if !in.reception.started {
		return // later, such a packet still fills its place in the sequence
	}
	place := payload.Elsewhere
	if !in.buffer.Flowing() && format != nil && in.receiver.playout.mode != readingPackets {
		place = payload.Locate(format, p.Payload)
	}
	if !in.reception.started {
		in.source.Store(p.SSRC)
		in.reportAt = nextReport(now)
	}
	switch place {
	case payload.KeyStart:
		in.buffer.StartBy(now, p.SequenceNumber)
	case payload.InsideKey:
		in.buffer.StartBy(now, p.SequenceNumber-lookBack)
	}
	in.heard = now
	switch in.buffer.Push(now, p.SequenceNumber, p.raw) {
	case reorder.Next:
		in.count(now, p)
		in.consume(now, p, format)
	case reorder.Held:
		in.count(now, p)
		if place == payload.KeyStart {
			in.buffer.GiveUpBefore(p.SequenceNumber)
		}
	case reorder.Stray:
		in.onStray(now, p)
	}
}

func (in *inbound) count(now time.Time, p *packet) {
	in.stats.Packets++
	in.stats.Bytes += uint64(len(p.raw))
	in.meter.add(now, len(p.raw))
	in.reception.add(now, p, in.format.Codec.ClockRate())
}

// onStray starts afresh after two packets in a row with numbers far from the stream's (RFC 3550 A.1).
func (in *inbound) onStray(now time.Time, p *packet) {
	if len(in.stray.raw) == 0 || p.SequenceNumber != in.stray.SequenceNumber+1 {
		in.stray.parse(append(in.stray.raw[:0], p.raw...))
		return
	}
	first := in.stray
	in.endSource(now)
	in.accept(now, &first)
	in.accept(now, p)
}

// release passes on the packets that need wait no longer.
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
		in.consume(now, &in.popped, in.formatOf(&in.popped))
	}
}

// consume takes packets in order.
func (in *inbound) consume(now time.Time, p *packet, format *mediaplan.Format) {
	if format == nil {
		return
	}
	r := in.receiver
	if r.playout.mode != readingFrames {
		r.queuePacket(in.kind, format.Codec, p.raw)
	}
	if r.playout.mode != readingPackets {
		in.now = now
		if rate := format.Codec.ClockRate(); in.clock.rate != rate {
			r.startClock(in, now, p.Timestamp, rate)
		}
		in.assembler.Push(format, p.Payload, p.Timestamp, p.Marker)
	}
}

// endSource delivers what can be saved of the present source, and forgets it.
func (in *inbound) endSource(now time.Time) {
	in.buffer.GiveUp()
	in.release(now)
	in.assembler.Reset()
	in.buffer = reorder.Buffer{RoundTrip: in.buffer.RoundTrip, Mended: in.buffer.Mended}
	in.reception, in.stray = reception{jitter: in.reception.jitter}, packet{}
	in.clock = receiverClock{latest: in.clock.latest}
}

// advance does what is due, and returns when more will be.
func (in *inbound) advance(now time.Time) time.Time {
	changeAt := in.followChange(now)
	in.release(now)
	in.report(now)
	return earliest(changeAt, in.buffer.Deadline())
}

// Frame implements payload.Sink.
func (in *inbound) Frame(codec mediaplan.Codec, data []byte, timestamp uint32, key bool) {
	if in.stats.Frames++; in.stats.Frames == 1 {
		in.stats.FirstFrame = in.now.Sub(in.receiver.permittedAt)
	}
	in.keyNeeded = in.keyNeeded && !key
	e := entry{kind: in.kind, codec: codec, pts: in.clock.pts(timestamp), key: key, dropped: in.dropped}
	in.dropped = 0
	in.receiver.queueFrame(e, data)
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
	stats.SSRC, stats.BitRate = in.source.Load(), in.meter.rate(now)
	stats.PacketsResent, stats.RoundTrip = in.buffer.Mended, in.buffer.RoundTrip
	stats.Jitter = in.reception.jitter
	return stats
}
