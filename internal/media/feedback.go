package media

import (
	"slices"
	"time"

	"github.com/pion/rtcp"
)

// Feedback is what the receivers of a transmission want from its video encoder.
type Feedback struct {
	// KeyFrame asks for a key frame as soon as possible.
	KeyFrame bool
	// BitRate, if not zero, is what the link is thought to take, in bits a second.
	// None is given until the link has shown a limit.
	BitRate int
}

const (
	keyRequestGap = 300 * time.Millisecond // a group's requests for one key frame count once
	resendGap     = 10 * time.Millisecond  // and so do its requests for one packet
	maxRepeats    = 10
)

// senderClock ties a track's timestamps to the wall clock.
type senderClock struct {
	at        time.Time
	timestamp uint32
	rate      int
}

// dueReport returns a sender report (RFC 3550 6.4.1) if it is time for one. The first goes with the first
// packet, so that receivers can line up audio and video from the start.
func (o *outbound) dueReport(now time.Time) []byte {
	if now.Before(o.reportAt) {
		return nil
	}
	o.reportAt = nextReport(now)
	return marshal(&rtcp.SenderReport{
		SSRC:        o.ssrc,
		NTPTime:     ntpTime(now),
		RTPTime:     o.clock.timestamp + uint32(ticks(now.Sub(o.clock.at), o.clock.rate)),
		PacketCount: uint32(o.stats.Packets),
		OctetCount:  uint32(o.stats.Bytes - rtpHeaderSize*o.stats.Packets),
	}, rtcp.NewCNAMESourceDescription(o.ssrc, o.sender.session.cname))
}

func (o *outbound) onRTCP(now time.Time, packet rtcp.Packet) {
	feedback := o.digest(now, packet)
	if tell := o.sender.onFeedback; tell != nil && o.kind == video && feedback != (Feedback{}) {
		tell(feedback)
	}
}

func (o *outbound) digest(now time.Time, packet rtcp.Packet) Feedback {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.sender.stopped.Load() || o.stats.Packets == 0 {
		return Feedback{}
	}
	var key bool
	switch p := packet.(type) {
	case *rtcp.SenderReport:
		o.onReports(now, p.Reports)
	case *rtcp.ReceiverReport:
		o.onReports(now, p.Reports)
	case *rtcp.TransportLayerNack:
		if p.MediaSSRC == o.ssrc {
			o.onNACK(now, p.Nacks)
		}
	case *rtcp.PictureLossIndication:
		key = p.MediaSSRC == o.ssrc && o.admitKeyRequest(now)
	case *rtcp.FullIntraRequest:
		key = o.isNewFIR(p) && o.admitKeyRequest(now)
	case *rtcp.ReceiverEstimatedMaximumBitrate:
		if slices.Contains(p.SSRCs, o.ssrc) {
			o.estimator.onCeiling(float64(p.Bitrate))
		}
	}
	return Feedback{KeyFrame: key, BitRate: o.estimator.news()}
}

func (o *outbound) onReports(now time.Time, reports []rtcp.ReceptionReport) {
	for _, r := range reports {
		if r.SSRC != o.ssrc {
			continue
		}
		o.stats.Loss = float64(r.FractionLost) / 256
		o.stats.PacketsLost = uint64(max(0, int32(r.TotalLost<<8)>>8)) // 24 bits, signed
		o.stats.Jitter = duration(int64(r.Jitter), o.clock.rate)
		if trip := int32(uint32(ntpTime(now)>>16) - r.LastSenderReport - r.Delay); r.LastSenderReport != 0 && trip >= 0 {
			o.stats.RoundTrip = duration(int64(trip), shortNTPRate)
		}
		o.estimator.onLoss(now, o.stats.Loss, float64(o.meter.rate(now)))
	}
}

// onNACK queues packets again (RFC 4585 6.2.1). The alarm sends them, since this goroutine must not wait.
func (o *outbound) onNACK(now time.Time, pairs []rtcp.NackPair) {
	for _, pair := range pairs {
		pair.Range(func(sequence uint16) bool {
			p := o.sentPacket(sequence)
			if p == nil || p.requested || p.repeats == maxRepeats {
				return true
			}
			if age := now.Sub(p.sentAt); age <= historyAge && (p.repeats == 0 || age >= resendGap) {
				p.requested = true
				p.repeats++
				*o.resends.Push() = sequence
			}
			return true
		})
	}
	if o.resends.Len() > 0 {
		o.wake.set(0)
	}
}

// isNewFIR tells a request from its repeats by their number (RFC 5104 4.3.1).
func (o *outbound) isNewFIR(p *rtcp.FullIntraRequest) bool {
	for _, entry := range p.FIR {
		if request := (firRequest{true, p.SenderSSRC, entry.SequenceNumber}); entry.SSRC == o.ssrc && request != o.lastFIR {
			o.lastFIR = request
			return true
		}
	}
	return false
}

type firRequest struct {
	seen   bool
	from   uint32
	number uint8
}

func (o *outbound) admitKeyRequest(now time.Time) bool {
	o.stats.KeyFrameRequests++
	if now.Sub(o.keyAskedAt) < keyRequestGap {
		return false
	}
	o.keyAskedAt = now
	return true
}
