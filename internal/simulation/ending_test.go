package simulation

import (
	"context"
	"net/netip"
	"slices"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

// recoveryBound is how long after the last fault everything must be at rest: calls ring for three minutes,
// and a request may queue for five.
const recoveryBound = 10 * time.Minute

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
	for began, pause := time.Now(), time.Second; !w.failed(); pause = min(2*pause, 30*time.Second) {
		heardOf := w.countStatements()
		w.pass(pause)
		who, what := w.unsettled()
		switch {
		case what == "" && heardOf == w.countStatements():
			return
		case time.Since(began) > recoveryBound:
			w.fail(who, notRecovered, "%s, %v after the last fault", what, time.Since(began))
		case attentive:
			w.attend()
		}
	}
}

// countStatements counts the requests that bear on calls and alerts, apart from mere refreshes.
func (w *world) countStatements() (count int) {
	w.locked(func() {
		for _, u := range w.users {
			count += u.app.alertsHeard + len(u.app.calls)
		}
	})
	return count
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
	case !state.Online, !atServer.Registered, !atServer.Authorised, !a.reachable():
		return "not online"
	case slices.ContainsFunc(a.cfg.Groups, func(g string) bool { return !a.absent[g] && !slices.Contains(atServer.Groups, g) }):
		return "not affiliated"
	case len(a.requests) > 0:
		return a.requests[0].what + " waits"
	case awaitsServer(state):
		return "an emergency state is pending"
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

// reachable is false for a client that has yet to notice that its address has changed, or whose binding
// has been overwritten. Its next registration mends that.
func (a *app) reachable() bool {
	ours := binding{a.registration, a.host.Addr()}
	return a.local == ours.addr && !slices.ContainsFunc(a.bindings, func(b binding) bool { return b != ours })
}

// binding is a REGISTER as far as it tells one run and address of a client from another.
type binding struct {
	callID string
	addr   netip.Addr
}

// noteBinding sees a REGISTER arrive. A server that was silent takes what has queued up in any order.
func (w *world) noteBinding(p client.Packet) {
	u := w.owners[p.From.Addr()]
	if !w.silent && time.Since(u.bound) > 0 && time.Since(w.resumed) > 0 {
		u.bindings = nil
	}
	u.bindings, u.bound = append(u.bindings, binding{header(p.Data, "Call-ID"), p.From.Addr()}), time.Now()
}

// checkAgreement gives news that is still on its way the time to arrive, and then compares.
func (w *world) checkAgreement(dice) {
	const longestRetry = 45 * time.Second // of the server's, after a request that timed out
	for waited := time.Duration(0); waited < longestRetry && !w.agrees(); waited += longestRetry / 3 {
		w.pass(longestRetry / 3)
	}
	w.compare(func(a *app, group string, ours client.GroupState, servers clienttest.GroupState) {
		a.checkPriority(group, priorityOf(ours), servers.Priority)
		a.checkAlertAgreement(group, stands(ours.MVEA), hasAlert(servers, a.id))
	})
}

func (w *world) agrees() bool {
	agrees := true
	w.compare(func(a *app, _ string, ours client.GroupState, servers clienttest.GroupState) {
		agrees = agrees && priorityOf(ours) == servers.Priority && stands(ours.MVEA) == hasAlert(servers, a.id)
	})
	return agrees
}

func (w *world) compare(each func(*app, string, client.GroupState, clienttest.GroupState)) {
	for _, a := range w.running() {
		state := a.State()
		for _, group := range groups() {
			servers := w.server.Group(group)
			w.locked(func() { each(a, group, state.Groups[group], servers) })
		}
	}
}

func hasAlert(g clienttest.GroupState, user string) bool {
	return slices.ContainsFunc(g.Alerts, func(a clienttest.Alert) bool { return a.User == user })
}

// checkNewCall has one user call the others in an emergency, and each of them see its alert and its video.
func (w *world) checkNewCall(d dice) {
	caller := pick(d, w.users...)
	if err := w.server.SetUser(clienttest.User{ID: caller.id, Password: caller.cfg.Password, Token: caller.cfg.Token}); err != nil {
		panic(err)
	}
	w.locked(func() { w.tell(caller.name, "the last call") })
	c, err := caller.app.Place(client.ChatCall, drill, client.CallOptions{Alert: true, Transmit: true})
	if err != nil {
		w.fail(caller.name, notRecovered, "a new call: %v", err)
		return
	}
	for began, pause := time.Now(), 250*time.Millisecond; !w.failed(); pause = min(2*pause, 5*time.Second) {
		w.pass(pause)
		waiting := slices.IndexFunc(w.users, func(u *user) bool { return u != caller && !u.app.sees(c) })
		switch {
		case waiting < 0 && hasAlert(w.server.Group(drill), caller.id):
			return
		case time.Since(began) > retryBound:
			w.fail(caller.name, notRecovered, "a new emergency call does not show its alert and its video to all")
		}
	}
}

// sees asks for the video of another user's call, and reports whether it and the emergency have come.
func (a *app) sees(theirs *client.Call) (seen bool) {
	state := a.State()
	for _, c := range state.Calls {
		for _, s := range c.Streams() {
			if c.Group() == drill {
				_, _ = s.Request(client.ReceiveOptions{}) // the frames tell
			}
		}
	}
	a.w.locked(func() {
		for camera := range a.framesSeen {
			seen = seen || camera.call.Call == theirs
		}
	})
	return seen && priorityOf(state.Groups[drill]) == client.Emergency
}

// closeAll ends the seed. A goroutine that is left after it makes the bubble panic.
func (w *world) closeAll() {
	for _, a := range w.apps {
		w.locked(func() { a.planned = nil })
		if a.beginClosing() {
			go a.shutDown(a.Close)
		}
	}
	limit, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	for _, a := range w.apps {
		for _, done := range []<-chan struct{}{a.closed, a.Done()} {
			select {
			case <-done:
			case <-limit.Done():
				w.fail(a.name, leftOver, "the client is never done")
			}
		}
	}
	w.film()
	w.server.Close()
	synctest.Wait()
	w.locked(func() {
		for _, a := range w.apps {
			a.checkAllEnded()
			if a.alertsTold < a.alertsHeard {
				a.violate(lostAlert, "%d alerts of other users were accepted, and the user was told of %d", a.alertsHeard, a.alertsTold)
			}
		}
	})
}
