package call

import (
	"cmp"
	"errors"
	"fmt"
)

// onGroupArea affiliates to a group inside its area and de-affiliates outside, if the user allows it (TS 24.281 11.2.1.4).
func (m *Manager) onGroupArea(group string, inside bool) {
	m.listener.OnArea(group, inside)
	m.propose(proposal{group: group, join: inside, byServer: true})
}

// onAlertArea raises an alert on entering an emergency alert area, if the user allows it (TS 24.281 11.2.1.5).
// Leaving the area ends nothing: only the user knows whether the danger is over.
func (m *Manager) onAlertArea(inside bool) {
	m.listener.OnArea("", inside)
	if !inside || m.emergency.InEmergency() {
		return
	}
	group := m.AlertGroup() // the app consents to this one, whatever is selected meanwhile
	m.listener.AskAlert(group, func(allowed bool) {
		if !allowed || m.emergency.InEmergency() {
			return
		}
		if err := m.raiseAreaAlert(cmp.Or(group, m.AlertGroup())); err != nil {
			m.report(fmt.Errorf("raise an alert on entering an emergency alert area: %w", err))
		}
	})
}

func (m *Manager) raiseAreaAlert(group string) error {
	if group == "" {
		return errors.New("the user profile names no group for alerts, and none is selected")
	}
	return m.RaiseAlert(GroupTarget(group))
}
