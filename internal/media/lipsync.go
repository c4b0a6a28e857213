package media

import (
	"time"

	"github.com/pion/rtcp"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/media/reorder"
)

const (
	// syncTolerance is the skew that is left alone once frames are flowing.
	syncTolerance = 20 * time.Millisecond
	// maxReportSkew is how much the delays of the two tracks' sender reports may differ. More means that they
	// do not come from one wall clock.
	maxReportSkew = 10 * time.Second
	// maxSkew is the largest skew that is corrected. One track can be as far behind the other as the sender's
	// backlog is long.
	maxSkew = reorder.MaxLeap
	// maxGain is how far a backlog may have run ahead of real time during an outage.
	maxGain = 10 * time.Second
)

// receiverClock turns one track's RTP timestamps into presentation times.
type receiverClock struct {
	rate      int              // zero until the first packet
	timestamp uint32           // of the last frame
	elapsed   int64            // ticks from the first timestamp to the last frame's
	offset    time.Duration    // the presentation time of the first timestamp
	latest    time.Duration    // the highest presentation time so far
	timeline  reorder.Timeline // the timestamps above have passed through it
}

func (c *receiverClock) at(timestamp uint32) time.Duration {
	return c.offset + mediaplan.Duration(c.elapsed+int64(int32(timestamp-c.timestamp)), c.rate)
}

// pts returns a frame's presentation time and moves the clock to it. The step is signed, because
// timestamps wrap around, and go backwards for B-frames.
func (c *receiverClock) pts(timestamp uint32) time.Duration {
	pts := c.at(timestamp)
	c.elapsed += int64(int32(timestamp - c.timestamp))
	c.timestamp = timestamp
	c.latest = max(c.latest, pts)
	return pts
}

// startClock times a new source by the arrival of its first packet. Sender reports correct that later.
func (r *Receiver) startClock(in *inbound, now time.Time, timestamp uint32, rate int) {
	if r.epoch.IsZero() {
		r.epoch = now
	}
	latest := in.clock.latest
	in.clock = receiverClock{rate: rate, timestamp: timestamp, offset: max(now.Sub(r.epoch), latest), latest: latest}
	in.clock.timeline.Believe(now, timestamp)
	r.align()
}

// runsOn reports whether a timestamp that comes after a silence fits the clock as it is: it may be as late as the
// silence was long, and later by what a backlog has gained meanwhile.
func (c *receiverClock) runsOn(timestamp uint32, silence time.Duration) bool {
	if c.rate == 0 {
		return false
	}
	step := c.at(timestamp+c.timeline.Shift()) - c.at(c.timestamp)
	return step >= 0 && step <= silence+maxGain
}

// makeRoomFor moves both tracks forward if an earlier video frame would otherwise come before those that have been
// delivered, or before zero.
func (r *Receiver) makeRoomFor(keyTimestamp uint32) {
	clock := &r.tracks[video].clock
	shift := clock.latest - clock.at(keyTimestamp)
	if shift <= 0 {
		return
	}
	r.epoch = r.epoch.Add(-shift)
	for k := range r.tracks {
		r.tracks[k].clock.offset += shift
	}
}

// senderReport is what we keep of an RTCP sender report: the NTP time that an RTP timestamp stands for.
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
		timestamp := report.RTPTime + in.clock.timeline.Shift()
		in.lastReport = senderReport{ssrc: report.SSRC, timestamp: timestamp, ntp: report.NTPTime, arrived: now}
		r.align()
	}
}

// canAlign reports whether the track has had both a packet and a sender report from its present source.
func (in *inbound) canAlign() bool {
	return in.clock.rate != 0 && in.lastReport.from(in.source.Load())
}

// align puts audio and video on one clock (RFC 3550 6.4.1). A track that has delivered frames is only
// moved forward, so that its presentation times never go back.
func (r *Receiver) align() {
	a, v := &r.tracks[audio], &r.tracks[video]
	if !a.canAlign() || !v.canAlign() {
		return
	}
	reportsApart := ntpDifference(a.lastReport.ntp, v.lastReport.ntp)
	audioAhead := a.clock.at(a.lastReport.timestamp) - v.clock.at(v.lastReport.timestamp) - reportsApart
	reportSkew := reportsApart - a.lastReport.arrived.Sub(v.lastReport.arrived)
	if reportSkew.Abs() > maxReportSkew || audioAhead.Abs() > maxSkew {
		return
	}
	switch {
	case a.stats.Frames == 0:
		a.clock.offset -= audioAhead
	case v.stats.Frames == 0, audioAhead > syncTolerance:
		v.clock.offset += audioAhead
	case audioAhead < -syncTolerance:
		a.clock.offset -= audioAhead
	}
}
