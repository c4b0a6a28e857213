package media

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/media/payload"
	"github.com/mcvideo/mcvideo/internal/media/reorder"
)

// maxTypeLead is the longest run of packets of other payload types that is left out.
const maxTypeLead = 64

// relaySource is what is known of the stream that a gateway gives to WriteRTP.
type relaySource struct {
	started     bool
	ssrc        uint32
	codec       mediaplan.Codec
	sequence    uint16 // of the last packet
	gap         bool   // packets are missing since the last that was sent
	payloadType uint8  // the media's
	lead        int    // by how many packets that type outnumbers the others

	format  *mediaplan.Format // in which it is sent
	now     time.Time         // when its last packet came
	silence timer             // runs while a picture waits for its marker
}

// admit reports whether a packet has media. Error correction or metadata may share its SSRC, and would damage the
// picture under our payload type. The gateway does not name the media's type, so it is the one that most packets have.
func (s *relaySource) admit(codec mediaplan.Codec, p *packet) bool {
	if s.started && int16(p.SequenceNumber-s.sequence) > 1 {
		s.gap = true
	}
	s.started = true
	s.sequence = p.SequenceNumber
	if len(p.Payload) == 0 {
		return false
	}
	switch {
	case p.SSRC != s.ssrc || codec != s.codec:
		s.ssrc, s.codec = p.SSRC, codec
		s.payloadType = p.PayloadType
		s.lead = 1
	case p.PayloadType == s.payloadType:
		s.lead = min(s.lead+1, maxTypeLead)
	case s.lead > 0:
		s.lead--
		return false
	default:
		s.payloadType = p.PayloadType
		s.lead = 1
		s.gap = true // those that were left out were media after all
	}
	return true
}

// relay queues a gateway's packet.
func (o *outbound) relay(now time.Time, format *mediaplan.Format, p *packet) {
	hasMedia := o.source.admit(format.Codec, p)
	if !hasMedia {
		return
	}
	s, piece := &o.source, payload.Piece{Body: p.Payload, Timestamp: p.Timestamp, Marker: p.Marker}
	s.format, s.now = format, now
	if s.gap {
		s.gap = false
		o.packetizer.RelayLoss()
		relayOutput{o}.Lose()
	}
	if o.kind == audio {
		relayOutput{o}.Send(piece)
		return
	}
	harmless := payload.IsHarmless(format.Codec, p.Payload)
	if !harmless {
		trial := o.timeline
		o.noteSkip(trial.Place(now, p.Timestamp, format.Codec.ClockRate()))
	}
	o.packetizer.Relay(format, piece, o.sender.session.config.MTU-rtpHeaderSize, relayOutput{o})
	if o.packetizer.RelayHolds() {
		s.silence.set(pictureSilence)
	} else {
		s.silence.stop()
	}
	if !harmless {
		o.watchPicture(now)
	}
}

// onSourceSilence gives its marker to a picture that has waited in vain for the next. A source that waits for room in
// the queue is not silent, and may have more of the picture.
func (o *outbound) onSourceSilence() {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.sender.stopped.Load() {
		return
	}
	if o.full() {
		o.source.silence.set(pictureSilence)
		return
	}
	if time.Since(o.source.now) >= pictureSilence { // a packet may have come since the timer fired
		o.endRelayedPicture()
	}
}

// finishRelay is for a source that will write no more.
func (o *outbound) finishRelay() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.endRelayedPicture()
}

// endRelayedPicture leaves the sending to the timer, so that Finish cannot be held up in a write.
func (o *outbound) endRelayedPicture() {
	if o.sender.stopped.Load() || !o.packetizer.RelayHolds() {
		return
	}
	o.packetizer.FlushRelay(relayOutput{o})
	o.watchPicture(time.Now())
	o.timer.set(0)
}

// relayOutput implements payload.RelayOutput.
type relayOutput struct{ *outbound }

func (o relayOutput) Send(piece payload.Piece) {
	now, format := o.source.now, o.source.format
	rate := format.Codec.ClockRate()
	if o.clock.rate != rate {
		o.clock = senderClock{at: now, timestamp: piece.Timestamp, rate: rate}
		o.timeline = reorder.Timeline{}
	}
	piece.Timestamp = o.timeline.Place(now, piece.Timestamp, rate)
	o.enqueue(format, piece)
	if piece.Marker || o.kind == audio {
		o.countFrame(now)
	}
}

func (o relayOutput) Lose() {
	if o.clock.rate == o.source.format.Codec.ClockRate() {
		o.skipSequenceNumber()
	}
}
