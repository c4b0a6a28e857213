package media

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/media/payload"
	"github.com/mcvideo/mcvideo/internal/media/reorder"
)

// Sender is one transmission: an open gate, until Stop.
type Sender struct {
	session    *Session
	onFeedback func(Feedback)
	began      time.Time
	tracks     [kinds]outbound
	origin     atomic.Pointer[time.Time] // the wall clock at PTS zero, for audio and video alike
	finishing  atomic.Bool               // no more frames are taken
	stopped    atomic.Bool
	stopping   sync.Once
}

// Transmit opens the gate, and stops any earlier Sender. A zero SSRC stands for that of [Session.Sources].
// onFeedback may be nil. It is called from any goroutine, with a lock held: it must not block, or call the Sender
// or the Session.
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
		o.sender = tx
		o.kind = kind(k)
		if c := s.sockets[k].rtp; c != nil {
			c.ExpectStream()
		}
		o.ssrc = cmp.Or(ssrc, s.sources[k])
		if earlier == nil {
			o.timestampBase = rand.Uint32()
			o.firstSequence = uint16(rand.N(1 << 15))
		} else {
			// The peer may know the SSRC already, and expect its sequence numbers and timestamps to run on.
			o.timestampBase = earlier.tracks[k].timestampBase
			o.firstSequence = earlier.tracks[k].firstSequence
		}
		o.resendBudget = minResendSavings
		o.changed.L = &o.mu
		o.timer = timer{pending: &s.timers, fire: o.onTimer}
		o.source.silence = timer{pending: &s.timers, fire: o.onSourceSilence}
	}
	tx.tracks[video].controller = s.newController()
	s.keepNoncesApart(&tx.tracks)
	tx.stopped.Store(s.closed)
	s.sender.Store(tx)
	return tx
}

// WriteFrame sends a frame, and does not keep its bytes. An empty Codec is the first video format.
// It waits while the pacing queue is full, so no frame is sent in part until Stop, and none is dropped but for
// [Config.NewestPicture] or a hold.
func (tx *Sender) WriteFrame(frame mediaplan.Frame) error {
	o, format, err := tx.lockTrack(frame.Codec)
	if err != nil {
		return err
	}
	defer o.mu.Unlock()
	if tx.origin.Load() == nil {
		tx.origin.CompareAndSwap(nil, new(time.Now().Add(-frame.PTS)))
	}
	origin := *tx.origin.Load()
	rate := format.Codec.ClockRate()
	// Timestamps count from the opening of the session, so that they run on from one transmission to the next.
	elapsed := mediaplan.Ticks(origin.Sub(tx.session.opened), rate) + mediaplan.Ticks(frame.PTS, rate)
	given, now := o.timestampBase+uint32(elapsed), time.Now()
	timestamp := o.place(now, format, frame.Data, given)
	o.noteSkip(timestamp)
	maxPayload := tx.session.config.MTU - rtpHeaderSize
	enqueue := func(piece payload.Piece) { o.enqueue(format, piece) }
	o.packetizer.Orient(tx.session.track(o.kind).SendOrientation, frame.Orientation)
	o.packetizer.CatchUp.Pace(now, o.backlog == 0)
	err = o.packetizer.Split(format, frame.Data, timestamp, maxPayload, enqueue)
	if err != nil {
		return fmt.Errorf("%s: %w", format.Codec, err)
	}
	now = time.Now()
	if timestamp == given || o.clock.rate != rate {
		o.clock = senderClock{at: origin.Add(frame.PTS), timestamp: timestamp, rate: rate}
	}
	o.countFrame(now)
	o.watchPicture(now)
	return o.send(now)
}

// place returns the timestamp with which a frame is sent.
func (o *outbound) place(now time.Time, format *mediaplan.Format, data []byte, timestamp uint32) uint32 {
	rate := format.Codec.ClockRate()
	if o.clock.rate != rate {
		o.timeline = reorder.Timeline{}
	}
	if o.kind == video && !payload.HasPicture(format.Codec, data) {
		// Encoders give parameter sets apart with any time, often zero, so those do not move the timeline.
		trial := o.timeline
		return trial.Place(now, timestamp, rate)
	}
	return o.timeline.Place(now, timestamp, rate)
}

// WriteRTP sends the payload, timestamp and marker of a gateway's packet under our own SSRC, payload type
// and sequence number. Packets must come in order; a gap in their numbers is passed on as a loss.
// They are not cut to the MTU. Those without media are left out, stray timestamps are put in their places, and video's
// wrong markers and start codes are mended.
func (tx *Sender) WriteRTP(codec mediaplan.Codec, rtpPacket []byte) error {
	o, format, err := tx.lockTrack(codec)
	if err != nil {
		return err
	}
	defer o.mu.Unlock()
	p := &o.relayed
	defer p.dropBytes()
	valid := false
	if len(rtpPacket) <= maxMTU {
		valid = p.parse(rtpPacket)
	}
	if !valid {
		return fmt.Errorf("%w: %d bytes that are not an RTP packet of at most %d", ErrBadFrame, len(rtpPacket), maxMTU)
	}
	now := time.Now()
	o.relay(now, format, p)
	if o.clock.rate == 0 {
		return nil // nothing has been queued yet, and there is no time to report
	}
	return o.send(now)
}

// lockTrack waits for room in the queue of the codec's track. It returns that track locked, unless it fails.
func (tx *Sender) lockTrack(codec mediaplan.Codec) (*outbound, *mediaplan.Format, error) {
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

// format returns the negotiated format for a codec, or the reason why it cannot be sent.
func (tx *Sender) format(k kind, codec mediaplan.Codec) (*mediaplan.Format, error) {
	t := tx.session.track(k)
	if tx.stopped.Load() || tx.finishing.Load() {
		return nil, ErrStopped
	}
	if !t.Send && !t.Held {
		return nil, fmt.Errorf("sending %s is %w", k, ErrNotAgreed)
	}
	for i := range t.Formats {
		if f := &t.Formats[i]; f.Codec == codec || codec == "" {
			return f, nil
		}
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

// Finish takes no more frames, and waits for those that were written. It gives up once a second has passed in which
// no packet left, or when ctx ends. The app is told of what is left then, unless it has cancelled ctx.
func (tx *Sender) Finish(ctx context.Context) {
	tx.finishing.Store(true)
	tx.tracks[video].finishRelay()
	tx.drain(ctx)
	if errors.Is(ctx.Err(), context.Canceled) {
		return
	}
	for k := range tx.tracks {
		tx.tracks[k].reportUnsent()
	}
	tx.tracks[video].reportNoPicture()
}

func (tx *Sender) drain(ctx context.Context) {
	packets := func() uint64 {
		stats := tx.Stats()
		return stats.Audio.Packets + stats.Video.Packets + stats.Video.PacketsResent
	}
	for {
		before := packets()
		turn, cancel := context.WithTimeout(ctx, time.Second)
		err := tx.Flush(turn)
		cancel()
		if !errors.Is(err, context.DeadlineExceeded) || ctx.Err() != nil || packets() == before {
			return
		}
	}
}

// Advise gives the feedback that is due before any frame is written: the first rate, if there is one.
func (tx *Sender) Advise() {
	o := &tx.tracks[video]
	o.mu.Lock()
	defer o.mu.Unlock()
	o.advise(time.Now(), Feedback{})
}

// Stop shuts the gate. Once it returns no packet leaves: no queued one, no retransmission and no report.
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
