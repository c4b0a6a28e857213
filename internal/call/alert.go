package call

import (
	"cmp"
	"errors"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/call/callerr"
	"github.com/mcvideo/mcvideo/sipcall"
	"github.com/mcvideo/mcvideo/sipcall/verdict"
)

// AlertStep is a step of the user's own alert.
type AlertStep struct {
	// Kind is one of package emergency's kinds for the user's own alert.
	Kind   emergency.Kind
	Target emergency.Target
	// Pending says that the alert or its cancellation is still being tried, and Attempt how often it has been.
	Pending bool
	Attempt int
	// Err is why it has failed, or why the last attempt did.
	Err error
}

// alerts is what the manager adds to the user's alerts, whose states package emergency keeps, and the list of
// other users'.
type alerts struct {
	timer *loop.Timer // wakes the emergency states, for the next attempt
	// lastErr has an entry for each target with a pending alert or cancellation: why its last attempt failed, or nil.
	lastErr map[emergency.Target]error
	others  otherAlerts // as the server has told them
	nearby  NearbyAlerts
	// unlocated are the groups whose alert the server may have refused only for want of a position.
	unlocated []emergency.Target
	// leftAtServer are the groups whose alert an earlier run may have left at a server, which this run does not have.
	leftAtServer []string
}

// AlertGroup returns the group for an alert that names none, or "" (TS 24.281 6.2.8.1.6, TS 24.484 9.3.2.7). Where
// neither the profile nor the selection gives one, the user's only group will do.
func (m *Manager) AlertGroup() string { return m.alertGroupFor(m.selection.group) }

func (m *Manager) alertGroupFor(selected string) string {
	if group := m.documents.AlertGroup(selected); group != "" {
		return group
	}
	groups := m.documents.Groups()
	if len(groups) == 0 {
		groups = m.documents.AllGroups()
	}
	if len(groups) == 1 {
		return groups[0]
	}
	return ""
}

// OwnAlertGroup returns the group of the alert that the user means by a group, since a regroup may have put it
// elsewhere. "" means the user's only alert, which a later selection does not move, or else the one on AlertGroup.
func (m *Manager) OwnAlertGroup(named string) string {
	if alerts := m.emergency.Durable().Alerts; named == "" && len(alerts) == 1 {
		return alerts[0].Group
	}
	group := GroupTarget(cmp.Or(named, m.AlertGroup()))
	if group.ID == "" || m.emergency.Alert(group) != emergency.NoAlert {
		return group.ID
	}
	return cmp.Or(m.alertInPlaceOf(group.ID), group.ID)
}

// RaiseAlert raises an alert on a group (TS 24.281 11.2.1.1). [ManagerListener.OnOwnAlert] tells each step.
func (m *Manager) RaiseAlert(group emergency.Target) error {
	if err := m.documents.MayCall(group.ID); err != nil {
		return err
	}
	if err := m.checkReachable(group); err != nil {
		return err
	}
	out, err := m.emergency.RaiseAlert(time.Now(), group.ID, m.permissions(group))
	if err != nil {
		return err
	}
	m.alerts.nearby.Renew(m.nearbyGroup(group.ID))
	m.applyEmergency(out, nil)
	return nil
}

// raiseAlertIfCallIsForbidden sends a group call's alert alone, if callErr says that the user may not make the call.
func (m *Manager) raiseAlertIfCallIsForbidden(target emergency.Target, callErr error) {
	_, forbidden := errors.AsType[*emergency.PermissionError](callErr)
	if !forbidden || target.Private {
		return
	}
	err := m.RaiseAlert(target)
	if err != nil {
		m.moveAlert(target) // if that is forbidden too, the call's error says enough
	}
}

// CancelAlert cancels the user's alert on a group (TS 24.281 11.2.1.2). If no answer can come in this run, it does
// what it can, and returns the reason.
func (m *Manager) CancelAlert(group emergency.Target) error {
	if err := m.cancelAlert(group); err != nil {
		return err
	}
	return m.alerts.checkCancellable(group.ID)
}

func (m *Manager) cancelAlert(group emergency.Target) error {
	m.alerts.dropUnlocated(group)
	out, err := m.emergency.CancelAlert(time.Now(), group.ID, m.permissions(group))
	if err != nil {
		return err
	}
	m.applyEmergency(out, nil)
	return nil
}

// ForgetAlert stops following the user's alert on a group, and tells nobody.
func (m *Manager) ForgetAlert(group emergency.Target) {
	m.alerts.dropUnlocated(group)
	m.alerts.dropLeftAtServer(group.ID)
	out := m.emergency.ForgetAlert(group)
	m.alerts.nearby.Dismiss(m.nearbyGroup(group.ID))
	m.applyEmergency(out, nil)
}

// sendAlert makes one attempt to deliver an alert or its cancellation.
func (m *Manager) sendAlert(alert emergency.Message) {
	if !m.hasServer { // it stays pending, for the devices nearby
		return
	}
	settle := func(reply sipcall.Reply) { m.settle(alert.Ticket, GroupTarget(alert.Group), reply) }
	if !m.started { // it is tried again on coming online
		m.loop.Post(func() { settle(sipcall.Reply{Err: callerr.ErrNotStarted, Verdict: verdict.Unanswered}) })
		return
	}
	urgency := m.urgency(alert.Indications)
	if alert.Indications.Alert == emergency.True {
		urgency.ResourcePriority = m.resourcePriority(emergency.Emergency)
	}
	if urgency.Location != nil && urgency.Location.Fix == nil {
		settle = m.awaitingPosition(GroupTarget(alert.Group), settle)
	}
	at := time.Now()
	withdraw := m.agent.SendAlertAs(m.aliasFor(alert.Group), alert.Group, urgency, settle)
	m.sent.add(alert.Ticket, withdraw, at)
}

// noteReply keeps the error of a request to a target, if an alert is pending there.
func (a *alerts) noteReply(target emergency.Target, err error) {
	if _, pending := a.lastErr[target]; pending {
		a.lastErr[target] = err
	}
}

// onOwnAlert tells a step of the user's alert, with its cause.
func (m *Manager) onOwnAlert(n emergency.Notice) {
	lastErr := m.alerts.lastErr[n.Target]
	step := AlertStep{Kind: n.Kind, Target: n.Target}
	m.alerts.dropUnlocated(n.Target)
	switch n.Kind {
	case emergency.OwnAlertPending, emergency.OwnCancelPending:
		step.Pending = true
		step.Err = lastErr
	case emergency.OwnAlertFailed:
		step.Err = causeOfFailure(n, lastErr)
		if m.emergency.Alert(n.Target) == emergency.NoAlert {
			m.moveAlert(n.Target)
		}
	case emergency.OwnCancelFailed:
		step.Pending = m.emergency.Alert(n.Target) == emergency.AlertConfirmPending
		step.Err = causeOfFailure(n, lastErr)
	}
	if step.Pending {
		step.Attempt = n.Attempt
		m.alerts.lastErr[n.Target] = lastErr
	} else {
		delete(m.alerts.lastErr, n.Target)
	}
	m.listener.OnOwnAlert(step)
}

func causeOfFailure(n emergency.Notice, lastErr error) error {
	return cmp.Or(n.Err, lastErr, errors.New("the server did not accept it"))
}

// unansweredAlerts lists the groups whose alert or cancellation waits for the server.
func (m *Manager) unansweredAlerts() (groups []string) {
	for _, alert := range m.emergency.Durable().Alerts {
		if alert.State != emergency.AlertInitiated && !alert.Refused {
			groups = append(groups, alert.Group)
		}
	}
	return groups
}
