package client

import (
	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/call"
)

func (l listener) OnNearbyAlert(group string, step emergency.Kind, by string) {
	e := NearbyAlertChanged{Group: group, State: AlertOver, By: by}
	switch step {
	case emergency.OwnAlertPending:
		e.State = AlertPending
	case emergency.OwnAlertConfirmed:
		e.State = AlertConfirmed
	case emergency.OwnCancelPending:
		e.State = AlertCancelling
	}
	l.emit(e)
	if e.State == AlertConfirmed && !l.manager.HasServer() {
		l.alerts.raised.settle(emergency.Group(group), nil)
	}
}

func (l listener) OnAlertHeard(a call.Alert) {
	l.emit(AlertRaised{User: a.User, Group: a.Target.ID, Organization: a.Organization, Location: locationOf(a.Fix), OffNetwork: true})
}

func (l listener) OnHeardAlertOver(a call.Alert, by string, timedOut bool) {
	l.emit(AlertCancelled{User: a.User, Group: a.Target.ID, Organization: a.Organization, By: by, OffNetwork: true, TimedOut: timedOut})
}
