package media

import (
	"context"
	"encoding/binary"
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/media/payload"
	"github.com/mcvideo/mcvideo/internal/media/ring"
	"github.com/mcvideo/mcvideo/internal/media/socket"
)

const (
	// A writer waits while this much is queued. The queue can pass it by one frame.
	maxBacklogBytes   = 1 << 20
	maxBacklogPackets = 2048

	// What is kept of sent packets, where NACK was agreed.
	historyAge     = time.Second
	historyPackets = 4096
)

// outbound is the sending side of one track.
type outbound struct {
	sender   *Sender
	kind     kind
	ssrc     uint32
	timeBase uint32

	gate  sync.Mutex   // held during a write, and at no other time
	batch socket.Batch // belongs to the goroutine that set writing

	mu         sync.Mutex // never held during a write
	changed    sync.Cond  // the queue shrank, or the gate shut
	packetizer payload.Packetizer
	relayed    packet
	sealed     []byte
	packets    ring.Ring[outPacket] // the history, then the queue
	first      uint16               // the number of the oldest in packets
	sent       int                  // how many of packets are history
	backlog    int                  // bytes in the queue
	resends    ring.Ring[uint16]
	keep       bool // packets may be asked for again
	writing    bool
	pacing     bool // packets wait for the alarm
	failing    bool
	cutShort   bool // Stop discarded something
	pacer      pacer
	wake       alarm

	clock      senderClock
	reportAt   time.Time
	keyAskedAt time.Time
	lastFIR    firRequest
	estimator  estimator
	meter      meter
	stats      TrackStats
}

type outPacket struct {
	data      []byte // empty for a number that was skipped
	sentAt    time.Time
	repeats   uint8
	requested bool // it is in resends
}

func (o *outbound) full() bool {
	return o.backlog >= maxBacklogBytes || o.packets.Len()-o.sent >= maxBacklogPackets
}

// enqueue adds a packet under the fixed header of RFC 3550 5.1.
func (o *outbound) enqueue(format *mediaplan.Format, piece payload.Piece) {
	const version2, marker = 0x80, 0x80
	sequence := o.first + uint16(o.packets.Len())
	p := o.packets.Push()
	data := p.data[:0]
	if data == nil && o.kind == video {
		data = make([]byte, 0, o.sender.session.config.MTU)
	}
	data = append(data, version2, format.PayloadType)
	if piece.Marker {
		data[1] |= marker
	}
	data = binary.BigEndian.AppendUint16(data, sequence)
	data = binary.BigEndian.AppendUint32(data, piece.Timestamp)
	data = binary.BigEndian.AppendUint32(data, o.ssrc)
	*p = outPacket{data: append(append(data, piece.Head...), piece.Body...)}
	o.backlog += len(p.data)
	o.keep = format.NACK
}

func (o *outbound) skipNumber() {
	p := o.packets.Push()
	*p = outPacket{data: p.data[:0]}
}

// sentPacket returns a packet of the history, or nil.
func (o *outbound) sentPacket(sequence uint16) *outPacket {
	if i := int(sequence - o.first); i < o.sent && len(o.packets.At(i).data) > 0 {
		return o.packets.At(i)
	}
	return nil
}

func (o *outbound) trimHistory(now time.Time) {
	for o.sent > 0 && (!o.keep || o.sent > historyPackets || now.Sub(o.packets.At(0).sentAt) > historyAge) {
		o.packets.Pop()
		o.first++
		o.sent--
	}
}

func (o *outbound) countFrame(now time.Time) {
	if o.stats.Frames++; o.stats.Frames == 1 {
		o.stats.FirstFrame = now.Sub(o.sender.began)
	}
}

func (o *outbound) flush(ctx context.Context) error {
	defer context.AfterFunc(ctx, func() {
		o.mu.Lock()
		defer o.mu.Unlock()
		o.changed.Broadcast()
	})()
	o.mu.Lock()
	defer o.mu.Unlock()
	for o.backlog > 0 || o.writing {
		if err := ctx.Err(); err != nil {
			return err
		}
		o.changed.Wait()
	}
	if o.cutShort {
		return ErrStopped
	}
	return nil
}

// shut follows the setting of stopped. It waits out a write that has begun, and breaks one that is stuck.
func (o *outbound) shut() {
	if !o.gate.TryLock() {
		pair := o.sender.session.sockets[o.kind]
		pair.rtp.Interrupt()
		pair.rtcp.Interrupt()
		o.gate.Lock()
		pair.rtp.Resume()
		pair.rtcp.Resume()
	}
	o.gate.Unlock()

	o.mu.Lock()
	defer o.mu.Unlock()
	o.wake.stop()
	o.cutShort = o.backlog > 0 || o.writing
	o.first += uint16(o.sent)
	o.packets, o.resends, o.sent, o.backlog = ring.Ring[outPacket]{}, ring.Ring[uint16]{}, 0, 0
	o.changed.Broadcast()
}

func (o *outbound) snapshot() TrackStats {
	o.mu.Lock()
	defer o.mu.Unlock()
	stats := o.stats
	stats.SSRC, stats.BitRate = o.ssrc, o.meter.rate(time.Now())
	return stats
}
