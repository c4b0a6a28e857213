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
	timestamp   uint32 // of the last that was sent
	gap         bool   // packets are missing since the last that was sent
	payloadType uint8  // the media's
	lead        int    // by how many packets that type outnumbers the others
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
	if payload.IsHarmless(format.Codec, p.Payload) {
		endsPicture := p.Marker && o.clock.rate != 0 && p.Timestamp == o.source.timestamp
		if !endsPicture {
			return
		}
	}
	o.source.timestamp = p.Timestamp
	rate, afterGap := format.Codec.ClockRate(), o.source.gap
	o.source.gap = false
	if o.clock.rate != rate {
		o.clock = senderClock{at: now, timestamp: p.Timestamp, rate: rate}
		o.timeline = reorder.Timeline{}
	} else if afterGap {
		o.skipSequenceNumber()
	}
	timestamp := o.timeline.Place(now, p.Timestamp, rate)
	o.enqueue(format, payload.Piece{Body: p.Payload, Timestamp: timestamp, Marker: p.Marker})
	if p.Marker || o.kind == audio {
		o.countFrame(now)
	}
	o.watchPacket(now, format, p, afterGap)
}
