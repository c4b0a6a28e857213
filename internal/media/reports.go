package media

import (
	"time"

	"github.com/pion/rtcp"
)

// keyRepeat is the time between requests for a key frame that has not come.
const keyRepeat = 500 * time.Millisecond

// reception is what a receiver report says of one source (RFC 3550 A.3, A.8).
type reception struct {
	started         bool
	lowest, highest int64 // sequence numbers, extended past their wrap
	received        int64
	expectedBefore  int64
	receivedBefore  int64

	arrived   time.Time
	timestamp uint32
	jitter    time.Duration
}

func (r *reception) add(now time.Time, p *packet, rate int) {
	r.received++
	if !r.started {
		r.started, r.lowest, r.highest = true, int64(p.SequenceNumber), int64(p.SequenceNumber)
		r.arrived, r.timestamp = now, p.Timestamp
		return
	}
	sequence := r.highest + int64(int16(p.SequenceNumber-uint16(r.highest)))
	if sequence <= r.highest { // perhaps resent, so its delay is not the link's jitter
		r.lowest = min(r.lowest, sequence)
		return
	}
	change := now.Sub(r.arrived)
	if p.Timestamp != r.timestamp {
		change -= duration(int64(int32(p.Timestamp-r.timestamp)), rate)
	}
	r.jitter += (change.Abs() - r.jitter) / 16
	r.highest, r.arrived, r.timestamp = sequence, now, p.Timestamp
}

// block describes the source since the last block.
func (r *reception) block(ssrc uint32, rate int) rtcp.ReceptionReport {
	expected := r.highest - r.lowest + 1
	block := rtcp.ReceptionReport{
		SSRC:               ssrc,
		TotalLost:          uint32(min(max(0, expected-r.received), 1<<23-1)),
		LastSequenceNumber: uint32(r.highest),
		Jitter:             uint32(ticks(r.jitter, rate)),
	}
	if due, came := expected-r.expectedBefore, r.received-r.receivedBefore; due > came {
		block.FractionLost = uint8(min(255, (due-came)*256/due))
	}
	r.expectedBefore, r.receivedBefore = expected, r.received
	return block
}

// report sends the feedback and the receiver report that are due, as one compound packet (RFC 4585 3.1).
func (in *inbound) report(now time.Time) {
	in.requests = in.buffer.Requests(now, in.requests[:0])
	askKey := in.keyNeeded && now.Sub(in.keyAskedAt) >= keyRepeat
	regular := in.reception.started && !now.Before(in.reportAt)
	if len(in.requests) == 0 && !askKey && !regular {
		return
	}
	s, source := in.receiver.session, in.source.Load()
	var feedback []rtcp.Packet
	if len(in.requests) > 0 {
		pairs := rtcp.NackPairsFromSequenceNumbers(in.requests)
		feedback = append(feedback, &rtcp.TransportLayerNack{SenderSSRC: s.ssrc, MediaSSRC: source, Nacks: pairs})
	}
	if askKey {
		feedback = in.appendKeyRequest(now, feedback)
	}
	report := &rtcp.ReceiverReport{SSRC: s.ssrc}
	if regular { // only these have a block, since loss over a shorter time is noise
		block := in.reception.block(source, in.format.Codec.ClockRate())
		if last := in.lastReport; last.from(source) {
			block.LastSenderReport = uint32(last.ntp >> 16)
			block.Delay = uint32(ticks(now.Sub(last.arrived), shortNTPRate))
		}
		report.Reports = append(report.Reports, block)
		in.reportAt, in.stats.Loss = nextReport(now), float64(block.FractionLost)/256
	}
	if regular || len(feedback) > 0 {
		s.postRTCP(in.kind, report, feedback...)
	}
}

// appendKeyRequest prefers PLI (RFC 4585 6.3.1), since FIR is not meant for losses (RFC 5104 4.3.1.2).
func (in *inbound) appendKeyRequest(now time.Time, feedback []rtcp.Packet) []rtcp.Packet {
	s, source, format := in.receiver.session, in.source.Load(), in.format
	if formats := s.track(in.kind).Formats; format == nil && len(formats) > 0 {
		format = &formats[0]
	}
	switch {
	case format == nil || source == 0 && !in.reception.started || !format.PLI && !format.FIR:
		return feedback
	case format.PLI:
		feedback = append(feedback, &rtcp.PictureLossIndication{SenderSSRC: s.ssrc, MediaSSRC: source})
	default:
		in.firNumber++
		entries := []rtcp.FIREntry{{SSRC: source, SequenceNumber: in.firNumber}}
		feedback = append(feedback, &rtcp.FullIntraRequest{SenderSSRC: s.ssrc, FIR: entries})
	}
	in.keyAskedAt = now
	in.keyNeeded = in.receiver.playout.mode != readingPackets // where we see no frames, asking again is the app's job
	in.stats.KeyFrameRequests++
	return feedback
}
