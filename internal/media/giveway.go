package media

import "time"

// This file holds video back while a request of the client's waits behind it in a queue on the link. The video that is
// ahead cannot be recalled, but a request may need several round trips, and each would find a longer queue.

// trickleGap is the time between the packets that leave all the same. Without them, no report could tell video that
// an outage has lost from video that is in a queue.
const trickleGap = 250 * time.Millisecond

// GiveWay says since when an urgent request has been unanswered, or with the zero time that none is. Video waits for
// as long as it [Sender.Obstructs] that request.
func (tx *Sender) GiveWay(since time.Time) {
	o := &tx.tracks[video]
	o.mu.Lock()
	defer o.mu.Unlock()
	o.urgentSince = since
}

// Obstructs reports whether our video can be the reason why a request that left at some time has no answer yet.
func (tx *Sender) Obstructs(since time.Time) bool {
	o := &tx.tracks[video]
	o.mu.Lock()
	defer o.mu.Unlock()
	return !tx.stopped.Load() && o.controller.Obstructs(time.Now(), since)
}

// giveWay leaves the next batch no room, or room for one packet, if video is to wait.
func (o *outbound) giveWay(now time.Time) {
	if o.urgentSince.IsZero() || !o.controller.Obstructs(now, o.urgentSince) {
		return
	}
	o.controller.OnHeld(now)
	if now.Sub(o.trickledAt) < trickleGap {
		o.socketRoom = 0
		return
	}
	o.trickledAt = now
	o.socketRoom = min(o.socketRoom, 1)
}
