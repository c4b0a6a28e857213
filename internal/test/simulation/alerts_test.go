package simulation

import (
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

const (
	// retryBound is the longest that a pending alert may go without an attempt on the wire.
	retryBound = 40 * time.Second
	// patience is how long a client listens for the answer to one attempt.
	patience = 8 * time.Second
	// strayWait is how long after its confirmation an alert is repeated, if a cancellation had no answer.
	strayWait = 5 * time.Second
)

// ownAlert is the history of a user's alerts to one group, across restarts.
type ownAlert struct {
	raised    time.Time // by the user
	told      bool      // an event has shown that alert, so it must survive a crash
	released  time.Time // the last reason for it to end: a cancellation, anyone's, or a refusal
	accepted  bool      // the server has said yes to one
	attempted time.Time
	pending   time.Time // since when the client has been seen to wait
	forgotten bool      // dismissed, or lost in a crash before the user was told of it
	contested bool      // another user has tried to cancel it
	requests  []*alertRequest

	toldCancelled time.Time // the last notice that another user has cancelled it
}

// alertRequest is a request that raises or cancels an alert.
type alertRequest struct {
	from                    *app
	alert                   *ownAlert
	raises, taken, refused  bool
	sent, arrived, answered time.Time
}

func (r *alertRequest) abandoned() bool {
	return r.answered.IsZero() || r.answered.Sub(r.sent) >= patience
}

// outlasted reports a cancellation that a later alert was confirmed too long before, or by an earlier run,
// for the one repetition to have mended it.
func (o *ownAlert) outlasted(cancellation *alertRequest, now *app) bool {
	return slices.ContainsFunc(o.requests, func(r *alertRequest) bool {
		confirmed := r.raises && !r.refused && !r.answered.IsZero() && !r.sent.Before(cancellation.sent)
		return confirmed && (r.from != now || cancellation.arrived.Sub(r.answered) >= strayWait)
	})
}

// raising notes the user's wish. The function that it returns takes the request's outcome.
func (a *app) raising(group string) func(error) error {
	alert, now := a.alerts[group], time.Now()
	if alert == nil { // an alert in a private call ends with the call
		return func(err error) error { return err }
	}
	var before ownAlert
	a.w.locked(func() { before, alert.raised, alert.told = *alert, now, false })
	return func(err error) error {
		a.w.locked(func() {
			if err != nil && !gaveUp(err) && time.Since(now) == 0 && alert.raised.Equal(now) {
				alert.raised, alert.told = before.raised, before.told // it was turned down on the spot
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

func (a *app) forgetUnsavedAlerts() {
	for _, alert := range a.alerts {
		unsaved := a.disk.busy()
		if alert.forgotten = alert.forgotten || unsaved; unsaved && !alert.told {
			alert.released = time.Now()
		}
	}
}

func (a *app) noteAlertEvent(event client.Event) {
	if _, ok := event.(client.AlertRaised); ok {
		a.alertsTold++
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
		alert.told = true
	}
	if a.w.secure {
		a.noteSealedAlert(e)
	} else if e.State == client.AlertConfirmed && !alert.accepted {
		a.violate(lostAlert, "the alert to %s is confirmed, and the server has accepted none", e.Group)
	}
}

func (a *app) noteAlertMessage(m sipMessage) {
	group, indication := a.groupOf[m.callID], m.element("alert-ind")
	r, alert := a.w.alertMail[m.transaction], a.alerts[group]
	switch owner := m.element("originated-by"); {
	case alert == nil:
	case m.status == 0 && !m.Outgoing:
		if indication == "false" && (owner == a.id || m.method == "INFO") {
			alert.released = time.Now()
		}
		if indication == "false" && owner == a.id {
			alert.toldCancelled = time.Now()
		}
	case m.status == 0 && r == nil && (indication == "true" || indication == "false" && m.element("emergency-ind") != "true"):
		for _, u := range a.w.users {
			if u.id == owner {
				alert = u.alerts[group]
			}
		}
		r = &alertRequest{from: a, alert: alert, raises: indication == "true", sent: time.Now()}
		a.w.alertMail[m.transaction], alert.requests, alert.attempted = r, append(alert.requests, r), time.Now()
	case m.status >= 200 && r != nil && r.answered.IsZero():
		r.answered = time.Now()
		alert.accepted = alert.accepted || m.accepts() && r.raises
		// This server refuses an alert only to a user who is denied it, or the emergency call that carries it.
		if deny := a.account.Deny; m.status == 403 && (deny.Alert || deny.Emergency && m.method == "INVITE") {
			alert.released = time.Now()
		}
	}
}

// onServerPacket notes the order in which alerts and cancellations reach the server.
func (w *world) onServerPacket(p client.Packet) {
	w.locked(func() {
		m, _ := readSIP(p)
		switch r := w.alertMail[m.transaction]; {
		case r == nil:
		case m.status >= 200:
			r.taken = r.taken || m.accepts() && !m.promisesInfo() // a restarted server may refuse a copy of it
			r.refused = !r.taken
		case m.status > 0, !r.arrived.IsZero():
		case !w.silent:
			r.arrived = time.Now()
		case p.Stream:
			w.stalled = append(w.stalled, r)
		}
	})
}

// checkAlerts finds an alert that has vanished without a reason, or that nobody is sending any more.
func (a *app) checkAlerts(state client.State) {
	_, dialled := a.device.state()
	for group, alert := range a.alerts {
		mvea := state.Groups[group].MVEA
		unseen := a.w.secure && alert.contested // the notice of another user's cancellation cannot be read
		if alert.raised.After(alert.released) && !stands(mvea) && !unseen {
			a.violate(lostAlert, "the alert to %s was neither refused nor cancelled, and MVEA is %d", group, mvea)
		}
		switch {
		case mvea != alertPending && mvea != alertEnding, a.w.secure:
			alert.pending = time.Time{}
		case alert.pending.Before(a.began):
			alert.pending = time.Now()
		case min(time.Since(alert.pending), time.Since(alert.attempted), time.Since(dialled)) > retryBound:
			a.violate(lostAlert, "the alert to %s is pending, and is not being retried", group)
		}
	}
}

// checkAlertAgreement compares the user's alert with the server's record of it.
func (a *app) checkAlertAgreement(group string, ours, servers bool) {
	alert := a.alerts[group]
	var last *alertRequest // to reach the server; of several at one instant, the one that explains its record
	for _, r := range alert.requests {
		if r.refused || r.arrived.IsZero() {
			continue
		}
		if last == nil || r.arrived.After(last.arrived) || r.arrived.Equal(last.arrived) && r.raises == servers {
			last = r
		}
	}
	explains := last != nil && last.raises == servers
	switch {
	case ours && servers:
		a.w.tally["agreed on an alert"]++
	case ours == servers:
	case ours && last != nil && !last.arrived.After(a.w.restarted) && a.missedRestart():
		a.w.tally["alert unknowable: the server restarted"]++
	case alert.forgotten && (servers || explains && last.from != a): // or its cancellation was not saved
		a.w.tally["alert unknowable: dismissed, or not saved before a crash"]++
	case explains && last.from.user != a.user:
		a.w.tally["alert unknowable: another user's cancellation was missed"]++
	case servers && explains && last.abandoned():
		a.w.tally["alert unknowable: an abandoned alert arrived after its cancellation"]++
	case explains && last.abandoned() && alert.outlasted(last, a):
		a.w.tally["alert unknowable: an abandoned cancellation arrived after the alert's repetition"]++
	case servers && explains && alert.toldCancelled.After(last.sent):
		a.w.tally["alert unknowable: news of an earlier cancellation came late"]++
	case ours:
		a.violate(lostAlert, "the alert to %s is confirmed, and the server does not have it", group)
	default:
		a.violate(disagreement, "the server has an alert to %s that the client does not", group)
	}
}

// missedRestart reports a client that had not been online when the server last restarted, and so cannot tell.
func (a *app) missedRestart() bool { return !a.w.restarted.IsZero() && !a.online.Before(a.w.restarted) }
