package call

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/base/deadline"
	"github.com/mcvideo/mcvideo/internal/base/loop"
)

const (
	// longOutage is how long the client may be out of reach and still trust what it knows of a group.
	longOutage = time.Minute
	// newsWait is how long the server is given to tell of a group's emergency, once the user is affiliated.
	newsWait = 2 * time.Second
	// holdLimit is the most time online that a hold lasts, on a connection that never stays up for newsWait.
	holdLimit = 10 * time.Second
)

// endHold times the hold on the ends of group emergencies: from the start, and after a long outage, until the
// server has had the time to tell of any newer emergency.
type endHold struct {
	begin, release *loop.Timer
	left           time.Duration // of holdLimit, when the client last came online
	onlineSince    time.Time     // zero while it is offline
}

func (m *Manager) initEndHold() {
	h := &m.endHold
	h.left = holdLimit
	m.emergency.HoldEnds() // nothing is under way yet, so there is no output
	h.begin = m.loop.Timer(func() {
		h.left = holdLimit
		m.applyEmergency(m.emergency.HoldEnds(), nil)
	})
	h.release = m.loop.Timer(func() { m.applyEmergency(m.emergency.ReleaseEnds(time.Now()), nil) })
}

func (h *endHold) onOffline(since time.Time) {
	if !h.onlineSince.IsZero() {
		h.left = max(h.left-time.Since(h.onlineSince), 0)
		h.onlineSince = time.Time{}
	}
	h.release.Stop()
	h.begin.Set(since.Add(longOutage))
}

// onContact follows coming online, and each change of the affiliations.
func (h *endHold) onContact() {
	now := time.Now()
	if h.onlineSince.IsZero() {
		h.onlineSince = now
	}
	h.begin.Stop()
	h.release.Set(deadline.Earlier(now.Add(newsWait), h.onlineSince.Add(h.left)))
}
