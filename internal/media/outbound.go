package media

import (
	"context"
	"encoding/binary"
	"fmt"
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/internal/media/congestion"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/media/payload"
	"github.com/mcvideo/mcvideo/internal/media/reorder"
	"github.com/mcvideo/mcvideo/internal/media/ring"
	"github.com/mcvideo/mcvideo/internal/media/socket"
)

const (
	// A writer waits while this much is queued. The queue can pass it by one frame.
	maxBacklogBytes   = 1 << 20
	maxBacklogPackets = 2048
)

// outbound is the sending side of one track.
type outbound struct {
	sender        *Sender
	kind          kind
	ssrc          uint32
	timestampBase uint32 // the random offset of the RTP timestamps (RFC 3550 5.1)

	gate  sync.Mutex   // held during a write to the socket, so that shut can wait for it
	batch socket.Batch // belongs to the goroutine that set writing

	mu         sync.Mutex // never held during a write
	changed    sync.Cond  // signals that the queue has shrunk, or that the gate has shut
	packetizer payload.Packetizer
	relayed    packet   // the last packet given to WriteRTP
	sealed     [][]byte // reused for the SRTP packets of each batch
	source     relaySource
	timeline   reorder.Timeline
	first      firstPicture

	// packets holds the history of sent packets, and after it the queue of those that are yet to be sent.
	packets       ring.Ring[outPacket]
	firstSequence uint16            // the sequence number of the oldest packet
	sent          int               // the length of the history
	backlog       int               // the bytes in the queue
	resends       ring.Ring[uint16] // the sequence numbers that NACKs have asked for
	keepHistory   bool              // NACK was agreed
	resentLast    bool              // the last turn was a retransmission's
	resendBudget  float64           // in bytes
	nacked        []uint16          // reused for the sequence numbers of each NACK

	lastTimestamp uint32  // of the last packet that was written
	backlogRate   float64 // at which the queue was recorded, if it is a backlog
	skipping      bool    // video has been dropped, and no key frame has followed
	skipWait      skipWait
	held          heldFrame

	writing   bool  // a goroutine is writing the batch
	pacing    bool  // packets are waiting for the timer
	failing   bool  // the last write failed, which the app has been told
	discarded bool  // Stop came before all packets were sent
	sealErr   error // why a packet could not be protected, until a write of the app's returns it
	timer     timer

	controller   congestion.Controller // nil for sound
	arrivals     []congestion.Arrival  // reused for each RFC 8888 report
	limit        rateLimit
	pacer        pacer
	ceilingPacer pacer     // counts all headers; its rate is zero without a ceiling
	socketLimit  int       // the bytes that the socket may hold
	socketRoom   int       // the bytes that the socket's queue has room for
	urgentSince  time.Time // when the oldest urgent request left that has no answer, or zero
	trickledAt   time.Time // when a packet last left in spite of it
	targetAt     time.Time // when the app was last told a rate
	cutAt        time.Time // when that was last half of the rate before, or less
	peakRate     int       // the most that has been sent in a second, or a ceiling that the encoder has passed

	clock      senderClock
	reportAt   time.Time
	keyAskedAt time.Time
	keyBehind  uint64 // how many packets leave before that key frame
	keyOwed    bool   // the app is yet to be asked for a key frame
	lastFIR    firRequest
	meter      meter
	stats      TrackStats
}

type outPacket struct {
	data        []byte // empty for a sequence number that was skipped
	timestamp   uint32
	beginsFrame bool
	sentAt      time.Time
	resendCount uint8
	requested   bool // it is in resends
}

func (o *outbound) full() bool {
	return o.backlog >= maxBacklogBytes || o.packets.Len()-o.sent >= maxBacklogPackets
}

// enqueue puts the fixed RTP header (RFC 3550 5.1) before a payload, and adds the packet to the queue.
func (o *outbound) enqueue(format *mediaplan.Format, piece payload.Piece) {
	const version2, extensionBit, marker = 0x80, 0x10, 0x80
	beginsFrame := piece.Timestamp != o.lastTimestamp
	wanted := !o.dropForHold(piece) && o.keepNewest(format, piece)
	o.lastTimestamp = piece.Timestamp
	if !wanted {
		return
	}
	sequence := o.firstSequence + uint16(o.packets.Len())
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
	if piece.Extension != nil {
		data[0] |= extensionBit
		data = append(data, piece.Extension...)
	}
	data = append(data, piece.Head...)
	data = append(data, piece.Body...)
	*p = outPacket{data: data, timestamp: piece.Timestamp, beginsFrame: beginsFrame}
	o.backlog += len(p.data)
	o.keepHistory = format.NACK
}

// skipSequenceNumber leaves a gap in the sequence numbers, which receivers see as a loss.
func (o *outbound) skipSequenceNumber() {
	if last := o.packets.Len() - 1; last >= o.sent && len(o.packets.At(last).data) == 0 {
		return // one gap says it, and many would fill a queue that nothing empties while frames are dropped
	}
	p := o.packets.Push()
	*p = outPacket{data: p.data[:0], timestamp: o.lastTimestamp}
}

func (o *outbound) countFrame(now time.Time) {
	o.stats.Frames++
	if o.stats.Frames == 1 {
		o.stats.FirstFrame = now.Sub(o.sender.began)
	}
}

func (o *outbound) flush(ctx context.Context) error {
	stopWatching := context.AfterFunc(ctx, func() {
		o.mu.Lock()
		defer o.mu.Unlock()
		o.changed.Broadcast()
	})
	defer stopWatching()
	o.mu.Lock()
	defer o.mu.Unlock()
	for o.backlog > 0 || o.writing {
		if err := ctx.Err(); err != nil {
			return err
		}
		o.changed.Wait()
	}
	if o.discarded {
		return ErrStopped
	}
	return nil
}

func (o *outbound) reportUnsent() {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.backlog > 0 {
		err := fmt.Errorf("the transmission ends with %d bytes of %s unsent: they did not leave in time", o.backlog, o.kind)
		o.advise(time.Now(), Feedback{Err: err})
	}
}

// shut discards the queue and the history. The caller has set Sender.stopped, so no new write begins.
// A write that is under way is interrupted, in case it is blocked, and then waited for.
func (o *outbound) shut() {
	idle := o.gate.TryLock()
	if !idle {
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
	o.timer.stop()
	o.source.silence.stop()
	o.discarded = o.backlog > 0 || o.writing
	o.firstSequence += uint16(o.sent)
	o.packets = ring.Ring[outPacket]{}
	o.resends = ring.Ring[uint16]{}
	o.sent = 0
	o.backlog = 0
	o.changed.Broadcast()
}

func (o *outbound) snapshot() TrackStats {
	o.mu.Lock()
	defer o.mu.Unlock()
	stats := o.stats
	stats.SSRC = o.ssrc
	stats.FramesDropped += o.packetizer.LeftOut()
	stats.BitRate = o.meter.rate(time.Now())
	if o.controller != nil {
		stats.QueueDelay = o.queueWait() + o.link().Queue
	}
	if stats.Stalled {
		stats.Loss = 1 // the last report is from before the stall
	}
	return stats
}
