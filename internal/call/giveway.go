package call

import (
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/deadline"
)

// This file keeps our own video out of the way of the requests that cannot wait: those of the emergency states, and
// the probe on which staying online depends.

func (m *Manager) onProbeOverdue(sent time.Time) {
	m.overdueProbe = sent
	m.giveWay()
}

// onReached ends the wait for each request that left until then. If one is still unanswered, video is not the reason.
func (m *Manager) onReached(sent time.Time) {
	if sent.After(m.reached) {
		m.reached = sent
		m.giveWay()
	}
}

// giveWay tells each transmission of the oldest such request that may still be on its way.
func (m *Manager) giveWay() {
	var since time.Time
	if m.overdueProbe.After(m.reached) {
		since = m.overdueProbe
	}
	for _, r := range m.sent {
		if r.at.After(m.reached) {
			since = deadline.Earlier(since, r.at)
		}
	}
	for _, c := range m.calls {
		if c.plane != nil {
			c.plane.GiveWay(since)
		}
	}
}

func (m *Manager) obstructed(sent time.Time) bool {
	obstructs := func(c *Call) bool { return c.plane != nil && c.plane.Obstructs(sent) }
	return sent.After(m.reached) && slices.ContainsFunc(m.calls, obstructs)
}
