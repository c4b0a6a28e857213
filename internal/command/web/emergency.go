package web

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/event"
)

// declareEmergency alerts a group, and upgrades our call on it. The alert is a request of its own, so
// that it gets through even if the upgrade fails.
func (c *Console) declareEmergency(group string) error {
	state := c.client.State()
	group = cmp.Or(group, c.followGroups(state))
	if group == "" {
		return plainly("there was no group to alert. Add one, and hold the button again")
	}
	c.update(func(b *board) { b.standDown = nil }) // its outcome no longer matters
	alertErr := withoutWaiting(func(ctx context.Context) error { return c.client.RaiseAlert(ctx, group) })
	for _, call := range state.Calls {
		states := state.Groups[call.Group()]
		alreadyUpgraded := states.MVEGC > idle && states.MVEG != cancelPending
		if call.OffNetwork() { // the states are those at the server
			alreadyUpgraded = call.Priority() == client.Emergency
		}
		if !slices.Contains(withMembers(state, call.Group()), group) || alreadyUpgraded {
			continue
		}
		// Place takes the call at whatever stage it is, and answers one that rings.
		options := client.CallOptions{Priority: client.Emergency, OffNetwork: call.OffNetwork()}
		if _, err := c.client.Place(call.Kind(), call.Group(), options); err != nil {
			n := priorityNotice(call, err)
			c.update(func(b *board) { b.notify(n) })
		}
	}
	return alertErr
}

// withMembers lists a group, and if that is a regroup, the groups in it.
func withMembers(state client.State, group string) []string {
	groups := []string{group}
	for _, regroup := range state.Regroups {
		if regroup.ID == group {
			groups = append(groups, regroup.Groups...)
		}
	}
	return groups
}

// ownAlerts lists the user's alerts from the client's state, which also has those from before a restart.
// What the events have told adds the attempts and the failures.
func ownAlerts(state client.State, told []ownAlertView) []ownAlertView {
	alerts := []ownAlertView{}
	add := func(target string, mvea int) {
		alert := ownAlertView{Target: target}
		if i := slices.IndexFunc(told, func(a ownAlertView) bool { return a.Target == target }); i >= 0 {
			alert = told[i]
		}
		alert.State = map[int]client.AlertState{
			alertConfirmPending: client.AlertPending, alertInitiated: client.AlertConfirmed, alertCancelPending: client.AlertCancelling,
		}[mvea]
		if alert.State != "" {
			alerts = append(alerts, alert)
		}
	}
	for id, group := range state.Groups {
		add(id, group.MVEA)
	}
	for id, peer := range state.Peers {
		add(id, peer.MVPEA)
	}
	for _, alert := range told {
		if alert.State == client.AlertFailed && state.Groups[alert.Target].MVEA <= idle && state.Peers[alert.Target].MVPEA <= idle {
			alerts = append(alerts, alert)
		}
	}
	// One that the server has refused goes on nearby, and must be shown for as long as it does.
	for _, alert := range state.Alerts {
		target := cmp.Or(alert.Group, alert.Peer)
		if alert.Own && alert.Pending && !slices.ContainsFunc(alerts, func(a ownAlertView) bool { return a.Target == target }) {
			alerts = append(alerts, ownAlertView{Target: target, State: client.AlertFailed})
		}
	}
	slices.SortFunc(alerts, func(a, b ownAlertView) int { return cmp.Compare(a.Target, b.Target) })
	return alerts
}

// noteStandDown follows a stand-down, unless the user has declared an emergency since.
func (b *board) noteStandDown(r event.Record) {
	switch {
	case r.Text("state") == "pending":
		b.forgetFailedAlerts()
		b.standDown = &standDownView{Pending: true}
	case b.standDown == nil:
		return
	case r.Err != nil:
		b.standDown = &standDownView{failure: failureOf(r.Err)}
	default:
		b.standDown = nil
		b.notify(newNotice("You have stood down", nil, func(v *view) bool { return !v.Emergency }))
	}
}

func (b *board) forgetFailedAlerts() {
	b.ownAlerts = slices.DeleteFunc(b.ownAlerts, func(a ownAlertView) bool { return a.State == client.AlertFailed })
}

// cancelEmergency takes back the user's alerts and emergency calls. Unlike a stand-down, it spares a group's
// emergency while another member has an alert, and ends one that another member began.
func (c *Console) cancelEmergency() error {
	c.update((*board).forgetFailedAlerts)
	state := c.client.State()
	var requests []error
	for _, call := range state.Calls {
		group := state.Groups[call.Group()]
		alerted := withMembers(state, call.Group())
		if slices.ContainsFunc(alerted, func(id string) bool { return state.Groups[id].MVEA > idle }) {
			// A downgrade would end the group's emergency for a member who still has an alert.
			if other, found := otherAlertOn(state, alerted...); found {
				n := newNotice(c.nameOf(other.User)+" still has an alert, so only yours is cancelled", nil, func(v *view) bool {
					return slices.ContainsFunc(v.Alerts, func(a alertView) bool { return a.User == other.User })
				})
				c.update(func(b *board) { b.notify(n) })
				continue
			}
		}
		peer := state.Peers[call.Peer()]
		private := call.Group() == ""
		if (private && peer.MVEPC > idle) || group.MVEGC > idle {
			options := client.PriorityOptions{Priority: client.Emergency, Alert: private && peer.MVPEA > idle}
			requests = append(requests, withoutWaiting(func(ctx context.Context) error { return call.Downgrade(ctx, options) }))
		}
	}
	for id, group := range state.Groups {
		if group.MVEA > idle {
			requests = append(requests, withoutWaiting(func(ctx context.Context) error { return c.client.CancelAlert(ctx, id) }))
		}
	}
	if len(requests) == 0 {
		return c.client.SetEmergency(false)
	}
	return errors.Join(requests...)
}
