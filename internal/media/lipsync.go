package media

import (
	"time"

	"github.com/pion/rtcp"
)

const (
	// syncTolerance is the skew that is left alone once frames are flowing.
	syncTolerance = 20 * time.Millisecond
	// maxSkew is the most that reports are believed. Beyond it, the tracks do not share a wall clock.
	maxSkew = 10 * time.Second
)

// receiverClock turns one track's timestamps into presentation times.
type receiverClock struct {
	rate      int // zero until the first packet
	timestamp uint32
	elapsed   int64 // ticks from the first timestamp to that one
	offset    time.Duration
	latest    time.Duration // the highest time given out
}

func (c *receiverClock) at(timestamp uint32) time.Duration {
	return c.offset + duration(c.elapsed+int64(int32(timestamp-c.timestamp)), c.rate)
}

// pts follows timestamps backwards for B-frames, and through their wrap.
func (c *receiverClock) pts(timestamp uint32) time.Duration {
	pts := c.at(timestamp)
	c.elapsed += int64(int32(timestamp - c.timestamp))
	c.timestamp, c.latest = timestamp, max(c.latest, pts)
	return pts
}

// startClock places a new source by the time of its arrival, until reports say better.
func (r *Receiver) startClock(in *inbound, now time.Time, timestamp uint32, rate int) {
	if r.epoch.IsZero() {
		r.epoch = now
	}
	latest := in.clock.latest
	in.clock = receiverClock{rate: rate, timestamp: timestamp, offset: max(now.Sub(r.epoch), latest), latest: latest}
	r.align()
}

// senderReport is a source's word on which wall time a timestamp stands for.
type senderReport struct {
	ssrc, timestamp uint32
	ntp             uint64
	arrived         time.Time
}

func (s senderReport) from(ssrc uint32) bool { return s.ssrc == ssrc && !s.arrived.IsZero() }

func (r *Receiver) onSenderReport(now time.Time, k kind, report *rtcp.SenderReport) {
	r.mu.Lock()
	defer r.mu.Unlock()
	in := &r.tracks[k]
	if source := in.source.Load(); source == report.SSRC || source == 0 {
		in.lastReport = senderReport{ssrc: report.SSRC, timestamp: report.RTPTime, ntp: report.NTPTime, arrived: now}
		r.align()
	}
}

// align puts audio and video on one clock (RFC 3550 6.4.1). A track that has given out frames only moves forward.
func (r *Receiver) align() {
	a, v := &r.tracks[audio], &r.tracks[video]
	if a.clock.rate == 0 || v.clock.rate == 0 || !a.lastReport.from(a.source.Load()) || !v.lastReport.from(v.source.Load()) {
		return
	}
	apart := duration(int64(a.lastReport.ntp-v.lastReport.ntp)>>8, 1<<24)
	audioAhead := a.clock.at(a.lastReport.timestamp) - v.clock.at(v.lastReport.timestamp) - apart
	switch {
	case audioAhead.Abs() > maxSkew:
	case a.stats.Frames == 0:
		a.clock.offset -= audioAhead
	case v.stats.Frames == 0, audioAhead > syncTolerance:
		v.clock.offset += audioAhead
	case audioAhead < -syncTolerance:
		a.clock.offset -= audioAhead
	}
}
