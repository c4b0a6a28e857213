package media

import (
	"time"

	"github.com/pion/rtcp"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// keyRepeat is the time between requests for a key frame that has not come.
const keyRepeat = 500 * time.Millisecond

// receptionStats is what a receiver report says of one source (RFC 3550 A.3, A.8).
type receptionStats struct {
	started         bool
	lowest, highest int64 // sequence numbers, extended past their wrap
	received        int64
	expectedPrior   int64
	receivedPrior   int64
	fractionLost    uint8 // in the last interval, of 256

	arrived   time.Time
	timestamp uint32
	jitter    time.Duration
}

func (r *receptionStats) add(now time.Time, p *packet, rate int) {
	r.received++
	if !r.started {
		r.started = true
		r.lowest = int64(p.SequenceNumber)
		r.highest = r.lowest
		r.arrived = now
		r.timestamp = p.Timestamp
		return
	}
	sequence := r.highest + int64(int16(p.SequenceNumber-uint16(r.highest)))
	if sequence <= r.highest {
		// It may be a retransmission, whose delay says nothing of the link's jitter.
		r.lowest = min(r.lowest, sequence)
		return
	}
	change := now.Sub(r.arrived)
	if p.Timestamp != r.timestamp {
		change -= mediaplan.Duration(int64(int32(p.Timestamp-r.timestamp)), rate)
	}
	r.jitter += (change.Abs() - r.jitter) / 16
	r.highest = sequence
	r.arrived = now
	r.timestamp = p.Timestamp
}

func (r *receptionStats) expected() int64 { return r.highest - r.lowest + 1 }

// endInterval works out the fraction lost since it was last called.
func (r *receptionStats) endInterval() {
	expected := r.expected() - r.expectedPrior
	lost := expected - (r.received - r.receivedPrior)
	r.fractionLost = 0
	if lost > 0 {
		r.fractionLost = uint8(min(255, lost*256/expected))
	}
	r.expectedPrior = r.expected()
	r.receivedPrior = r.received
}

func (r *receptionStats) block(ssrc uint32, rate int) rtcp.ReceptionReport {
	return rtcp.ReceptionReport{
		SSRC:               ssrc,
		FractionLost:       r.fractionLost,
		TotalLost:          uint32(min(max(0, r.expected()-r.received), 1<<23-1)),
		LastSequenceNumber: uint32(r.highest),
		Jitter:             uint32(mediaplan.Ticks(r.jitter, rate)),
	}
}

// report sends the feedback and the receiver report that are due, as one compound packet (RFC 4585 3.1).
func (in *inbound) report(now time.Time) {
	if in.receiver.session.sockets[in.kind].rtp == nil {
		return // as in a Feed
	}
	in.nacks = in.buffer.Requests(now, in.nacks[:0])
	askKey := in.keyRequestDue(now)
	regular := in.reception.started && !now.Before(in.reportAt)
	tellArrivals := in.arrivals.due(now)
	if len(in.nacks) == 0 && !askKey && !regular && !tellArrivals {
		return
	}
	s, source := in.receiver.session, in.source.Load()
	var feedback []rtcp.Packet
	if len(in.nacks) > 0 {
		pairs := rtcp.NackPairsFromSequenceNumbers(in.nacks)
		feedback = append(feedback, &rtcp.TransportLayerNack{SenderSSRC: s.ssrc, MediaSSRC: source, Nacks: pairs})
	}
	if askKey {
		feedback = in.appendKeyRequest(now, feedback)
	}
	if tellArrivals {
		feedback = append(feedback, in.arrivals.report(now, s.ssrc, source))
	}
	if !regular && len(feedback) == 0 {
		return
	}
	report := &rtcp.ReceiverReport{SSRC: s.ssrc}
	if regular || len(in.nacks) > 0 {
		// With a NACK, the block tells a sender that has nothing better of a full link at once.
		report.Reports = append(report.Reports, in.reportBlock(now, regular))
	}
	s.postRTCP(in.kind, report, feedback...)
}

// reportBlock describes the source. An early block repeats the last fraction lost, since loss over so short a
// time is noise.
func (in *inbound) reportBlock(now time.Time, regular bool) rtcp.ReceptionReport {
	if regular {
		in.reception.endInterval()
		in.planReport(now)
		in.stats.Loss = float64(in.reception.fractionLost) / 256
	}
	source := in.source.Load()
	block := in.reception.block(source, in.format.Codec.ClockRate())
	if last := in.lastReport; last.from(source) {
		block.LastSenderReport = shortNTP(last.ntp)
		block.Delay = uint32(mediaplan.Ticks(now.Sub(last.arrived), shortNTPRate))
	}
	return block
}

// appendKeyRequest prefers PLI (RFC 4585 6.3.1), since FIR is not meant for losses (RFC 5104 4.3.1.2).
func (in *inbound) appendKeyRequest(now time.Time, feedback []rtcp.Packet) []rtcp.Packet {
	s, source, format := in.receiver.session, in.source.Load(), in.format
	if formats := s.track(in.kind).Formats; format == nil && len(formats) > 0 {
		format = &formats[0]
	}
	agreed := format != nil && (format.PLI || format.FIR)
	sourceKnown := source != 0 || in.reception.started
	if !agreed || !sourceKnown {
		return feedback
	}
	if format.PLI {
		feedback = append(feedback, &rtcp.PictureLossIndication{SenderSSRC: s.ssrc, MediaSSRC: source})
	} else {
		in.firNumber++
		entries := []rtcp.FIREntry{{SSRC: source, SequenceNumber: in.firNumber}}
		feedback = append(feedback, &rtcp.FullIntraRequest{SenderSSRC: s.ssrc, FIR: entries})
	}
	in.noteKeyRequest(now)
	in.stats.KeyFrameRequests++
	return feedback
}

// noteKeyRequest follows a request for a key frame, ours or another viewer's. It is repeated until one comes. When the
// app reads packets we assemble no frames and cannot tell that, so the app has to ask again itself.
func (in *inbound) noteKeyRequest(now time.Time) {
	in.keyAskedAt = now
	in.keyNeeded = in.keyNeeded && in.receiver.playout.mode != readingPackets
}
