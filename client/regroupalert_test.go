package client_test

import (
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

// missing has something happen while a user is out of reach, for longer than the server repeats a notification.
func (w *world) missing(u *user, happen func()) {
	heal := w.cutOff(u)
	happen()
	settle(40 * time.Second)
	heal()
	settle(time.Minute)
}

func TestAGroupsEmergencyEndsWithItsRegroup(t *testing.T) {
	for _, missed := range []bool{false, true} {
		inWorld(t, clienttest.Options{}, func(w *world) {
			desk, inFire, inRescue := w.regrouped()
			call := must(inFire.CallGroup(w.Context(), fire, client.CallOptions{Priority: client.Emergency}))(w)
			check(w, call.Hangup(w.Context()))
			remove := func() { check(w, desk.RemoveRegroup(w.Context(), incident)) }
			if missed {
				w.missing(inFire, remove)
			} else {
				remove()
				settle(time.Second)
			}
			check(w, inFire.StandDown(w.Context()))
			expect(inRescue, func(e client.PriorityChanged) bool { return e.Group == incident && e.Priority == client.Normal })
		})
	}
}

func TestTheAlertOfAReroutedCallIsCancelledByTheGroupThatWasCalled(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		_, inFire, _ := w.regrouped()
		must(inFire.CallGroup(w.Context(), fire, client.CallOptions{Alert: true}))(w)
		w.groupIs(incident, client.Emergency, 1)
		check(w, inFire.CancelAlert(w.Context(), fire))
		w.groupIs(incident, client.Emergency, 0)
	})
}

func TestAnAlertThatARegroupMayNotHaveGoesToTheGroupThatWasCalled(t *testing.T) {
	forbiddenHere := func(cfg *client.Config) {
		knowsTemplate(true, "")(cfg)
		cfg.Documents.Profile = profile("activate-emergency-alert", "emergency-group-call")
	}
	for name, edit := range map[string]func(*client.Config){"by the client": forbiddenHere, "by the server": func(*client.Config) {}} {
		t.Run(name, func(t *testing.T) {
			inWorld(t, clienttest.Options{}, func(w *world) {
				_, inBoth, inRescue := w.regrouped(edit)
				w.server.SetDocument(clienttest.GroupPath(template), templateDocument(true, ""))
				check(w, inBoth.Affiliate(w.Context(), rescue))
				_, err := inBoth.CallGroup(w.Context(), rescue, client.CallOptions{Alert: true})
				equal(w, "the call is made", err == nil, false)
				equal(w, "the alert's group", expect[client.AlertRaised](inRescue).Group, rescue)
				expect(inBoth, alertIs(rescue, client.AlertConfirmed))
				w.groupIs(fire, client.Normal, 0)
			})
		})
	}
}

func TestWhoeverWaitsForAnAlertGetsItsOutcomeWhereItHasMoved(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		desk, inFire, _ := w.regrouped()
		w.missing(inFire, func() { check(w, desk.RemoveRegroup(w.Context(), incident)) })
		check(w, inFire.RaiseAlert(w.Context(), incident))
		w.groupIs(fire, client.Normal, 1)
		check(w, inFire.CancelAlert(w.Context(), incident))
		w.groupIs(fire, client.Normal, 0)

		check(w, w.server.SetUser(clienttest.User{ID: unit7, Deny: clienttest.Denials{Alert: true}}))
		w.isForbidden(inFire.RaiseAlert(w.Context(), incident), 0)
	})
}

func ofUsers() client.Regroup {
	return client.Regroup{ID: incident, Preconfigured: template, Users: []string{unit7, unit9}}
}

func TestAnAlertDoesNotGoToASelectedRegroupThatIsGone(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		desk, inFire := w.user(dispatch), w.user(unit7, inGroups(fire))
		check(w, desk.CreateRegroup(w.Context(), ofUsers()))
		check(w, inFire.SelectGroup(incident))
		check(w, desk.RemoveRegroup(w.Context(), incident))
		expectRegroup(inFire, true)
		check(w, inFire.RaiseAlert(w.Context(), ""))
		w.groupIs(fire, client.Normal, 1)
	})
}

func TestAnAlertLeavesARegroupWhoseCreationWasMissedForAnyGroupOfTheUsers(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		desk, inBoth := w.user(dispatch), w.user(unit7, inGroups(fire, rescue))
		w.missing(inBoth, func() { check(w, desk.CreateRegroup(w.Context(), ofGroups())) })
		check(w, inBoth.RaiseAlert(w.Context(), incident))
		equal(w, "regroups and alert group", []any{len(inBoth.State().Regroups), inBoth.AlertGroup()}, []any{0, ""})
		check(w, desk.RemoveRegroup(w.Context(), incident))
		expect(inBoth, alertIs(fire, client.AlertConfirmed))
		check(w, inBoth.StandDown(w.Context()))
	})
}

