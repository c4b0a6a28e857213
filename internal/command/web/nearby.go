package web

import (
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

// maxHeard is how many alerts of devices nearby are kept. The oldest are dropped.
const maxHeard = 1024

// nearbyAlerts keeps what the events have said of the alerts between devices.
type nearbyAlerts struct {
	own   map[string]client.NearbyAlertChanged // by group
	heard []heardAlert
}

// heardAlert is another user's. The client forgets one that it no longer hears, but its user may still be in danger.
type heardAlert struct {
	client.Alert
	unheard time.Time // when the client gave up on it, or zero
}

func (n *nearbyAlerts) note(from client.Event) {
	switch e := from.(type) {
	case client.NearbyAlertChanged:
		n.noteOwn(e)
	case client.AlertRaised:
		n.forget(e.Group, e.User)
		if e.OffNetwork {
			alert := client.Alert{User: e.User, Group: e.Group, Organization: e.Organization, Location: e.Location, OffNetwork: true}
			n.heard = newest(append(n.heard, heardAlert{Alert: alert}), maxHeard)
		}
	case client.AlertCancelled:
		if !e.TimedOut {
			n.forget(e.Group, e.User)
		} else if heard := n.find(e.Group, e.User); heard != nil {
			heard.unheard = time.Now()
		}
	}
}

func (n *nearbyAlerts) noteOwn(e client.NearbyAlertChanged) {
	if e.State == client.AlertOver {
		delete(n.own, e.Group)
		return
	}
	if n.own == nil {
		n.own = map[string]client.NearbyAlertChanged{}
	}
	n.own[e.Group] = e
}

func (n *nearbyAlerts) find(group, user string) *heardAlert {
	if i := slices.IndexFunc(n.heard, func(h heardAlert) bool { return h.User == user && h.Group == group }); i >= 0 {
		return &n.heard[i]
	}
	return nil
}

// forget drops a user's alert to a group, or with no group each of them.
func (n *nearbyAlerts) forget(group, user string) {
	n.heard = slices.DeleteFunc(n.heard, func(h heardAlert) bool { return h.User == user && (group == "" || h.Group == group) })
}

// with adds to the client's alerts, before them, those that have left it and that nobody has cancelled.
func (n *nearbyAlerts) with(standing []client.Alert) (all []heardAlert) {
	listed := map[alertKey]bool{}
	for _, a := range standing {
		listed[keyOf(a)] = true
	}
	for _, heard := range n.heard {
		if !listed[keyOf(heard.Alert)] {
			all = append(all, heard)
		}
	}
	for _, a := range standing {
		all = append(all, heardAlert{Alert: a})
	}
	return all
}

// describe adds to one of the user's alerts how far it has come among the devices. One to a regroup goes to them on
// a group in it.
func (n *nearbyAlerts) describe(alert *ownAlertView, state client.State) {
	for _, group := range withMembers(state, alert.Target) {
		if e, isNearby := n.own[group]; isNearby {
			alert.Nearby = e.State
			alert.NearbyBy = e.By
			return
		}
	}
}
