package client_test

import (
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

func TestARegroupEndsWhenItsRemovalShowsThatTheServerHasLostIt(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		desk, _, _ := w.regrouped()
		check(w, w.server.Restart())
		settle(5 * time.Minute)
		desk.NetworkChanged()
		settle(time.Minute)
		equal(w, "regroups before", len(desk.State().Regroups), 1)
		w.isForbidden(desk.RemoveRegroup(w.Context(), incident), 163)
		equal(w, "regroups after", len(desk.State().Regroups), 0)
	})
}

func TestAnEmergencyCallThatIsStartedAfreshRingsOnlyOnce(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		member, caller := w.user(dispatch, inGroups(fire)), w.user(unit7, inGroups(fire))
		must(caller.CallGroup(w.Context(), fire, client.CallOptions{Priority: client.Emergency}))(w)
		check(w, member.SetManualAnswer(w.Context(), true))
		heal := w.cutOff(caller)
		check(w, w.server.Restart())
		settle(20 * time.Second) // the member is back first, and so can be rung
		heal()
		settle(time.Minute)
		equal(w, "calls that ring", [2]int{len(caller.State().Calls), len(member.State().Calls)}, [2]int{1, 1})
		settle(3 * time.Minute)
		equal(w, "calls that are left", [2]int{len(caller.State().Calls), len(member.State().Calls)}, [2]int{0, 0})
		isError(w, expect[client.CallEnded](caller).Err, client.ErrTimeout)
	})
}

func TestAnAlertMovesFromALostRegroupBeforeTheUserIsAffiliatedAgain(t *testing.T) {
	listed := clienttest.Options{
		ListedOnly: true, Users: []clienttest.User{{ID: dispatch}, {ID: unit7}, {ID: unit9}},
		Groups: []clienttest.Group{{ID: fire}, {ID: rescue}, {ID: template}},
	}
	inWorld(t, listed, func(w *world) {
		desk, member := w.user(dispatch), w.user(unit7, inGroups(fire, rescue))
		check(w, desk.CreateRegroup(w.Context(), ofUsers()))
		expectRegroup(member, false)
		check(w, member.RaiseAlert(w.Context(), incident))
		check(w, w.server.Restart())
		settle(time.Minute)
		w.groupIs(fire, client.Normal, 1)
		equal(w, "the state of the alert", member.State().Groups[fire].MVEA, 3)
	})
}

func TestAFirstAliasIsActivatedAtAServerThatHasJustRestarted(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		desk := w.user(dispatch, inGroups(fire))
		settle(time.Second)
		check(w, w.server.Restart())
		check(w, desk.ActivateAlias(w.Context(), guard))
		equal(w, "holders", w.server.AliasHolders(guard), []string{dispatch})
	})
}
