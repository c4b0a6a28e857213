package media

import (
	"time"

	"github.com/pion/rtcp"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

const (
	// Where NACK was agreed, a sent packet is kept for a second and three round trips, within these limits.
	minHistoryAge, maxHistoryAge = time.Second, 4 * time.Second
	historyPackets               = 4096

	// Every member of a group asks for what the group has lost. Requests that come closer together than a quarter
	// of the round trip, or than resendGap, are answered once.
	resendGap  = 10 * time.Millisecond
	maxResends = 10 // of one packet

	// Each new byte earns resendShare of a byte to resend. What is saved up is at most what the pacer sends in
	// resendSavings, or minResendSavings. Without that budget, the resends would keep a full link full.
	resendShare      = 0.3
	resendSavings    = 300 * time.Millisecond
	minResendSavings = 128000
	// Multicast has no retries on the link, so each viewer loses packets of its own, and most are lost by somebody.
	// While the link has shown no limit, a byte earns groupResendShare.
	groupResendShare = 1.5

	// A key frame brings the picture back sooner than mendPackets or more that take over mendTime of a full link.
	mendPackets = 10
	mendTime    = 250 * time.Millisecond
)

func (o *outbound) historyAge() time.Duration {
	return min(minHistoryAge+3*o.stats.RoundTrip, maxHistoryAge)
}

// sentPacket returns a packet of the history, or nil.
func (o *outbound) sentPacket(sequence uint16) *outPacket {
	if i := int(sequence - o.firstSequence); i < o.sent && len(o.packets.At(i).data) > 0 {
		return o.packets.At(i)
	}
	return nil
}

func (o *outbound) trimHistory(now time.Time) {
	age := o.historyAge()
	expired := func(p *outPacket) bool { return !p.requested && now.Sub(p.sentAt) > age }
	for o.sent > 0 && (!o.keepHistory || o.sent > historyPackets || expired(o.packets.At(0))) {
		o.packets.Pop()
		o.firstSequence++
		o.sent--
	}
}

// onNACK queues packets for retransmission (RFC 4585 6.2.1). The timer sends them, because this runs on
// the socket's reading goroutine, which must not wait for a write.
func (o *outbound) onNACK(now time.Time, nack *rtcp.TransportLayerNack) {
	o.nacked = o.nacked[:0]
	for _, pair := range nack.Nacks {
		pair.Range(func(sequence uint16) bool {
			o.nacked = append(o.nacked, sequence)
			return len(o.nacked) < historyPackets
		})
	}
	if o.controller != nil {
		o.controller.OnNACK(now, nack.SenderSSRC, o.nacked)
	}
	if o.lagging(nack.SenderSSRC) {
		return
	}
	for _, sequence := range o.nacked {
		o.queueResend(now, sequence)
	}
	if o.resends.Len() > 0 {
		o.reviewResends()
		o.timer.set(0)
	}
}

func (o *outbound) queueResend(now time.Time, sequence uint16) {
	p := o.sentPacket(sequence)
	if p == nil || p.requested || p.resendCount == maxResends {
		return
	}
	age := now.Sub(p.sentAt)
	gap := max(resendGap, o.stats.RoundTrip/4)
	if link := o.link(); link.Limited {
		gap = max(gap, o.stats.RoundTrip, link.Queue) // there is no room for a second copy
	}
	justResent := p.resendCount > 0 && age < gap
	if age > o.historyAge() || justResent {
		return
	}
	p.requested = true
	*o.resends.Push() = sequence
}

// reviewResends gives up the requests when more is lost than can be made good. To mend a part would only hold up the
// key frame that the receiver needs.
func (o *outbound) reviewResends() {
	link := o.link()
	wanted := float64(o.resends.Len() * o.sender.session.config.MTU)
	slow := link.Full && o.resends.Len() >= mendPackets && 8*wanted > link.Pace*mendTime.Seconds()
	switch {
	case slow || link.Overflowing:
		// Every viewer has lost these, so none is served by what was written before the key frame.
		o.dropResends()
		for i := range o.packets.Len() {
			o.packets.At(i).resendCount = maxResends
		}
		o.keyOwed = true
	case link.Limited && wanted > o.resendBudget:
		o.dropResends()
	}
}

func (o *outbound) dropResends() {
	for o.resends.Len() > 0 {
		if p := o.sentPacket(*o.resends.At(0)); p != nil {
			p.requested = false
		}
		o.resends.Pop()
	}
}

// takeResendTurn reports whether the next packet is a retransmission. They take turns with new packets, since those
// may be for other viewers. They go first when even the best receiver's link is full: it can use nothing new yet.
func (o *outbound) takeResendTurn() bool {
	if o.resends.Len() == 0 {
		return false
	}
	o.resentLast = o.backlog == 0 || !o.resentLast || o.link().Full
	return o.resentLast
}

// addResend takes a request from the queue, and answers it if its packet is kept and the budget allows.
// It returns the size of what it has added to the batch.
func (o *outbound) addResend(now time.Time, t *mediaplan.Track) (size int) {
	p := o.sentPacket(*o.resends.Pop())
	if p == nil {
		return 0
	}
	p.requested = false
	if o.resendBudget <= 0 {
		return 0
	}
	size = o.add(now, t, p)
	if size == 0 {
		return 0
	}
	o.resendBudget -= float64(size)
	p.resendCount++
	o.stats.PacketsResent++
	if o.controller != nil {
		o.controller.OnResent(size)
	}
	return size
}

func (o *outbound) earnResends(newBytes int) {
	most := max(minResendSavings, o.pacer.rate*resendSavings.Seconds())
	share := resendShare
	if o.sender.session.inGroup() && !o.link().Limited {
		share = groupResendShare
	}
	o.resendBudget = min(o.resendBudget+share*float64(newBytes), most)
}
