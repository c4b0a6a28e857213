package simulation

import (
	"slices"

	"github.com/mcvideo/mcvideo/client"
)

// The values of TS 24.281 annex G.
const (
	idle = 1

	inProgress, cancelPending, confirmPending = 2, 3, 4 // MVEG, MVIG, MVEPP
	requested, granted                        = 2, 3    // MVEGC, MVIGC, MVEPC
	alertPending, alertInitiated, alertEnding = 2, 3, 4 // MVEA, MVPEA
)

func inForce(group int) bool { return group == inProgress || group == cancelPending }

func stands(alert int) bool { return alert == alertPending || alert == alertInitiated }

// allowed lists the states that our own call can have beside each state of its group or peer.
func allowed(group, call int) bool {
	switch group {
	case idle:
		return call == idle || call == requested // the end of an earlier one was heard meanwhile
	case confirmPending:
		return call == requested
	}
	return inForce(group) && call >= idle && call <= granted
}

// isWith reports a private call to a user or an alias. The states of a call to an alias stay under the alias.
func isWith(c *client.Call, id string) bool {
	return c.Group() == "" && (c.Peer() == id || c.CalledAlias() == id)
}

func (a *app) checkAnnexG(state client.State) {
	alerts := []int{idle}
	for id, g := range state.Groups {
		alerts = append(alerts, g.MVEA)
		a.checkTarget(state, id, g)
	}
	for id, p := range state.Peers {
		a.checkTarget(state, id, client.GroupState{MVEG: p.MVEPP, MVEGC: p.MVEPC, MVEA: p.MVPEA, MVIG: idle, MVIGC: idle})
		if !slices.ContainsFunc(state.Calls, func(c *client.Call) bool { return isWith(c, id) }) {
			a.violate(outsideAnnexG, "%s is %+v without a call", id, p)
		}
	}
	if !slices.Contains(alerts, state.Alert) || state.Alert == idle && slices.Max(alerts) != idle {
		a.violate(outsideAnnexG, "MVEA is %d beside %+v", state.Alert, state.Groups)
	}
}

func (a *app) checkTarget(state client.State, id string, g client.GroupState) {
	hasCall := slices.ContainsFunc(state.Calls, func(c *client.Call) bool { return c.Group() == id || isWith(c, id) })
	var wrong string
	switch {
	case !allowed(g.MVEG, g.MVEGC), !allowed(g.MVIG, g.MVIGC), g.MVEA < idle, g.MVEA > alertEnding:
		wrong = "no such combination"
	case inForce(g.MVEG) && inForce(g.MVIG):
		wrong = "an emergency beside an imminent peril"
	case !state.Emergency && (stands(g.MVEA) || g.MVEGC == requested || g.MVEGC == granted && g.MVEG != cancelPending):
		wrong = "MVES is clear"
	case !hasCall && (g.MVEGC != idle || g.MVIGC != idle || g.MVEG == confirmPending || g.MVIG > inProgress): // a MESSAGE can end an emergency
		wrong = "there is no call"
	default:
		return
	}
	a.violate(outsideAnnexG, "%s is %+v: %s", id, g, wrong)
}

// awaitsServer reports a state that only an answer can end.
func awaitsServer(state client.State) bool {
	waits := func(group, call, alert int) bool {
		return group > inProgress || call == requested || alert == alertPending || alert == alertEnding
	}
	for _, g := range state.Groups {
		if waits(g.MVEG, g.MVEGC, g.MVEA) || waits(g.MVIG, g.MVIGC, idle) {
			return true
		}
	}
	for _, p := range state.Peers {
		if waits(p.MVEPP, p.MVEPC, p.MVPEA) {
			return true
		}
	}
	return false
}
