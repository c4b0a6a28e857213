package simulation

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

// newsBound is how soon after an affiliation an alert may be an earlier one, as docs/emergencies.md states.
const newsBound = 2 * time.Second

// wishes are the last times at which a user asked to begin or to end an emergency, across restarts.
type wishes struct {
	escalated    time.Time            // an alert, an emergency call, an upgrade, or MVES
	standDowns   []time.Time          // each so far
	unaffiliated map[string]time.Time // by group: a call that the user made before the client knew of an affiliation
	called       map[string]time.Time // by group: a call or an upgrade, which MVES may make an emergency
	downgraded   map[string]time.Time // by group
}

func newWishes() wishes {
	return wishes{unaffiliated: map[string]time.Time{}, called: map[string]time.Time{}, downgraded: map[string]time.Time{}}
}

// lastStandDown is zero if there has been none.
func (w *wishes) lastStandDown() time.Time {
	if len(w.standDowns) == 0 {
		return time.Time{}
	}
	return w.standDowns[len(w.standDowns)-1]
}

// calling notes a call or an upgrade.
func (a *app) calling(target string, priority client.Priority, alert bool) {
	affiliated := a.State().Affiliated
	a.w.locked(func() {
		for _, group := range a.w.kin(target) {
			a.called[group] = time.Now()
			if !slices.Contains(affiliated, group) {
				a.unaffiliated[group] = time.Now()
			}
		}
		if priority == client.Emergency || alert {
			a.escalated = time.Now()
		}
	})
}

// toldOfFailure reports whether the user saw a request fail. To stop waiting withdraws nothing.
func (a *app) toldOfFailure(err error) bool { return err != nil && !gaveUp(err) && !a.crashed }

// holds reports whether a wish is the user's last word, and has outlived the runs that ended since.
func (a *app) holds(wish, contrary time.Time) bool {
	if !wish.After(contrary) {
		return false
	}
	if a.lostFromDisk(wish) {
		a.allow("a stand-down or a downgrade is not judged", "the disk did not keep it")
		return false
	}
	return true
}

// mayEndEmergency needs both permissions: outside a call the request is an alert's cancellation (TS 24.281 11.2.1.2).
func (a *app) mayEndEmergency() bool {
	return !a.account.Deny.CancelEmergency && !a.account.Deny.CancelAlert
}

// checkStandDown judges a client at rest. An alert that only the server has is left to checkForgottenAlert.
func (a *app) checkStandDown(state client.State) {
	if !a.holds(a.lastStandDown(), a.escalated) {
		return
	}
	a.w.tally["stand-down judged"]++
	for _, group := range a.w.allGroups() {
		if stands(state.Groups[group].MVEA) && !a.account.Deny.CancelAlert {
			a.violate(emergencyLeftOn, "the alert to %s stands after a stand-down", group)
		}
		if began := a.w.record.latest(group); began.priority == client.Emergency && began.by == a.id && a.mayEndEmergency() {
			a.explainEmergency(group, "a stand-down", a.lastStandDown())
		}
	}
	if !state.Emergency || !a.mayEndEmergency() {
		return
	}
	if a.peerKeepsAlert(state) {
		a.allow("a private alert is left on", "the peer declared an emergency before its end was sent")
		return
	}
	a.violate(emergencyLeftOn, "MVES is set after a stand-down")
}

// peerKeepsAlert reports an alert in a private call whose peer has declared an emergency since the stand-down.
// Only the end of that emergency could cancel the alert (TS 24.281 6.2.8.3.6).
func (a *app) peerKeepsAlert(state client.State) bool {
	hasAlert := slices.ContainsFunc(state.Alerts, func(alert client.Alert) bool { return alert.Own && alert.Peer != "" })
	return hasAlert && slices.ContainsFunc(a.statementsOn(""), func(s *statement) bool {
		return s.isAnothersDeclaration() && s.reader == a && !s.read.Before(a.lastStandDown())
	})
}

// checkDowngrade finds an emergency that a downgrade has not ended, or that its user has brought back unasked.
func (a *app) checkDowngrade(group string) {
	contrary := slices.MaxFunc([]time.Time{a.called[group], a.alerts[group].raised}, time.Time.Compare)
	if !a.mayEndEmergency() || !a.holds(a.downgraded[group], contrary) {
		return
	}
	a.w.tally["downgrade judged"]++
	began := a.w.record.latest(group)
	if began.priority == client.Emergency && (began.by == a.id || began.at.Before(a.downgraded[group])) {
		a.explainEmergency(group, "a downgrade", a.downgraded[group])
	}
}

