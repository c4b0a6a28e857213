package media

import "time"

const (
	// handoverSilence is how long a stream must have been silent before we suppose that its end went unheard.
	handoverSilence = 3 * time.Second
	// nearSequence is how far the sequence numbers may step where a gateway's camera starts a new clock.
	nearSequence = 100
)

// mayBeNextSenders reports a packet that is not to be shown as this sender's. An SSRC is a sender's only until its
// transmission is released (TS 24.581 6.3.4.3.3), and nothing in RTP says whose a packet is. But each sender starts
// its sequence numbers and its timestamps at random (RFC 3550 5.1).
//
// Once the sender has finished, any break in its stream is enough. Before that it takes a break in both numbers
// after an outage, which may have lost the End Notify, since a wrong guess would cost the rest of the stream.
func (in *inbound) mayBeNextSenders(now time.Time, p *packet) bool {
	switch {
	case !in.reception.started:
		return in.isUndecided()
	case in.receiver.state == finishing:
		otherClock := hasMedia(in.formatOf(p), p) && in.isOnAnotherClock(now, p)
		return p.SSRC != in.source.Load() || in.buffer.IsOutOfRange(now, p.SequenceNumber) || otherClock
	case in.wantedSSRC == 0 || now.Sub(in.lastPacketAt) < handoverSilence:
		return false
	}
	step := int16(p.SequenceNumber - uint16(in.reception.highest))
	runsOn := step >= -nearSequence && step <= nearSequence
	return !runsOn && in.isOnAnotherClock(now, p)
}

// isUndecided reports a track whose sender has finished before its first packet came. What comes now may be that
// sender's, or the next one's on the same SSRC, so it waits to see whether another receiver claims it.
func (in *inbound) isUndecided() bool {
	return in.receiver.state == finishing && in.lastPacketAt.IsZero() && in.wantedSSRC != 0
}

// isOnAnotherClock reports a packet whose timestamp cannot follow the track's last, even if the sender has skipped
// a whole backlog.
func (in *inbound) isOnAnotherClock(now time.Time, p *packet) bool {
	step := time.Duration(int32(p.Timestamp-in.lastTimestamp)) * time.Second / time.Duration(in.format.Codec.ClockRate())
	return step.Abs() > now.Sub(in.lastPacketAt)+maxSkew
}
