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

// giveWay tells each transmission of the oldest such request that is unanswered.
func (m *Manager) giveWay() {
	since := m.overdueProbe
	for _, r := range m.sent {
		since = deadline.Earlier(since, r.at)
	}
	for _, c := range m.calls {
		if c.plane != nil {
			c.plane.GiveWay(since)
		}
	}
}

func (m *Manager) obstructed(sent time.Time) bool {
	return slices.ContainsFunc(m.calls, func(c *Call) bool { return c.plane != nil && c.plane.Obstructs(sent) })
}
