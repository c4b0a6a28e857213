package simulation

import (
	"slices"
	"time"
)

// alertMistake is the belief that the user's alert stands, or that it does not.
func alertMistake(group string, believed flagValue, left *change) mistake {
	return mistake{
		group: group, since: left.at,
		refutes:  func(i indications) bool { return i.alert != "" && i.alert != believed },
		supports: func(i indications) bool { return i.alert == believed },
	}
}

// checkAlertAgreement compares the user's alert with the server's record of it.
func (a *app) checkAlertAgreement(group string, ours, servers bool) {
	switch {
	case ours && servers:
		a.w.tally["agreed on an alert"]++
	case ours:
		a.checkConfirmedAlert(group)
	case servers:
		a.checkForgottenAlert(group)
	}
}

// checkConfirmedAlert judges an alert that the user sees confirmed, and the server does not have. Only a
// cancellation that the client missed can excuse that: no restart, crash, dismissal or disk does.
func (a *app) checkConfirmedAlert(group string) {
	const subject = "a cancelled alert is confirmed"
	cancellation := a.w.record.alerts[membership{a.id, group}]
	if cancellation == nil {
		a.violate(falseConfirmation, "the server has no alert to %s, and nobody has cancelled it", group)
		return
	}
	m := alertMistake(group, yes, cancellation)
	switch v := a.judge(m); {
	case a.askedAt(group, cancellation).Before(a.alerts[group].raised):
		a.violate(falseConfirmation, "the server has no alert to %s, which the user has raised since its cancellation", group)
	case v.ignored != nil:
		a.violate(falseConfirmation, "the server has no alert to %s, and the client read %v", group, v.ignored)
	case v.missed != nil:
		a.excuse(subject, v)
	case a.w.record.gaveUp(a.id, m):
		a.allow(subject, neverSent)
	case cancellation.by != a.id && !slices.Contains(cancellation.members, a.id):
		a.allow(subject, "the user was not affiliated")
	case a.wasInCallAtCancellation(group, cancellation):
		a.allow(subject, "another user cancelled it by MESSAGE while the user was in the call")
	default:
		a.violate(falseConfirmation, "the server has no alert to %s, and no message was lost", group)
	}
}

// askedAt returns when a cancellation was asked for. The user's own dates from when its request was first sent,
// however late that arrived.
func (a *app) askedAt(group string, cancellation *change) time.Time {
	asked := time.Time{}
	for _, e := range a.w.requests {
		isOwn := e.sender.user == a.user && e.group == group && e.cancelsOwnAlert()
		if isOwn && e.accepted.Equal(cancellation.at) {
			asked = e.request.Time
		}
	}
	if cancellation.by != a.id || asked.IsZero() {
		return cancellation.at
	}
	return asked
}

// checkForgottenAlert judges an alert that the server has, and the client does not.
func (a *app) checkForgottenAlert(group string) {
	const subject = "an alert is left at the server"
	request := a.lastGrantedAlert(group)
	alert := a.alerts[group]
	switch {
	case !alert.dismissed.Before(request.request.Time):
		a.allow(subject, "the user dismissed it")
	case a.lostFromDisk(request.alertBegan):
		a.allow(subject, "the disk did not keep it")
	case a.overtaken(request, indications.cancelsOwnAlert) && !a.readResponse(request):
		a.allow(subject, "its cancellation overtook it, and its response was lost")
	case a.misledBy200(alertMistake(group, no, &change{at: request.accepted})):
		a.allow(subject, halfGranted)
	case a.misledSince(request, func(i indications) bool { return i.cancelsAlert() && i.owner == a.id }):
		a.allow(subject, "the notification of an earlier alert's cancellation came late")
	default:
		a.violate(disagreement, "the server has an alert to %s that the client does not", group)
	}
}

// lastGrantedAlert returns the user's request with an alert that the server accepted last.
func (a *app) lastGrantedAlert(group string) (last *exchange) {
	for _, e := range a.w.requests {
		isAlert := e.sender.user == a.user && e.group == group && e.raisesAlert() && !e.accepted.IsZero()
		if isAlert && (last == nil || !e.accepted.Before(last.accepted)) {
			last = e
		}
	}
	return last
}
