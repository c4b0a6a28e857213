package call

import (
	"time"

	"github.com/mcvideo/mcvideo/emergency"
)

// A user whom their own call affiliates cannot know whether the group is in an emergency, and the
// 2xx does not say. Another user's alert that the server then tells of is the only sign that it may be.

// markEarlierAlerts takes other users' alerts for the news that a server gives on affiliation, if the call
// has only just brought that about.
func (c *Call) markEarlierAlerts() {
	if c.affiliates && time.Since(c.established) < newsWait {
		c.manager.alerts.others.setEarlier(c.target, true)
	}
}

func (list otherAlerts) setEarlier(group emergency.Target, earlier bool) {
	for i := range list {
		if list[i].Target == group {
			list[i].earlier = earlier
		}
	}
}

// sparedGroups lists those whose emergency the user seems to have begun, but which may be an earlier alert's.
func (m *Manager) sparedGroups() (groups []emergency.Target) {
	for _, alert := range m.alerts.others {
		if alert.earlier && m.emergency.Began(alert.Target) {
			groups = append(groups, alert.Target)
		}
	}
	return groups
}
