package call

import (
	"slices"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/provision/store"
)

// earlyChanges is what the user has done before the store has been read. The emergency states forget what is
// over, so without it a store that answers late would bring back an alert that the user has cancelled.
type earlyChanges struct {
	changed     bool
	stoodDown   bool     // the user has asked for the end of everything
	inEmergency bool     // MVES, as last noted
	cleared     bool     // it has been set, and then cleared
	cancelled   []string // the groups whose alerts the user has cancelled
	ended       []string // the groups whose emergencies the user has ended
}

// note takes the state after a change. With shared, another client has the store, and the change overrules nothing.
func (e *earlyChanges) note(d emergency.Durable, shared bool) {
	wasInEmergency := e.inEmergency
	e.inEmergency = d.Emergency
	e.changed = true
	if shared {
		return
	}
	if wasInEmergency && !d.Emergency {
		e.cleared = true
	}
	for _, alert := range d.Alerts {
		if alert.State == emergency.AlertCancelPending && !slices.Contains(e.cancelled, alert.Group) {
			e.cancelled = append(e.cancelled, alert.Group)
		}
	}
	for _, group := range d.Groups {
		if group.Ending && !slices.Contains(e.ended, group.Group) {
			e.ended = append(e.ended, group.Group)
		}
	}
}

// apply returns a stored state without what the user has ended since. After a stand-down, the rest is to be ended.
func (e *earlyChanges) apply(d emergency.Durable) emergency.Durable {
	isCancelled := func(alert emergency.DurableAlert) bool { return slices.Contains(e.cancelled, alert.Group) }
	isEnded := func(group emergency.DurableGroup) bool { return slices.Contains(e.ended, group.Group) }
	d.Emergency = d.Emergency && !e.cleared && !e.stoodDown
	d.Alerts = slices.DeleteFunc(slices.Clone(d.Alerts), isCancelled)
	d.Groups = slices.DeleteFunc(slices.Clone(d.Groups), isEnded)
	if !e.stoodDown {
		return d
	}
	for i := range d.Alerts {
		d.Alerts[i].State = emergency.AlertCancelPending
	}
	for i := range d.Groups {
		d.Groups[i].Ending = true
	}
	return d
}

// union returns this run's state with what it lacks of a stored one, which is left to the next start.
func union(own, stored store.State) store.State {
	d := &own.Emergency
	d.Emergency = d.Emergency || stored.Emergency.Emergency
	for _, alert := range stored.Emergency.Alerts {
		if !slices.ContainsFunc(d.Alerts, func(ours emergency.DurableAlert) bool { return ours.Group == alert.Group }) {
			d.Alerts = append(d.Alerts, alert)
		}
	}
	for _, group := range stored.Emergency.Groups {
		if !slices.ContainsFunc(d.Groups, func(ours emergency.DurableGroup) bool { return ours.Group == group.Group }) {
			d.Groups = append(d.Groups, group)
		}
	}
	own.Regroups = append(own.Regroups, stored.Regroups...)
	if own.Fix == nil && len(d.Alerts) > 0 {
		own.Fix = stored.Fix
	}
	return own
}
