package media

import (
	"net/netip"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/network"
)

const (
	// An ordinary frame fits in one burst, so it costs one system call and no timer.
	burstBytes  = 12000
	burstTime   = 2 * time.Millisecond // at high rates, since timers are no finer
	paceFactor  = 2.5                  // times the stream's own rate
	slowestPace = 125000               // bytes a second
	drainTime   = 100 * time.Millisecond
)

// pacer is a token bucket that counts bytes.
type pacer struct {
	rate, tokens float64
	filled       time.Time
}

// tune picks a rate that empties the queue within drainTime. It slows only once the queue has emptied.
func (p *pacer) tune(backlog, bitRate int, wasIdle bool) {
	if wasIdle {
		p.rate = slowestPace
	}
	p.rate = max(p.rate, paceFactor*float64(bitRate)/8, float64(backlog)/drainTime.Seconds())
}

func (p *pacer) burst() float64 { return max(burstBytes, p.rate*burstTime.Seconds()) }

func (p *pacer) refill(now time.Time) {
	p.tokens = min(p.burst(), p.tokens+p.rate*now.Sub(p.filled).Seconds())
	p.filled = now
}

// delay is the time until a wake-up is worth its cost.
func (p *pacer) delay(backlog int) time.Duration {
	wanted := min(float64(backlog), p.burst()/2)
	return max(time.Duration((wanted-p.tokens)/p.rate*float64(time.Second)), time.Millisecond)
}

// send follows a write by the app, on whose goroutine the first burst goes out.
func (o *outbound) send(now time.Time) {
	o.pacer.tune(o.backlog, max(o.meter.last, o.meter.running(now)), !o.pacing)
	o.pump(now)
}

func (o *outbound) onWake() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.pump(time.Now())
}

// pump writes all that the pacer allows, and sets the alarm for the rest. It lets go of mu while it writes.
func (o *outbound) pump(now time.Time) {
	if o.writing {
		return // the goroutine that is writing will find the new packets
	}
	for !o.sender.stopped.Load() {
		t := o.sender.session.track(o.kind)
		o.fillBatch(now, t.Send, t.RTP)
		if o.batch.Len() == 0 {
			break
		}
		report := o.dueReport(now)
		o.writing = true
		o.mu.Unlock()
		err := o.write(report, t.RTP)
		o.mu.Lock()
		o.writing = false
		if err != nil && !o.failing && !o.sender.stopped.Load() {
			o.sender.session.config.Logger.Warn("media: sending fails", "track", o.kind, "error", err)
		}
		o.failing = err != nil
		if o.backlog == 0 && o.resends.Len() == 0 {
			break
		}
		now = time.Now()
	}
	if o.pacing = o.backlog > 0 || o.resends.Len() > 0; o.pacing && !o.sender.stopped.Load() {
		o.wake.set(o.pacer.delay(o.backlog))
	}
	o.changed.Broadcast()
}

// fillBatch takes packets that were asked for again, then new ones. If sending is off they go nowhere.
func (o *outbound) fillBatch(now time.Time, sending bool, to netip.AddrPort) {
	s := o.sender.session
	paced := sending && o.kind == video && !s.config.NoPacing
	allowed := func() bool { return !o.batch.Full() && (!paced || o.pacer.tokens > 0) }
	stage := func(p *outPacket) bool {
		if !sending || len(p.data) == 0 {
			return false
		}
		datagram := s.seal(&o.sealed, s.sockets[o.kind].rtp, network.RTP, p.data, to)
		if datagram == nil {
			return false
		}
		o.batch.Add(datagram)
		p.sentAt = now
		if paced {
			o.pacer.tokens -= float64(len(p.data))
		}
		return true
	}
	o.batch.Reset()
	o.pacer.refill(now)
	for o.resends.Len() > 0 && allowed() {
		if p := o.sentPacket(*o.resends.Pop()); p != nil && stage(p) {
			p.requested = false
			o.stats.PacketsResent++
		}
	}
	bytes := 0
	for ; o.sent < o.packets.Len() && allowed(); o.sent++ {
		p := o.packets.At(o.sent)
		o.backlog -= len(p.data)
		if stage(p) {
			bytes += len(p.data)
			o.stats.Packets++
		}
	}
	o.stats.Bytes += uint64(bytes)
	o.meter.add(now, bytes)
	o.trimHistory(now)
}

// write is the gate: every packet of a sender leaves here.
func (o *outbound) write(report []byte, to netip.AddrPort) error {
	o.gate.Lock()
	defer o.gate.Unlock()
	s := o.sender.session
	if o.sender.stopped.Load() {
		return ErrStopped
	}
	if c, to := s.rtcpRoute(o.kind); report != nil && reachable(to) {
		if datagram := s.seal(new([]byte), c, network.RTCP, report, to); datagram != nil {
			_ = c.Write(datagram, to) // the media matters more, and another report follows
		}
	}
	return s.sockets[o.kind].rtp.WriteBatch(&o.batch, to)
}
