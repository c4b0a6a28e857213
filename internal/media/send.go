package media

import (
	"net/netip"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/network"
)

// send starts to send what the app has just queued. The first burst goes out on the app's goroutine,
// and the timer sends the rest.
func (o *outbound) send(now time.Time) {
	bitRate := max(o.meter.last, o.meter.running(now))
	o.pacer.setRate(o.backlog, bitRate, !o.pacing)
	o.sendQueued(now)
}

func (o *outbound) onTimer() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.sendQueued(time.Now())
}

func (o *outbound) hasQueued() bool { return o.backlog > 0 || o.resends.Len() > 0 }

// sendQueued writes all that the pacer allows, and sets the timer for the rest.
// The caller holds mu, which is released during each write.
func (o *outbound) sendQueued(now time.Time) {
	if o.writing {
		return // the goroutine that is writing will find the new packets
	}
	for !o.sender.stopped.Load() {
		t := o.sender.session.track(o.kind)
		o.fillBatch(now, t.Send, t.RTP)
		if o.batch.Len() == 0 {
			break
		}
		report := o.dueSenderReport(now)
		o.writing = true
		o.mu.Unlock()
		err := o.writeBatch(report, t.RTP)
		o.mu.Lock()
		o.writing = false
		if err != nil && !o.failing && !o.sender.stopped.Load() {
			o.sender.session.config.Logger.Warn("media: sending fails", "track", o.kind, "error", err)
		}
		o.failing = err != nil
		if !o.hasQueued() {
			break
		}
		now = time.Now()
	}
	o.pacing = o.hasQueued()
	if o.pacing && !o.sender.stopped.Load() {
		o.timer.set(o.pacer.delay(o.backlog))
	}
	o.changed.Broadcast()
}

// fillBatch moves packets into the batch while the pacer allows: retransmissions first, then new packets.
// If the session description has turned sending off, it discards them instead.
func (o *outbound) fillBatch(now time.Time, sending bool, to netip.AddrPort) {
	s := o.sender.session
	paced := sending && o.kind == video && !s.config.NoPacing
	hasRoom := func() bool { return !o.batch.Full() && (!paced || o.pacer.tokens > 0) }
	add := func(p *outPacket) (added bool) {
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
	for o.resends.Len() > 0 && hasRoom() {
		sequence := *o.resends.Pop()
		p := o.sentPacket(sequence)
		if p == nil {
			continue
		}
		added := add(p)
		if added {
			p.requested = false
			o.stats.PacketsResent++
		}
	}
	bytes := 0
	for o.sent < o.packets.Len() && hasRoom() {
		p := o.packets.At(o.sent)
		o.backlog -= len(p.data)
		added := add(p)
		if added {
			bytes += len(p.data)
			o.stats.Packets++
		}
		o.sent++
	}
	o.stats.Bytes += uint64(bytes)
	o.meter.add(now, bytes)
	o.trimHistory(now)
}

// writeBatch is the sender's gate: every packet of a transmission leaves here, and none after Stop.
// A sender report, if there is one, goes before the batch.
func (o *outbound) writeBatch(report []byte, to netip.AddrPort) error {
	o.gate.Lock()
	defer o.gate.Unlock()
	if o.sender.stopped.Load() {
		return ErrStopped
	}
	if report != nil {
		o.writeReport(report)
	}
	return o.sender.session.sockets[o.kind].rtp.WriteBatch(&o.batch, to)
}

func (o *outbound) writeReport(report []byte) {
	s := o.sender.session
	c, to := s.rtcpRoute(o.kind)
	if !reachable(to) {
		return
	}
	datagram := s.seal(new([]byte), c, network.RTCP, report, to)
	if datagram != nil {
		_ = c.Write(datagram, to) // the media matters more, and another report follows
	}
}
