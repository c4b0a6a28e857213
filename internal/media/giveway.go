package media

import "time"

// This file holds video back while a request of the client's waits behind it in a queue on the link. The video that is
// ahead cannot be recalled, but a request may need several round trips, and each would find a longer queue.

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

// giveWay leaves the next batch no room, if video is to wait.
func (o *outbound) giveWay(now time.Time) {
	if o.urgentSince.IsZero() || !o.controller.Obstructs(now, o.urgentSince) {
		return
	}
	o.socketRoom = 0
	o.controller.OnHeld(now)
}
