package simulation

import (
	"context"
	"slices"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

// checkAgreement compares each client at rest with the server.
func (w *world) checkAgreement(dice) {
	for _, a := range w.running() {
		state := a.State()
		for _, group := range w.allGroups() {
			ours, servers := state.Groups[group], w.server.Group(group)
			w.locked(func() {
				if isRegroup(group) {
					a.checkRegroup(group, state, servers)
				}
				if w.isGone(group) {
					return
				}
				w.record.confirm(membership{a.id, group}, servers)
				a.checkPriority(group, priorityOf(ours), servers.Priority)
				a.checkAlertAgreement(group, stands(ours.MVEA), hasAlert(servers, a.id))
				a.checkDowngrade(group)
				a.checkTransmissionEnded(group, servers)
			})
		}
		for _, alias := range aliases() {
			holders := w.server.AliasHolders(alias)
			w.locked(func() { a.checkAlias(alias, state.Aliases[alias], holders) })
		}
		directory, atServer := a.Directory(), w.server.User(a.id)
		w.locked(func() {
			a.checkStandDown(state)
			a.checkDirectory(directory)
			a.checkArea(state, atServer)
		})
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
	setLocation(&turn{dice: d, world: w, app: caller.app})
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
			seen = seen || (camera.call.Call == theirs && a.toldOfDrill)
		}
	})
	return seen
}

// closeAll ends the seed. A goroutine that is left after it makes the bubble panic.
func (w *world) closeAll() {
	w.mendDisks()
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
