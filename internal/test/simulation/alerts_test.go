package simulation

import (
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

// retryBound is the longest that a pending alert may go without an attempt on the wire.
const retryBound = 40 * time.Second

// ownAlert is what has become of a user's alerts to one group, across restarts. It holds times rather
// than flags, so that what befell one alert says nothing of the next.
type ownAlert struct {
	began     time.Time // the user raised it, and had none standing
	raised    time.Time // the user raised it last
	located   bool      // the client had a position for it
	told      time.Time // an event showed it
	released  time.Time // the last reason for it to end: a cancellation, anyone's, or a refusal
	dismissed time.Time
	attempted time.Time
	pending   time.Time // since when the client has been seen to wait
}

// raising notes the user's wish. The function that it returns takes the request's outcome.
func (a *app) raising(group string) func(error) error {
	alert, now := a.alerts[group], time.Now()
	if alert == nil { // an alert in a private call ends with the call
		return func(err error) error { return err }
	}
	standing := stands(a.State().Groups[group].MVEA)
	var before ownAlert
	a.w.locked(func() {
		before = *alert
		alert.raised, a.escalated = now, now
		alert.located = a.located
		if !standing {
			alert.began = now
		}
	})
	return func(err error) error {
		a.w.locked(func() {
			turnedDownOnTheSpot := err != nil && !gaveUp(err) && time.Since(now) == 0
			if turnedDownOnTheSpot && alert.raised.Equal(now) {
				alert.raised, alert.began, alert.located = before.raised, before.began, before.located
			}
		})
		return err
	}
}

func (a *app) releasing(group string) {
	if alert := a.alerts[group]; alert != nil {
		a.w.locked(func() { alert.released = time.Now() })
	}
}

// loseAlerts releases the alerts that a run has not saved. On a sound disk, one that was shown is saved.
func (a *app) loseAlerts(unsaved period, diskFailed bool) {
	for _, alert := range a.alerts {
		shown := !alert.told.Before(alert.began)
		if unsaved.contains(alert.began) && (diskFailed || !shown) {
			alert.released = time.Now()
		}
	}
}

func (a *app) noteAlertEvent(event client.Event) {
	if _, ok := event.(client.AlertRaised); ok {
		a.alertsTold++
	}
	if e, ok := event.(client.PriorityChanged); ok && e.Group == drill && e.Priority == client.Emergency {
		a.toldOfDrill = true
	}
	e, ok := event.(client.AlertChanged)
	alert := a.alerts[e.Group]
	if !ok || alert == nil {
		return
	}
	a.w.tally["alert "+string(e.State)]++
	if alert.raised.Before(a.began) && time.Since(a.began) <= slowestSave {
		a.w.tally["alert restored"]++
	}
	if e.State == client.AlertPending && !a.lagged {
		alert.told = time.Now()
	}
	// An event may be late, and so of an earlier alert. checkAlerts holds the state to the present one.
	if e.State == client.AlertConfirmed && !a.readAcceptance(e.Group, a.began) {
		a.violate(falseConfirmation, "the alert to %s is confirmed, and the client has read no acceptance", e.Group)
	}
}

// readAcceptance reports whether the client has read that the server took an alert, at some time since.
func (a *app) readAcceptance(group string, since time.Time) bool {
	return slices.ContainsFunc(a.statementsOn(group), func(s *statement) bool {
		return s.grants && s.says.alert == yes && s.reader == a && !s.said.Before(since)
	})
}

func (a *app) noteAlertRequest(e *exchange) {
	alert := a.alerts[e.group]
	if alert == nil || e.alert == "" {
		return
	}
	alert.attempted = time.Now()
	if e.alertBegan.IsZero() {
		e.alertBegan = alert.began
	}
}

func (a *app) noteAlertStatement(s *statement, m sipMessage) {
	alert := a.alerts[s.group]
	if alert == nil {
		return
	}
	cancelled := m.status == 0 && s.says.alert == no && (s.owner == a.id || m.method == "INFO")
	refusable := a.account.Deny.Alert || a.w.leavesOut(s.group, a.id) || (a.w.options.Habits.AlertNeedsCoordinate && !alert.located)
	if cancelled || (m.status == 403 && s.raisesAlert() && refusable && !m.saysRegrouped()) {
		alert.released = time.Now()
	}
}

// checkAlerts finds an alert that has vanished without a reason, that is confirmed without one, or that
// nobody is sending any more.
func (a *app) checkAlerts(state client.State) {
	_, dialled := a.device.state()
	for _, group := range append(a.w.allGroups(), drill) {
		alert, mvea := a.alerts[group], state.Groups[group].MVEA
		unread := alert.raised.Before(a.began) && !a.store.state().loaded
		if alert.raised.After(alert.released) && !stands(mvea) && !unread && !a.inherit(group, state) {
			a.violate(lostAlert, "the alert to %s was neither refused nor cancelled, and MVEA is %d", group, mvea)
		}
		if mvea == alertInitiated && !a.readAcceptance(group, alert.began) {
			a.violate(falseConfirmation, "the alert to %s is confirmed, and the client has read no acceptance of it", group)
		}
		switch {
		case mvea != alertPending && mvea != alertEnding:
			alert.pending = time.Time{}
		case alert.pending.Before(a.began):
			alert.pending = time.Now()
		case min(time.Since(alert.pending), time.Since(alert.attempted), time.Since(dialled)) > retryBound:
			a.violate(lostAlert, "the alert to %s is pending, and is not being retried", group)
		}
	}
}
