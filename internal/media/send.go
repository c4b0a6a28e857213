package media

import (
	"fmt"
	"net/netip"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/media/socket"
)

// send starts to send what the app has just queued. The first burst goes out on the app's goroutine,
// and the timer sends the rest. It returns why a packet, of this write or an earlier one, could not be protected.
func (o *outbound) send(now time.Time) error {
	o.sendQueued(now)
	o.advise(now, Feedback{KeyFrame: o.wantsKeyFrame(now), Err: o.watchSkip(now)})
	err := o.sealErr
	o.sealErr = nil
	return err
}

func (o *outbound) onTimer() {
	o.mu.Lock()
	defer o.mu.Unlock()
	now := time.Now()
	o.sendQueued(now)
	o.advise(now, Feedback{})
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
		o.fillBatch(now, t)
		due := o.batch.Len() > 0 || o.limit.notify
		if due {
			o.writeUnlocked(now, t)
		}
		o.trimHistory(now) // not before the write, as the batch points into the history
		if !due || (!o.hasQueued() && !o.limit.notify) {
			break
		}
		now = time.Now()
	}
	o.pacing = o.hasQueued()
	o.noteBacklog()
	if o.pacing && !o.sender.stopped.Load() {
		o.timer.set(o.nextTurn())
	}
	o.changed.Broadcast()
}

// writeUnlocked releases mu while it writes the batch.
func (o *outbound) writeUnlocked(now time.Time, t *mediaplan.Track) {
	report := o.dueSenderReport(now)
	o.writing = true
	o.mu.Unlock()
	err := o.writeBatch(report, t.RTP)
	o.mu.Lock()
	o.writing = false
	o.noteWrite(now, err)
}

// noteWrite tells the app of the first in a run of failed writes.
func (o *outbound) noteWrite(now time.Time, err error) {
	if err != nil && !o.failing && !o.sender.stopped.Load() {
		o.sender.session.config.Logger.Warn("media: sending fails", "track", o.kind, "error", err)
		o.advise(now, Feedback{Err: fmt.Errorf("sending %s fails: %w", o.kind, err)})
	}
	o.failing = err != nil
}

// fillBatch moves packets into the batch while the pacer allows. If the session description has turned sending off,
// it discards them instead.
func (o *outbound) fillBatch(now time.Time, t *mediaplan.Track) {
	o.batch.Reset()
	o.setPace(now)
	o.probeSocket(now)
	o.giveWay(now)
	paced := t.Send && !o.sender.session.config.NoPacing
	bytes := 0
	for o.hasQueued() && !o.batch.Full() && (!paced || o.mayLeave()) {
		resend := o.takeResendTurn()
		var size int
		if resend {
			size = o.addResend(now, t)
		} else {
			size = o.addNew(now, t)
			bytes += size
		}
		if paced && size > 0 {
			o.charge(size)
		}
	}
	o.stats.Bytes += uint64(bytes)
	o.meter.add(now, bytes)
	o.earnResends(bytes)
}

// addNew moves the first packet of the queue to the history and the batch, and returns its size there.
func (o *outbound) addNew(now time.Time, t *mediaplan.Track) (size int) {
	p := o.packets.At(o.sent)
	o.backlog -= len(p.data)
	size = o.add(now, t, p)
	if size > 0 {
		o.stats.Packets++
	}
	if o.controller != nil {
		o.controller.OnSent(now, o.firstSequence+uint16(o.sent), size)
	}
	o.sent++
	return size
}

// add puts a packet in the batch, and returns its size, or 0 if it is not sent.
func (o *outbound) add(now time.Time, t *mediaplan.Track, p *outPacket) (size int) {
	if !t.Send || len(p.data) == 0 {
		return 0
	}
	s := o.sender.session
	datagram, err := s.sealOrFail(o.nextScratch(), s.sockets[o.kind].rtp, network.RTP, p.data, t.RTP)
	if err != nil {
		o.sealErr = fmt.Errorf("%s cannot be protected, and is not sent: %w", o.kind, err)
		return 0
	}
	o.batch.Add(datagram)
	p.sentAt = now
	return len(p.data)
}

// nextScratch returns where the batch's next packet is kept if it is protected.
func (o *outbound) nextScratch() *[]byte {
	if o.batch.Len() == len(o.sealed) {
		o.sealed = append(o.sealed, nil)
	}
	return &o.sealed[o.batch.Len()]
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
	if datagram == nil {
		return
	}
	var batch socket.Batch // whose write, unlike a single one, does not wake the runtime's monitor thread
	batch.Add(datagram)
	_ = c.WriteBatch(&batch, to) // the media matters more, and another report follows
}
