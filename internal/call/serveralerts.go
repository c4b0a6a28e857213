package call

import (
	"errors"
	"fmt"
	"slices"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/call/callerr"
	"github.com/mcvideo/mcvideo/internal/provision/store"
)

// A run without a server may take up an alert that an earlier run has sent to one. The devices nearby cannot confirm
// its cancellation for that server, so it stays pending, and stored for the next run that has the server.

var errLeftAtServer = errors.New("an earlier run raised the alert at a server, where it stands until a client with that server starts from this store")

// noteServerAlerts remembers which of the stored alerts a server may have.
func (m *Manager) noteServerAlerts(stored store.State) {
	for _, alert := range stored.Emergency.Alerts {
		if !m.hasServer && !slices.Contains(stored.OffNetworkOnly, alert.Group) {
			m.alerts.leftAtServer = append(m.alerts.leftAtServer, alert.Group)
		}
	}
}

func (a *alerts) isLeftAtServer(group string) bool { return slices.Contains(a.leftAtServer, group) }

func (a *alerts) dropLeftAtServer(group string) {
	a.leftAtServer = slices.DeleteFunc(a.leftAtServer, func(left string) bool { return left == group })
}

// offNetworkOnly lists the groups whose alert no server can have.
func (m *Manager) offNetworkOnly(d emergency.Durable) (groups []string) {
	for _, alert := range d.Alerts {
		if !m.hasServer && !m.alerts.isLeftAtServer(alert.Group) {
			groups = append(groups, alert.Group)
		}
	}
	return groups
}

// endsNearby reports a cancellation that is over once the devices nearby have been told, in a run without a server.
func (a *alerts) endsNearby(alert emergency.DurableAlert) bool {
	return alert.State == emergency.AlertCancelPending && !a.isLeftAtServer(alert.Group)
}

// awaitsAbsentServer reports a cancellation that no answer will end in this run.
func (a *alerts) awaitsAbsentServer(alert emergency.DurableAlert) bool {
	return alert.State == emergency.AlertCancelPending && a.isLeftAtServer(alert.Group)
}

// checkCancellable is for a caller who would wait for the answer to a cancellation.
func (a *alerts) checkCancellable(group string) error {
	if a.isLeftAtServer(group) {
		return fmt.Errorf("%w: %w", callerr.ErrOffline, errLeftAtServer)
	}
	return nil
}
