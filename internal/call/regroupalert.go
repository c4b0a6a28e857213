package call

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/provision/store"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// TS 24.281 21 does not say what becomes of an alert or an emergency whose regroup is removed. The server can no
// longer be asked about either, so this file ends them here, and takes the user's alert to a group that hears it.

// homeOf returns the ordinary group that a regroup stands for to the user, or "".
func (m *Manager) homeOf(r *Regroup) string { return cmp.Or(r.home, m.constituentOf(r)) }

// moveAlert raises an alert that a regroup cannot have on one of the user's ordinary groups. It reports false if
// there is none, or if the target is no regroup.
func (m *Manager) moveAlert(from emergency.Target) (moved bool) {
	r := m.regroups.find(from.ID)
	if r == nil || from.Private {
		return false
	}
	// A server that has restarted lists no affiliation yet, but an alert affiliates its user (TS 24.281 11.2.2.1).
	preferred := []string{m.homeOf(r), m.AlertGroup(), m.alertGroupFor("")}
	for _, group := range slices.Concat(preferred, m.affiliated, m.documents.Groups()) {
		if group == "" || m.regroups.find(group) != nil {
			continue
		}
		if err := m.RaiseAlert(GroupTarget(group)); err == nil {
			r.home = group
			m.listener.OnAlertMoved(from, GroupTarget(group))
			return true
		}
	}
	return false
}

// alertInPlaceOf returns the group that has the user's alert for a group: its regroup, or for a regroup the group
// that the alert has moved to. It returns "" if there is no such alert.
func (m *Manager) alertInPlaceOf(group string) string {
	hasAlert := func(group string) bool { return m.emergency.Alert(emergency.Group(group)) != emergency.NoAlert }
	for _, r := range slices.Backward(m.regroups) {
		switch {
		case r.home == group && hasAlert(r.URI):
			return r.URI
		case r.URI == group && hasAlert(r.home):
			return r.home
		}
	}
	return ""
}

// endEmergencyOf ends what the emergency states hold for a regroup that is gone.
func (m *Manager) endEmergencyOf(r *Regroup) {
	gone := emergency.Group(r.URI)
	switch m.emergency.Alert(gone) {
	case emergency.AlertCancelPending:
		m.ForgetAlert(gone)
	case emergency.AlertConfirmPending, emergency.AlertInitiated:
		m.rescueAlert(gone)
	}
	if m.emergency.Priority(gone) != emergency.Normal || m.emergency.Began(gone) || m.emergency.Ending(gone) {
		over := emergency.Indications{Emergency: emergency.False, Peril: emergency.False}
		m.applyEmergency(m.emergency.Notified(gone, over), nil)
	}
}

// rescueAlert moves the user's alert off a regroup that is gone. If it has nowhere to go, it must not stay confirmed.
// One that has never been confirmed is left to fail, with the server's refusal.
func (m *Manager) rescueAlert(gone emergency.Target) {
	wasConfirmed := slices.ContainsFunc(m.emergency.Durable().Alerts, func(alert emergency.DurableAlert) bool {
		return alert.Group == gone.ID && alert.Confirmed
	})
	moved := m.moveAlert(gone)
	if moved || wasConfirmed {
		m.ForgetAlert(gone)
	}
	if !moved && wasConfirmed {
		m.report(fmt.Errorf("the alert has ended with the regroup %s, and there is no other group to raise it on", gone.ID))
	}
}

// cancelMovedAlerts takes the end of another user's alert on a group for that of the user's alerts on the group's
// removed regroups, of which no word can come.
func (m *Manager) cancelMovedAlerts(n emergency.Notice) {
	group := n.Target.ID
	for _, r := range m.regroups {
		n.Target = emergency.Group(r.URI)
		if !r.stands() && slices.Contains(r.Groups, group) && m.alerts.others.has(n.Target, n.User) {
			m.onAlertCancelled(n)
		}
	}
}

// regroupsOf returns the regroups that the user's stored alerts and emergencies are on. The next run needs them if
// they are removed meanwhile.
func (m *Manager) regroupsOf(d emergency.Durable) (stored []store.Regroup) {
	for _, r := range m.regroups {
		hasAlert := slices.ContainsFunc(d.Alerts, func(alert emergency.DurableAlert) bool { return alert.Group == r.URI })
		hasEmergency := slices.ContainsFunc(d.Groups, func(group emergency.DurableGroup) bool { return group.Group == r.URI })
		if hasAlert || hasEmergency {
			stored = append(stored, store.Regroup{URI: r.URI, Preconfigured: r.Preconfigured, Constituent: m.constituentFor(r)})
		}
	}
	return stored
}

// constituentFor is homeOf if that is one of the regroup's groups, and else "".
func (m *Manager) constituentFor(r *Regroup) string {
	if home := m.homeOf(r); slices.Contains(r.Groups, home) {
		return home
	}
	return ""
}

// restoreRegroups takes up those of an earlier run, unless the server has told of them since.
func (m *Manager) restoreRegroups(stored []store.Regroup) {
	for _, s := range stored {
		if m.regroups.find(s.URI) == nil {
			news := xmlbody.Regroup{Action: xmlbody.RegroupCreate, URI: s.URI, Preconfigured: s.Preconfigured}
			if s.Constituent != "" {
				news.Groups = []string{s.Constituent}
			}
			m.takeRegroup(news, false)
		}
		r := m.regroups.find(s.URI)
		r.home = cmp.Or(r.home, s.Constituent)
	}
}
