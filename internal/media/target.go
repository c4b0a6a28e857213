package media

import (
	"cmp"
	"math"
	"time"

	"github.com/mcvideo/mcvideo/internal/security/srtp"
)

// This file works out the rate that the encoder is asked for, and tells the app of it and of a stall.

const (
	defaultMinBitRate = 32000
	// leastPace is the lowest estimate of a link. It is under any encoder's least rate, so that what a very narrow
	// link cannot carry waits here, and not ahead of an alert.
	leastPace = 16000
	// highestBitRate keeps a rate within an int of 32 bits.
	highestBitRate = 1e9

	// The encoder leaves room for a queue that takes longer than shortWait: so much that it would be gone in
	// backlogTime, but it keeps leastTargetShare of the rate.
	backlogTime      = time.Second
	leastTargetShare = 0.25

	// The app is not told of a smaller change than minChange, nor of a rise within riseGap of the last change.
	minChange = 0.05
	riseGap   = 200 * time.Millisecond

	// assumedFrameRate counts the packets that are not full: the last of each frame.
	assumedFrameRate = 30
)

// ceiling is the most that video may put on the wire, with all headers, or zero. It is the least of the app's
// greatest rate, the peer's b=AS and a receiver's TMMBR.
func (o *outbound) ceiling(now time.Time) float64 {
	if o.kind != video {
		return 0
	}
	s := o.sender.session
	least := 0.0
	for _, limit := range [...]float64{float64(s.config.MaxBitRate), float64(s.track(video).MaxBitRate), o.requestedLimit(now)} {
		if limit > 0 && (least == 0 || limit < least) {
			least = max(limit, leastPace)
		}
	}
	return least
}

// packetOverhead is what IP, UDP and SRTP add to an RTP packet.
func (o *outbound) packetOverhead() int {
	const udpOverIPv4, udpOverIPv6 = 28, 48
	s := o.sender.session
	overhead := udpOverIPv6
	if s.track(o.kind).RTP.Addr().Is4() {
		overhead = udpOverIPv4
	}
	if s.config.MediaCipher != nil {
		overhead += srtp.Overhead
	}
	return overhead
}

// encoderCeiling is what the ceiling leaves for the encoder once the headers are paid for.
func (o *outbound) encoderCeiling(ceiling float64) float64 {
	payload := float64(o.sender.session.config.MTU - rtpHeaderSize)
	headers := float64(rtpHeaderSize + o.packetOverhead())
	return max(ceiling/2, (ceiling-8*headers*assumedFrameRate)*payload/(payload+headers))
}

// passes reports whether the encoder makes more than a ceiling. Without pacing, that shows in what is sent.
func (o *outbound) passes(ceiling float64) bool {
	heldBack := o.ceilingPacer.rate > 0 && o.ceilingPacer.tokens <= 0
	return heldBack || float64(o.meter.last) > ceiling
}

// target is the rate for the encoder, or zero while there is nothing to ask of it. The peer's limit alone is no rate
// to aim at, since it may be far above the encoder's own: it is told once the encoder passes it.
func (o *outbound) target(now time.Time) float64 {
	config := &o.sender.session.config
	link := o.link()
	most := float64(highestBitRate)
	passed := false
	if ceiling := o.ceiling(now); ceiling > 0 {
		most = min(most, o.encoderCeiling(ceiling))
		passed = o.passes(ceiling)
	}
	if passed {
		o.peakRate = max(o.peakRate, int(math.Ceil(most)))
	}
	first := float64(cmp.Or(config.StartBitRate, config.MaxBitRate))
	rate := link.Rate
	switch {
	case !link.Limited && first > 0:
		rate = max(rate, first)
	case !link.Limited && (passed || o.stats.TargetBitRate > 0):
		rate = max(rate, float64(o.peakRate)) // a limit that has gone leaves the encoder at what it made before
	case !link.Limited && link.Caution > 0:
		rate = link.Caution
	case !link.Limited:
		return 0
	}
	if link.Caution > 0 {
		rate = min(rate, link.Caution)
	}
	share := min(1, max(leastTargetShare, 1-float64(o.queueWait()-shortWait)/float64(backlogTime)))
	least := float64(cmp.Or(config.MinBitRate, defaultMinBitRate))
	return min(max(least, share*min(rate, most)), most)
}

// advise adds what has changed of the target and of delivery to some feedback, and gives it to the app.
// The caller holds mu, so that the app hears of changes in their order, and of none after Stop.
func (o *outbound) advise(now time.Time, feedback Feedback) {
	if o.sender.stopped.Load() {
		return
	}
	if o.controller != nil {
		feedback.BitRate = o.takeTarget(now)
		feedback.Delivery = o.takeDelivery()
		feedback.KeyFrame = o.takeKeyRequest(now) || feedback.KeyFrame
	}
	if o.sender.onFeedback != nil && feedback != (Feedback{}) {
		o.sender.onFeedback(feedback)
	}
}

// takeTarget returns the target if the app should hear of it, and otherwise zero.
func (o *outbound) takeTarget(now time.Time) int {
	o.peakRate = max(o.peakRate, o.meter.last)
	target, told := o.target(now), float64(o.stats.TargetBitRate)
	small := math.Abs(target-told) <= minChange*told
	if ceiling := o.ceiling(now); small && ceiling > 0 {
		// The ceiling is exact: the encoder must not stay just over it, and should not stay just under it.
		small = int(target) != int(o.encoderCeiling(ceiling)) || int(target) == int(told)
	}
	early := target > told && now.Sub(o.targetAt) < riseGap
	if target == 0 || small || early {
		return 0
	}
	if 2*target <= cmp.Or(told, float64(o.peakRate)) {
		o.cutAt = now
	}
	o.stats.TargetBitRate = int(target)
	o.targetAt = now
	return int(target)
}

func (o *outbound) takeDelivery() Delivery {
	stalled := o.link().Stalled || o.isHeld()
	if stalled == o.stats.Stalled {
		return 0
	}
	o.stats.Stalled = stalled
	if stalled {
		return Stalled
	}
	return Flowing
}