func TestAnAlertWithNowhereToGoIsNotLeftConfirmed(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		desk, groupless := w.user(dispatch), w.user(unit7)
		check(w, desk.CreateRegroup(w.Context(), ofUsers()))
		expectRegroup(groupless, false)
		check(w, groupless.RaiseAlert(w.Context(), incident))
		check(w, desk.RemoveRegroup(w.Context(), incident))
		expect(groupless, alertIs(incident, client.AlertOver))
		expect(groupless, saying("no other group"))
		equal(w, "warning", asError[*client.SIPError](w, groupless.RaiseAlert(w.Context(), incident)).WarningCode, 163)
		check(w, groupless.StandDown(w.Context()))
	})
}

func TestAnEmergencyOnARegroupOutlivesARestartAndTheRegroup(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		store := newDisk()
		desk, before, _ := w.regrouped(store.plugIn)
		must(before.CallGroup(w.Context(), fire, client.CallOptions{Alert: true}))(w)
		check(w, before.Close())
		check(w, desk.RemoveRegroup(w.Context(), incident))

		after := w.user(unit7, store.plugIn)
		expect(after, alertIs(fire, client.AlertConfirmed))
		w.groupIs(fire, client.Normal, 1)
		check(w, after.StandDown(w.Context()))
		check(w, after.Close())
		equal(w, "the regroup is stored", store.has("state.json", incident), false)
	})
}

func TestAMovedAlertEndsOnTheRegroupTooForThoseWhoHearItsEnd(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		colleague := w.user(onlooker, inGroups(fire))
		desk, inFire, _ := w.regrouped()
		check(w, inFire.RaiseAlert(w.Context(), incident))
		check(w, desk.RemoveRegroup(w.Context(), incident))
		settle(time.Second)
		equal(w, "alerts", len(colleague.State().Alerts), 2)
		check(w, inFire.StandDown(w.Context()))
		expect(colleague, func(e client.AlertCancelled) bool { return e.Group == incident && e.User == unit7 })
		equal(w, "alerts", len(colleague.State().Alerts), 0)
	})
}

func TestARegroupOfUsersTakesNoGroupsFromAnEarlierOneOfItsName(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		desk, inFire, _ := w.regrouped()
		w.missing(inFire, func() { check(w, desk.RemoveRegroup(w.Context(), incident)) })
		check(w, desk.CreateRegroup(w.Context(), ofUsers()))
		settle(time.Second)
		equal(w, "regroups", inFire.State().Regroups, []client.Regroup{ofUsers()})
		equal(w, "group", inFire.join(fire, client.CallOptions{}).Group(), fire)
	})
}

// The server here does not know the group, and so lets a regroup have its identity.
func TestARegroupCannotTakeThePlaceOfAnOrdinaryGroup(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		desk := w.user(dispatch)
		camera := w.user(unit7, inGroups(rescue), func(cfg *client.Config) { cfg.Documents.Groups = [][]byte{groupDocument(true)} })
		check(w, desk.CreateRegroup(w.Context(), client.Regroup{ID: fire, Preconfigured: template, Groups: []string{rescue}}))
		expect(camera, saying("ordinary group"))
		expectNo[client.RegroupChanged](camera)
		equal(w, "groups", camera.State().Affiliated, []string{rescue})
	})
}

func TestARegroupIsToldAgainAfterARestart(t *testing.T) {
	options := clienttest.Options{Groups: []clienttest.Group{{ID: template, PreconfiguredOnly: true, Kind: "prearranged"}}}
	for _, regroup := range []client.Regroup{ofGroups(), ofUsers()} {
		inSecureWorld(t, options, func(w *world) {
			desk, before, caller := w.user(dispatch), w.user(unit7, inGroups(fire)), w.user(unit9, inGroups(rescue))
			check(w, desk.CreateRegroup(w.Context(), regroup))
			expectRegroup(before, false)
			check(w, before.Close())
			after := w.user(unit7, inGroups(fire))
			equal(w, "regroup", expectRegroup(after, false), regroup)
			startFeed(w, must(caller.CallGroup(w.Context(), incident, client.CallOptions{}))(w), after).carry(2)
		})
	}
}
