package call

import (
	"slices"

	"github.com/mcvideo/mcvideo/emergency"
)

// hasRoom reports whether a normal call to a target is within the app's limit on calls, the UE configuration's
// (TS 24.484 9.2.2.7) and, on a group, the user profile's (TS 24.484 9.3.2.7), which the server would enforce
// (TS 24.281 9.2.1.3.1.1). Urgent calls do not ask.
func (m *Manager) hasRoom(target emergency.Target) bool {
	live := m.liveCalls()
	// The user cannot end such a viewing to make room, and must not notice it (TS 24.281 15.2.1.3). Only one is spared,
	// so that the number of calls stays bounded.
	if i := slices.IndexFunc(live, (*Call).barsRelease); i >= 0 {
		live = slices.Delete(live, i, i+1)
	}
	if len(live) >= m.policy.MaxCalls {
		return false
	}
	device := &m.documents.Device
	if target.Private {
		private := slices.DeleteFunc(live, func(c *Call) bool { return !c.target.Private })
		return isUnder(len(private), device.MaxPrivateCalls)
	}
	// A server that invites us to a group again has given up the call that we have there.
	onOtherGroups := slices.DeleteFunc(live, func(c *Call) bool { return c.target.Private || c.target == target })
	return isUnder(len(onOtherGroups), m.documents.MaxGroupCalls()) && isUnder(len(onOtherGroups), device.MaxGroupCalls)
}

// isUnder takes a limit of 0 for none.
func isUnder(count, limit int) bool { return limit == 0 || count < limit }

// barsRelease reports a call in which the user is viewed, and which only the viewer may end.
func (c *Call) barsRelease() bool { return c.session != nil && !c.session.MayRelease() }
