package call

import (
	"cmp"
	"fmt"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// NearbyAlerts is the alerts between devices (TS 24.281 11.3). What the user wants stays with the emergency states.
// IDs are canonical.
type NearbyAlerts interface {
	// Reaches reports whether a group has an off-network address.
	Reaches(group string) bool
	// Follow brings the other devices to [Host.OwnAlerts]. It comes after any change of those, or of [Host.Online].
	Follow()
	// Renew sends the user's alert now if it is being repeated, and Dismiss stops that without a cancellation, unless
	// it is still wanted.
	Renew(group string)
	Dismiss(group string)
	// Acknowledged reports that a device has the user's alert, and Cancelling that a cancellation awaits one's answer.
	Acknowledged(group string) bool
	Cancelling() bool
	// Others lists the alerts that are heard, oldest first. Forget drops one, or with no group each of the user's.
	Others() []Alert
	Forget(group, user string)
}

type noNearbyAlerts struct{}

func (noNearbyAlerts) Reaches(string) bool      { return false }
func (noNearbyAlerts) Follow()                  {}
func (noNearbyAlerts) Renew(string)             {}
func (noNearbyAlerts) Dismiss(string)           {}
func (noNearbyAlerts) Acknowledged(string) bool { return false }
func (noNearbyAlerts) Cancelling() bool         { return false }
func (noNearbyAlerts) Others() []Alert          { return nil }
func (noNearbyAlerts) Forget(string, string)    {}

// checkReachable refuses an alert that has no way to go.
func (m *Manager) checkReachable(group emergency.Target) error {
	if m.hasServer || m.alerts.nearby.Reaches(m.nearbyGroup(group.ID)) {
		return nil
	}
	return fmt.Errorf("there is no server, and %s is not an off-network group with an address", group.ID)
}

// nearbyGroup returns the group on which the devices hear the user's alert to a group. Only a server knows a regroup.
func (m *Manager) nearbyGroup(group string) string {
	if r := m.regroups.find(group); r != nil {
		return cmp.Or(m.homeOf(r), group)
	}
	return group
}

// HasServer reports whether the app has named a server.
func (h Host) HasServer() bool { return h.manager.hasServer }

// Online reports whether that is in reach.
func (h Host) Online() bool { return h.manager.Online() }

// OwnAlerts lists what the user wants of each alert to a group, and how far the server has come with it.
// A group may be there twice, with its own alert and its regroup's.
func (h Host) OwnAlerts() []emergency.DurableAlert {
	alerts := h.manager.emergency.Durable().Alerts
	for i := range alerts {
		alerts[i].Group = h.manager.nearbyGroup(alerts[i].Group)
	}
	return alerts
}

// AlertFix returns the position for an alert, with its time, or nil.
func (h Host) AlertFix() *xmlbody.Point { return h.manager.locator.datedFix() }

// RaiseAlert is as [Manager.RaiseAlert].
func (h Host) RaiseAlert(group string) error { return h.manager.RaiseAlert(emergency.Group(group)) }

// CancelAlert is as [Manager.CancelAlert], for a caller who does not wait for the answer.
func (h Host) CancelAlert(group string) error { return h.manager.cancelAlert(emergency.Group(group)) }

// ConcludeCancellation ends the cancellation of the user's alert to a group, unless a server is yet to be told.
func (h Host) ConcludeCancellation(group string) {
	m := h.manager
	for _, alert := range m.emergency.Durable().Alerts {
		if m.alerts.endsNearby(alert) && m.nearbyGroup(alert.Group) == group {
			m.ForgetAlert(emergency.Group(alert.Group))
		}
	}
}

// ServerToldAlert reports whether another user's alert stands on the server's word.
func (h Host) ServerToldAlert(group, user string) bool {
	return h.manager.alerts.others.has(emergency.Group(group), user)
}

// HoldEmergency says whether the user is in an off-network emergency call that the user has declared.
func (h Host) HoldEmergency(held bool) {
	h.manager.applyEmergency(h.manager.emergency.HoldEmergency(held), nil)
}

// ReleaseEmergency clears the user's emergency state, unless an alert or a call needs it.
func (h Host) ReleaseEmergency() { _ = h.manager.ClearEmergency() }
