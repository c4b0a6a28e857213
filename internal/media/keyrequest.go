package media

import "time"

// This file decides when the app is asked for a key frame.

const (
	// Every member of a group asks for what the group has lost. Requests for a key frame that come closer together
	// than keyRequestGap are answered once.
	keyRequestGap = 300 * time.Millisecond
	// laggingKeyGap is the same for a viewer whose own link cannot carry the stream. It would ask without end, and
	// the key frames would spoil the others' picture.
	laggingKeyGap = 3 * time.Second
	// encoderLag is the time that an encoder is given to follow a cut of its rate by half or more. A key frame at the
	// old rate would fill the link again.
	encoderLag = 150 * time.Millisecond
)

// admitKeyRequest counts a viewer's request for a key frame, and passes it on unless it repeats one.
func (o *outbound) admitKeyRequest(now time.Time, from uint32) {
	o.stats.KeyFrameRequests++
	lagging := o.lagging(from)
	gap := keyRequestGap
	if lagging {
		gap = laggingKeyGap
	}
	stillQueued := o.backlog > 0 && o.stats.Packets < o.keyBehind
	if stillQueued || now.Sub(o.keyAskedAt) < gap {
		return
	}
	o.keyOwed = true
	if !lagging {
		o.packetizer.CatchUp.Request(now)
	}
}

// takeKeyRequest reports whether the app should be asked now for a key frame that is owed.
func (o *outbound) takeKeyRequest(now time.Time) bool {
	if !o.keyOwed || now.Sub(o.keyAskedAt) < keyRequestGap || now.Sub(o.cutAt) < encoderLag {
		return false
	}
	o.keyOwed = false
	o.keyAskedAt = now
	o.keyBehind = o.stats.Packets + uint64(o.packets.Len()-o.sent)
	return true
}
