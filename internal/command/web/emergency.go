package web

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/mcvideo/mcvideo/client"
)

// declareEmergency alerts a group, and upgrades our call on it. The alert goes by itself, so that it does
// not share the fate of the call.
func (c *Console) declareEmergency(group string) error {
	state := c.client.State()
	if group = cmp.Or(group, c.selectedGroup(state)); group == "" {
		return errors.New("there is no group to alert: add one")
	}
	alertErr := withoutWaiting(func(ctx context.Context) error { return c.client.RaiseAlert(ctx, group) })
	for _, call := range state.Calls {
		if own := state.Groups[group]; call.Group() != group || own.MVEGC > idle && own.MVEG != cancelPending {
			continue
		}
		// Place takes the call at whatever stage it is, and answers one that rings.
		if _, err := c.client.Place(call.Kind(), group, client.CallOptions{Priority: client.Emergency}); err != nil {
			c.update(func(b *board) { b.notify("The call is not an emergency call: " + err.Error()) })
		}
	}
	return alertErr
}

// ownAlerts goes by the client's state, which also has the alerts from before a restart. Events add the
// attempts and the failures.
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
	slices.SortFunc(alerts, func(a, b ownAlertView) int { return cmp.Compare(a.Target, b.Target) })
	return alerts
}

// cancelEmergency takes back the user's alerts and emergency calls. It leaves nothing to be done later,
// when it could undo a new emergency.
func (c *Console) cancelEmergency() error {
	c.update(func(b *board) {
		b.ownAlerts = slices.DeleteFunc(b.ownAlerts, func(a ownAlertView) bool { return a.State == client.AlertFailed })
	})
	state := c.client.State()
	var requests []error
	for _, call := range state.Calls {
		if state.Groups[call.Group()].MVEA > idle && c.sparesOthers(call.Group()) {
			continue
		}
		peer := state.Peers[call.Peer()]
		if call.Group() == "" && peer.MVEPC > idle || state.Groups[call.Group()].MVEGC > idle {
			options := client.PriorityOptions{Priority: client.Emergency, Alert: call.Group() == "" && peer.MVPEA > idle}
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

// sparesOthers reports, and tells the user, that another member's alert keeps a group in its emergency.
// A downgrade would end it for them too.
func (c *Console) sparesOthers(group string) (spares bool) {
	c.update(func(b *board) {
		if i := slices.IndexFunc(b.alerts, func(a alertView) bool { return a.Group == group }); i >= 0 {
			b.notify(b.alerts[i].User + " still has an alert, so only yours is cancelled.")
			spares = true
		}
	})
	return spares
}