// explainEmergency looks for the message that kept a client from ending the emergency that the server has.
func (a *app) explainEmergency(group, after string, wished time.Time) {
	const subject = "an emergency is left on"
	endsEmergency := func(i indications) bool { return i.emergency == no }
	request := a.w.firstGranted(group, a.w.record.latest(group))
	isOwn := request.sender.user == a.user
	switch {
	case isOwn && a.lostFromDisk(request.request.Time):
		a.allow(subject, "the disk did not keep that the user began it")
	case isOwn && a.overtaken(request, endsEmergency) && !a.readResponse(request):
		a.allow(subject, "its cancellation overtook it, and its response was lost")
	case isOwn && request.sender.missedEnd(group):
		a.allow(subject, "the user seemed to join another's emergency, whose end it had missed")
	case a.mayBeAnothers(request, wished):
		a.allow(subject, "another user has declared it, maybe anew")
	case isOwn && after == "a stand-down" && a.foundEarlierAlert(request, wished):
		a.allow(subject, "another user's alert was there when the call affiliated the user")
	case a.misledSince(request, endsEmergency):
		a.allow(subject, "the notification of an earlier emergency's end came late")
	default:
		a.violate(emergencyLeftOn, "the server has %s in an emergency after %s", group, after)
	}
}

// mayBeAnothers reports whether the client read another user's declaration when it could not tell that from a
// new emergency, which it must not end: with its own request unanswered, in a later run, or with the end asked for.
func (a *app) mayBeAnothers(request *exchange, wished time.Time) bool {
	return slices.ContainsFunc(a.statementsOn(request.group), func(s *statement) bool {
		if !s.isAnothersDeclaration() || s.reader == nil || s.said.Before(request.accepted) {
			return false
		}
		lostTrack := request.sender.user == a.user && (s.reader != request.sender || !a.readResponseBy(request, s.read.Time))
		return lostTrack || !s.read.Before(wished) || a.hadAskedForEnd(request, s.read.Time)
	})
}

// hadAskedForEnd reports whether, by some time, the user had asked for the end of the emergency that a request
// began, and had read of no later declaration of their own. An earlier stand-down than the last may have asked.
func (a *app) hadAskedForEnd(request *exchange, by time.Time) bool {
	var asked time.Time
	for _, stoodDown := range a.standDowns {
		if !stoodDown.After(by) && request.sender.user == a.user {
			asked = stoodDown
		}
	}
	declared := request.written.Time
	for _, e := range a.w.requests[slices.Index(a.w.requests, request)+1:] {
		if e.sender.user != a.user || e.group != request.group || e.written.After(by) {
			continue
		}
		if e.emergency == no && e.written.After(asked) {
			asked = e.written.Time
		}
		if e.emergency == yes && a.readResponse(e) {
			declared = e.written.Time
		}
	}
	return !asked.Before(declared)
}

// foundEarlierAlert reports whether the request that began an emergency was made unaffiliated, and its sender had
// read of another user's alert within newsBound of the response, but not of its end before the stand-down.
func (a *app) foundEarlierAlert(request *exchange, wished time.Time) bool {
	standing := map[string]bool{}
	for _, s := range a.statementsOn(request.group) {
		owner := cmp.Or(s.owner, s.request.caller())
		if s.sender != nil || s.reader != request.sender || s.read.After(wished) || owner == a.id {
			continue
		}
		isNews := s.raisesAlert() && !a.readResponseBy(request, s.read.Add(-newsBound))
		standing[owner] = isNews || (standing[owner] && !s.cancelsAlert())
	}
	wasUnaffiliated := !a.unaffiliated[request.group].Before(request.sender.began)
	return wasUnaffiliated && slices.Contains(slices.Collect(maps.Values(standing)), true)
}

// missedEnd reports whether the client was told of a group's last emergency but one, and not of its end.
func (a *app) missedEnd(group string) bool {
	end := a.w.record.departure(group, client.Emergency)
	if end == nil {
		return false
	}
	knew := slices.ContainsFunc(a.statementsOn(group), func(s *statement) bool {
		return s.reader == a && s.sender == nil && s.says.emergency == yes && !s.said.After(end.at)
	})
	// There may be no message to miss: the server drops a waiting notification of the end once the next has begun.
	return knew && a.judge(priorityMistake(group, client.Emergency, end)).ignored == nil
}

// firstGranted returns the request that began an emergency.
func (w *world) firstGranted(group string, began *change) *exchange {
	return w.requests[slices.IndexFunc(w.requests, func(e *exchange) bool {
		return e.group == group && e.sender.id == began.by && e.emergency == yes && !e.accepted.Before(began.at)
	})]
}

// checkTransmissionEnded finds a transmission that its user has ended, and for which the server still blocks
// the group.
func (a *app) checkTransmissionEnded(group string, servers clienttest.GroupState) {
	var last *transmission
	for _, t := range a.transmissions {
		if t.call.Group() == group {
			last = t
		}
	}
	if last == nil || last.stopped.IsZero() {
		return
	}
	a.w.tally["ended transmission judged"]++
	// An older grant is another transmission's, such as one of a run that crashed. So is a later remote start.
	granted := !a.w.record.grants[membership{a.id, group}].Before(last.began) && a.startedRemotely.Before(last.stopped)
	if !slices.Contains(servers.Transmitting, a.id) || !granted {
		return
	}
	if last.call.abandoned {
		a.allow("an ended transmission is held", "its call was given up in an outage, and the BYE was lost")
		return
	}
	a.violate(disagreement, "the server holds %s, which the user has ended", last.name)
}
