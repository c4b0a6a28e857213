package call

import (
	"cmp"
	"fmt"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/call/callerr"
	"github.com/mcvideo/mcvideo/internal/provision/store"
)

// LostAlert is a pending alert or cancellation that the next start will not find.
type LostAlert struct {
	Group string
	Err   error // it is [callerr.ErrClosed], and has the store's failure if there is a store
}

// LostAlerts lists those that are not safely in a store. Call it after [Manager.Wait].
func (m *Manager) LostAlerts() (lost []LostAlert) {
	for _, alert := range m.emergency.Durable().Alerts {
		isDelivered := alert.State == emergency.AlertInitiated || m.isDeliveredNearby(alert)
		if err := m.state.checkKept(alertState(alert)); err != nil && !isDelivered {
			lost = append(lost, LostAlert{alert.Group, err})
		}
	}
	return lost
}

// isDeliveredNearby reports an alert that has all the confirmation that a client without a server can get.
func (m *Manager) isDeliveredNearby(alert emergency.DurableAlert) bool {
	return !m.hasServer && m.alerts.nearby.Acknowledged(m.nearbyGroup(alert.Group))
}

// reportLapsingAlerts tells of each such alert that the next start will not repeat.
func (m *Manager) reportLapsingAlerts() {
	for _, alert := range m.emergency.Durable().Alerts {
		if m.isDeliveredNearby(alert) && m.state.checkKept(alertState(alert)) != nil {
			m.report(fmt.Errorf("the alert to %s is no longer repeated, so it will time out at the devices nearby", alert.Group))
		}
	}
}

// reportLostEnds is LostAlerts for the pending ends of group emergencies, which have no event of their own.
func (m *Manager) reportLostEnds() {
	for _, group := range m.emergency.Durable().Groups {
		if err := m.state.checkKept(groupState(group)); err != nil && group.Ending {
			m.report(fmt.Errorf("the end of the emergency in %s has not reached the server, and is lost: %w", group.Group, err))
		}
	}
}

// wantedState is what the next start would bring the server to. A confirmed alert is raised again just as a
// pending one is, so the two are the same here.
type wantedState struct {
	group  string
	alert  bool // it is about the user's alert, and not the group's emergency
	ending bool
}

func alertState(a emergency.DurableAlert) wantedState {
	return wantedState{group: a.Group, alert: true, ending: a.State == emergency.AlertCancelPending}
}

func groupState(g emergency.DurableGroup) wantedState {
	return wantedState{group: g.Group, ending: g.Ending}
}

func wantedStates(d emergency.Durable) map[wantedState]bool {
	wanted := map[wantedState]bool{}
	for _, alert := range d.Alerts {
		wanted[alertState(alert)] = true
	}
	for _, group := range d.Groups {
		wanted[groupState(group)] = true
	}
	return wanted
}

// checkKept returns nil if the store of a closed client has one of its present wanted states, and else the cause.
func (w *stateWriter) checkKept(wanted wantedState) error {
	if w.worker == nil {
		return callerr.ErrClosed
	}
	err := w.file.Check(w.since[wanted])
	if !w.restored {
		err = cmp.Or(err, store.ErrNoAnswer) // it may have been read just too late
	}
	if err != nil {
		return fmt.Errorf("%w, and the store has not kept it: %w", callerr.ErrClosed, err)
	}
	return nil
}
