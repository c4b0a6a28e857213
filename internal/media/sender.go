package media

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/media/payload"
)

// Sender is one transmission: an open gate, until Stop.
type Sender struct {
	session    *Session
	onFeedback func(Feedback)
	began      time.Time
	tracks     [kinds]outbound
	origin     atomic.Pointer[time.Time] // the wall clock at PTS zero, for audio and video alike
	stopped    atomic.Bool
	stopping   sync.Once
}

// Transmit opens the gate, and stops any earlier Sender. A zero SSRC is chosen at random.
// onFeedback may be nil; it is called from a socket's goroutine, and must not block or call Close.
func (s *Session) Transmit(audioSSRC, videoSSRC uint32, onFeedback func(Feedback)) *Sender {
	tx := &Sender{session: s, onFeedback: onFeedback, began: time.Now()}
	s.mu.Lock()
	defer s.mu.Unlock()
	earlier := s.sender.Load()
	if earlier != nil {
		earlier.Stop()
	}
	s.markMedia()
	for k, ssrc := range [kinds]uint32{audioSSRC, videoSSRC} {
		o := &tx.tracks[k]
		o.sender, o.kind, o.ssrc = tx, kind(k), cmp.Or(ssrc, randomSSRC())
		o.timeBase, o.first = rand.Uint32(), uint16(rand.N(1<<15))
		if earlier != nil { // the peer may know the SSRC, and expect its numbers and its clock to run on
			o.timeBase, o.first = earlier.tracks[k].timeBase, earlier.tracks[k].first
		}
		o.changed.L = &o.mu
		o.wake = alarm{running: &s.alarms, ring: o.onWake}
	}
	tx.stopped.Store(s.closed)
	s.sender.Store(tx)
	return tx
}

// WriteFrame sends a frame, and does not keep its bytes. An empty Codec is the first video format.
// It waits while the pacing queue is full, so no frame is dropped or sent in part until Stop.
func (tx *Sender) WriteFrame(frame mediaplan.Frame) error {
	o, format, err := tx.acquire(frame.Codec)
	if err != nil {
		return err
	}
	defer o.mu.Unlock()
	if tx.origin.Load() == nil {
		tx.origin.CompareAndSwap(nil, new(time.Now().Add(-frame.PTS)))
	}
	origin, rate := *tx.origin.Load(), format.Codec.ClockRate()
	timestamp := o.timeBase + uint32(ticks(origin.Sub(tx.session.opened), rate)+ticks(frame.PTS, rate))
	err = o.packetizer.Split(format, frame.Data, timestamp, tx.session.config.MTU-rtpHeaderSize,
		func(piece payload.Piece) { o.enqueue(format, piece) })
	if err != nil {
		return fmt.Errorf("%s: %w", format.Codec, err)
	}
	now := time.Now()
	o.clock = senderClock{at: origin.Add(frame.PTS), timestamp: timestamp, rate: rate}
	o.countFrame(now)
	o.send(now)
	return nil
}

// WriteRTP sends the payload, timestamp and marker of a gateway's packet under our own SSRC, payload type
// and sequence number. Packets must come in order; a gap in their numbers is passed on as a loss.
// They are not cut to the MTU.
func (tx *Sender) WriteRTP(codec mediaplan.Codec, rtpPacket []byte) error {
	o, format, err := tx.acquire(codec)
	if err != nil {
		return err
	}
	defer o.mu.Unlock()
	p, previous := &o.relayed, o.relayed.SequenceNumber
	if len(rtpPacket) > maxMTU || !p.parse(rtpPacket) {
		p.SequenceNumber = previous
		return fmt.Errorf("%w: %d bytes that are not an RTP packet of at most %d", ErrBadFrame, len(rtpPacket), maxMTU)
	}
	now := time.Now()
	if rate := format.Codec.ClockRate(); o.clock.rate != rate {
		o.clock = senderClock{at: now, timestamp: p.Timestamp, rate: rate}
	} else if int16(p.SequenceNumber-previous) > 1 {
		o.skipNumber()
	}
	o.enqueue(format, payload.Piece{Body: p.Payload, Timestamp: p.Timestamp, Marker: p.Marker})
	if p.Marker || o.kind == audio {
		o.countFrame(now)
	}
	p.raw, p.Payload = nil, nil
	clear(p.Extensions)
	o.send(now)
	return nil
}

// acquire waits for room in the codec's track, and returns that track locked.
func (tx *Sender) acquire(codec mediaplan.Codec) (*outbound, *mediaplan.Format, error) {
	o := &tx.tracks[audio]
	if codec == "" || codec.IsVideo() {
		o = &tx.tracks[video]
	}
	o.mu.Lock()
	for o.full() && !tx.stopped.Load() {
		o.changed.Wait()
	}
	format, err := tx.format(o.kind, codec)
	if err != nil {
		o.mu.Unlock()
	}
	return o, format, err
}

func (tx *Sender) format(k kind, codec mediaplan.Codec) (*mediaplan.Format, error) {
	t := tx.session.track(k)
	if tx.stopped.Load() {
		return nil, ErrStopped
	}
	for i := range t.Formats {
		if f := &t.Formats[i]; t.Send && (f.Codec == codec || codec == "") {
			return f, nil
		}
	}
	if !t.Send {
		return nil, fmt.Errorf("sending %s is %w", k, ErrNotAgreed)
	}
	var agreed []mediaplan.Codec
	for _, f := range t.Formats {
		agreed = append(agreed, f.Codec)
	}
	return nil, fmt.Errorf("%s is %w, whose %s is %v", codec, ErrNotAgreed, k, agreed)
}

// Flush waits until all that was written is on the wire. It returns ErrStopped if the gate shuts first.
func (tx *Sender) Flush(ctx context.Context) error {
	for k := range tx.tracks {
		if err := tx.tracks[k].flush(ctx); err != nil {
			return err
		}
	}
	return nil
}

// Stop shuts the gate. Once it returns no packet leaves, be it queued, asked for again or a report.
func (tx *Sender) Stop() {
	tx.stopping.Do(func() {
		tx.stopped.Store(true)
		for k := range tx.tracks {
			tx.tracks[k].shut()
		}
	})
}

// Stats describes the transmission so far.
func (tx *Sender) Stats() Stats {
	return Stats{Audio: tx.tracks[audio].snapshot(), Video: tx.tracks[video].snapshot()}
}
