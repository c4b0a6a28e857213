package media

import (
	"slices"
	"time"

	"github.com/pion/rtcp"

	"github.com/mcvideo/mcvideo/internal/media/congestion"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// Feedback is what the app must hear about a transmission.
type Feedback struct {
	// KeyFrame asks the video encoder for a key frame as soon as possible.
	KeyFrame bool
	// BitRate, if not zero, is what the video encoder should aim at, in bits a second.
	// None is given until the app has set a rate, or the stream has met a limit of the peer or the link.
	BitRate int
	// Delivery, if not zero, says that video has stopped getting through, or gets through again.
	Delivery Delivery
	// Err, if not nil, is the first in a run of failed writes to a socket, or says why viewers get no picture, or what
	// Finish has left unsent.
	Err error
}

// Delivery says whether video is known to get through.
type Delivery int

// The changes of delivery.
const (
	Stalled Delivery = iota + 1
	Flowing
)

// onRTCP takes a report or feedback about this track, and tells the app what its encoder should do.
func (o *outbound) onRTCP(now time.Time, packet rtcp.Packet) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.sender.stopped.Load() || o.stats.Packets == 0 {
		return
	}
	switch p := packet.(type) {
	case *rtcp.SenderReport:
		o.onReports(now, p.SSRC, p.Reports)
	case *rtcp.ReceiverReport:
		o.onReports(now, p.SSRC, p.Reports)
	case *rtcp.TransportLayerNack:
		if p.MediaSSRC == o.ssrc {
			o.onNACK(now, p)
		}
	case *rtcp.PictureLossIndication:
		if p.MediaSSRC == o.ssrc {
			o.admitKeyRequest(now, p.SenderSSRC)
		}
	case *rtcp.FullIntraRequest:
		isNew := o.recordFIR(p)
		if isNew {
			o.admitKeyRequest(now, p.SenderSSRC)
		}
	}
	if o.kind == video {
		o.onRateFeedback(now, packet)
		o.advise(now, Feedback{})
	}
}

// onRateFeedback takes the packets that only congestion control has a use for.
func (o *outbound) onRateFeedback(now time.Time, packet rtcp.Packet) {
	switch p := packet.(type) {
	case *rtcp.CCFeedbackReport:
		o.onArrivals(now, p)
	case *rtcp.ReceiverEstimatedMaximumBitrate:
		if slices.Contains(p.SSRCs, o.ssrc) {
			o.controller.OnEstimate(p.SenderSSRC, min(float64(p.Bitrate), highestBitRate))
		}
	case *maxBitRate:
		if !o.sender.session.inGroup() { // there it is never agreed, as one viewer would set the rate for all
			o.onTMMBR(now, p)
		}
	case *rtcp.Goodbye:
		for _, ssrc := range p.Sources {
			o.controller.OnBye(ssrc)
			o.liftLimit(ssrc)
		}
	}
	if o.limit.notify {
		o.timer.set(0) // the TMMBN leaves through the gate, as a retransmission does
	}
}

// lagging reports whether a viewer's own link cannot carry the stream, so that no retransmission would help it.
func (o *outbound) lagging(viewer uint32) bool {
	return o.controller != nil && o.controller.Lagging(viewer)
}

func (o *outbound) onReports(now time.Time, from uint32, reports []rtcp.ReceptionReport) {
	o.keepLimit(now, from)
	for _, r := range reports {
		if r.SSRC != o.ssrc {
			continue
		}
		lost := int32(r.TotalLost<<8) >> 8 // 24 bits, signed
		o.stats.Loss = float64(r.FractionLost) / 256
		o.stats.PacketsLost = uint64(max(0, lost))
		o.stats.Jitter = mediaplan.Duration(int64(r.Jitter), o.clock.rate)
		roundTrip := int32(shortNTP(ntpTime(now)) - r.LastSenderReport - r.Delay) // RFC 3550 6.4.1
		if r.LastSenderReport != 0 && roundTrip >= 0 {
			o.stats.RoundTrip = mediaplan.Duration(int64(roundTrip), shortNTPRate)
		}
		if o.controller != nil {
			o.controller.OnReport(now, congestion.Report{From: from, Highest: uint16(r.LastSequenceNumber), Lost: int(lost)})
		}
	}
}

// recordFIR remembers a full intra request for this track, and reports whether it is a new one.
// A repeat has the same sequence number as its original (RFC 5104 4.3.1).
func (o *outbound) recordFIR(p *rtcp.FullIntraRequest) (isNew bool) {
	for _, entry := range p.FIR {
		request := firRequest{seen: true, from: p.SenderSSRC, number: entry.SequenceNumber}
		if entry.SSRC == o.ssrc && request != o.lastFIR {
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
