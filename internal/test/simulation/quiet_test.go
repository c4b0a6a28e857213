package simulation

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

// recoveryBound is how long after the last fault everything must be at rest: calls ring for three minutes,
// and a request may queue for five.
const recoveryBound = 10 * time.Minute

// quietPeriod is how long nothing must be under way for the system to be at rest. It outlasts a transaction
// that gets no response, and the pause before the next.
const quietPeriod = transactionLife + 10*time.Second

// quieten stops the faults, and waits until nothing is under way.
func (w *world) quieten(d dice) {
	heal(&turn{dice: d, world: w})
	for _, u := range w.users {
		w.locked(func() { u.app.planned = nil })
		if !slices.Contains(w.running(), u.app) {
			restart(&turn{dice: d, world: w, app: u.app})
		}
	}
	attentive := d.chance(90) // else what rings or queues is left to time out
	began := time.Now()
	unsettledAt := began
	for pause := time.Second; !w.failed(); pause = min(2*pause, 20*time.Second) {
		w.pass(pause)
		who, what := w.unsettled()
		if what != "" {
			unsettledAt = time.Now()
		}
		switch {
		case min(time.Since(unsettledAt), w.sinceLastNews()) > quietPeriod:
			return
		case time.Since(began) > recoveryBound+quietPeriod:
			w.fail(who, notRecovered, "%s, %v after the last fault", cmp.Or(what, "the news never stops"), time.Since(began))
		case attentive:
			w.attend()
		}
	}
}

func (w *world) sinceLastNews() (quiet time.Duration) {
	w.locked(func() { quiet = time.Since(w.lastNews) })
	return quiet
}

// attend answers what rings, and gives up what queues.
func (w *world) attend() {
	for _, a := range w.running() {
		var waiting []func(context.Context) error
		w.locked(func() {
			for _, c := range a.calls {
				if ringing(c) {
					waiting = append(waiting, c.Accept)
				}
			}
			for _, t := range a.transmissions {
				if t.state == "queued" {
					waiting = append(waiting, t.End)
				}
			}
		})
		for _, method := range waiting {
			_ = method(cancelled()) // the events tell the outcome
		}
	}
}

// unsettled names something that is still under way, if anything is.
func (w *world) unsettled() (who, what string) {
	for _, u := range w.users {
		state, atServer := u.app.State(), w.server.User(u.id)
		w.locked(func() { what = u.app.unsettled(state, atServer) })
		if what != "" {
			return u.name, what
		}
	}
	return "", ""
}

func (a *app) unsettled(state client.State, atServer clienttest.UserState) string {
	switch {
	case !state.Online, !atServer.Registered, !atServer.Authorised, !a.reachable(atServer):
		return "not online"
	case slices.ContainsFunc(a.cfg.Groups, func(g string) bool { return !a.absent[g] && !slices.Contains(atServer.Groups, g) }):
		return "not affiliated"
	case state.ManualAnswer != atServer.ManualAnswer:
		return "the server has another answer mode"
	case len(a.requests) > 0:
		return a.requests[0].what + " waits"
	case awaitsServer(state):
		return "an emergency state is pending"
	case !a.store.state().loaded, a.store.state().failed:
		return "the disk is not tried again"
	case a.behind():
		return "events wait"
	}
	for _, l := range a.lives {
		if !l.over && l.bound > 0 {
			return l.name + " is " + l.state
		}
	}
	return ""
}

// reachable is false for a client that has yet to notice that its address has changed, or whose binding a
// late REGISTER of an earlier run has taken. Its next registration mends that.
func (a *app) reachable(atServer clienttest.UserState) bool {
	addr := a.host.Addr()
	return a.local == addr && strings.Contains(a.contact, "@"+addr.String()+":") && atServer.Contact == a.contact
}
