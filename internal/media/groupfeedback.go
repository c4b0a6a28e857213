package media

import (
	"math/rand/v2"
	"time"

	"github.com/pion/rtcp"

	"github.com/mcvideo/mcvideo/internal/media/congestion"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/media/payload"
)

// In a multicast group all viewers lose what the sender's link loses, and each hears what the others send. So a viewer
// waits a random time before it asks, and keeps quiet if another has asked first (RFC 4585 3.5.2).

const (
	// maxDither is several times the delay of a local link, and well within the wait for a missing packet.
	maxDither = 50 * time.Millisecond
	// All the viewers of a track together send about reportsPerInterval reports in each reportInterval, unless each
	// would then be silent for longer than longestReportInterval (RFC 3550 6.2).
	reportsPerInterval    = 10
	longestReportInterval = 5 * time.Second
)

func (s *Session) newController() congestion.Controller {
	if s.inGroup() {
		return congestion.NewForGroup(leastPace)
	}
	return congestion.New(leastPace)
}

// dither returns how much longer the next request waits.
func (s *Session) dither() time.Duration {
	if !s.inGroup() {
		return 0
	}
	return rand.N(maxDither)
}

// overhear takes what another viewer has sent to the group.
func (r *Receiver) overhear(now time.Time, k kind, packet rtcp.Packet) {
	r.mu.Lock()
	defer r.mu.Unlock()
	in := &r.tracks[k]
	source := in.source.Load()
	switch p := packet.(type) {
	case *rtcp.ReceiverReport:
		if len(p.Reports) > 0 && p.Reports[0].SSRC == source {
			in.reportsHeard++
		}
	case *rtcp.TransportLayerNack:
		if p.MediaSSRC == source {
			in.overhearNACK(now, p)
		}
	case *rtcp.PictureLossIndication:
		if p.MediaSSRC == source {
			in.noteKeyRequest(now)
		}
	}
}

func (in *inbound) overhearNACK(now time.Time, nack *rtcp.TransportLayerNack) {
	for _, pair := range nack.Nacks {
		pair.Range(func(sequence uint16) bool {
			in.buffer.Overhear(now, sequence)
			return true
		})
	}
}

// keyRequestDue reports whether to ask for a key frame now.
func (in *inbound) keyRequestDue(now time.Time) bool {
	if !in.keyNeeded || now.Sub(in.keyAskedAt) < keyRepeat {
		in.keyRequestAt = time.Time{}
		return false
	}
	if in.keyRequestAt.IsZero() {
		in.keyRequestAt = now.Add(in.receiver.session.dither())
	}
	if now.Before(in.keyRequestAt) {
		return false
	}
	in.keyRequestAt = time.Time{}
	return true
}

// planReport sets the time of the next regular report. Each viewer reports once in an interval, so the reports that
// were heard in the last one count them.
func (in *inbound) planReport(now time.Time) {
	if !in.receiver.session.inGroup() {
		in.reportAt = nextReport(now)
		return
	}
	interval := time.Duration(in.reportsHeard) * reportInterval / reportsPerInterval
	interval = min(max(interval, reportInterval), longestReportInterval)
	in.reportsHeard = 0
	in.reportAt = now.Add(interval/2 + rand.N(interval))
}

// joinsLate reports a stream's first packet at which no picture can start. In a group no server tells the sender of
// a new viewer, and a reader of packets has no assembler that would ask.
func (in *inbound) joinsLate(format *mediaplan.Format, p *packet) bool {
	asksItself := in.kind == video && in.receiver.session.inGroup() && in.receiver.playout.mode == readingPackets
	return asksItself && payload.Locate(format, p.Payload) != payload.KeyStart
}
