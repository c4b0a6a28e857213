package client_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

func ofGroups() client.Regroup {
	return client.Regroup{ID: incident, Preconfigured: template, Groups: []string{fire, rescue}}
}

// knowsTemplate gives a client the document of the preconfigured group.
func knowsTemplate(prearranged bool, rules string) func(*client.Config) {
	return func(cfg *client.Config) { cfg.Documents.Groups = [][]byte{templateDocument(prearranged, rules)} }
}

func templateDocument(prearranged bool, rules string) []byte {
	return fmt.Appendf(nil, `<group><list-service uri="%s"><preconfigured-group-use-only>true</preconfigured-group-use-only>`+
		`<mcvideo-on-network-invite-members>%v</mcvideo-on-network-invite-members><ruleset><rule><actions>%s</actions></rule></ruleset>`+
		`</list-service></group>`, template, prearranged, rules)
}

// regrouped has dispatch join the fire group, with unit7, and the rescue group, with unit9.
func (w *world) regrouped(edits ...func(*client.Config)) (desk, inFire, inRescue *user) {
	w.Helper()
	desk, inFire, inRescue = w.user(dispatch), w.user(unit7, append(edits, inGroups(fire))...), w.user(unit9, inGroups(rescue))
	check(w, desk.CreateRegroup(w.Context(), ofGroups()))
	settle(time.Second)
	return desk, inFire, inRescue
}

func expectRegroup(u *user, removed bool) client.Regroup {
	u.t.Helper()
	return expect(u, func(e client.RegroupChanged) bool { return e.Removed == removed }).Regroup
}

// Departure: the clauses put the service's identifier in P-Asserted-Service-Id, which RFC 6050 does not define. The
// client sends P-Preferred-Service, as in its other requests.
func TestTS24281_21_2_1_1_And_21_2_1_2_AGroupRegroupIsCreatedAndRemoved(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		var wire tape
		desk := w.user(dispatch, as(guard), inGroups(fire), wire.plugIn)
		common := []string{toThePSI, forTheService, toMCVideo, desk.ClientID(), wrappedURI("functional-alias-URI", guard),
			"Content-Type: application/vnd.3gpp.mcvideo-regroup+xml", "<mcvideo-regroup-uri>" + incident + "<"}
		check(w, desk.CreateRegroup(w.Context(), ofGroups()))
		w.has(w.lastRequest(&wire, "MESSAGE"), append(common, "<regroup-action>create<", "<preconfigured-group>"+template+"<",
			"<groups-for-regroup><group>"+fire+"</group><group>"+rescue+"</group></groups-for-regroup>", "!users-for-regroup")...)
		equal(w, "the fire group's regroup", w.server.Group(fire).RegroupedInto, incident)
		equal(w, "regroup", expectRegroup(desk, false), ofGroups())
		expectNo[client.RegroupChanged](desk) // the response and the notification are one event
		w.isForbidden(desk.CreateRegroup(w.Context(), ofGroups()), 165)

		check(w, desk.RemoveRegroup(w.Context(), incident))
		w.has(w.lastRequest(&wire, "MESSAGE"), append(common, "<regroup-action>remove<", "!groups-for-regroup")...)
		expectRegroup(desk, true)
		expectNo[client.RegroupChanged](desk)
		equal(w, "it stands", w.server.Group(incident).IsRegroup, false)
	})
}

func TestTS24281_21_3_1_1_AUserRegroupIsCreatedAndCalled(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		var wire tape
		desk, first, second := w.user(dispatch, wire.plugIn), w.user(unit7, wire.plugIn), w.user(unit9)
		check(w, desk.CreateRegroup(w.Context(), client.Regroup{ID: incident, Preconfigured: template, Users: []string{unit7, unit9}}))
		w.has(w.lastRequest(&wire, "MESSAGE"), "<regroup-action>create<", "<preconfigured-group>"+template+"<",
			"<users-for-regroup><user>"+unit7+"</user><user>"+unit9+"</user></users-for-regroup>", "!groups-for-regroup")
		equal(w, "users", expectRegroup(first, false).Users, []string{unit7, unit9})
		equal(w, "the asker's groups", len(desk.State().Affiliated), 0)
		call := must(first.CallGroup(w.Context(), incident, client.CallOptions{}))(w)
		w.has(w.lastRequest(&wire, "INVITE"), "!associated-group-id")
		startFeed(w, call, second).carry(2)
	})
}

func TestARegroupIsRefusedOrTimesOut(t *testing.T) {
	inWorld(t, denyingTo(dispatch, clienttest.Denials{Regroup: true}), func(w *world) {
		desk := w.user(dispatch)
		w.isForbidden(desk.CreateRegroup(w.Context(), ofGroups()), 160)
		equal(w, "the failed regroup", expect[client.RegroupFailed](desk).ID, incident)
		w.isForbidden(desk.RemoveRegroup(w.Context(), incident), 161)
		check(w, w.server.SetUser(clienttest.User{ID: dispatch, Deny: clienttest.Denials{Regroup: true, Silently: true}}))
		isError(w, desk.CreateRegroup(w.Context(), ofGroups()), client.ErrTimeout)
		expectNo[client.RegroupChanged](desk)

		both := client.Regroup{ID: incident, Preconfigured: template, Groups: []string{fire}, Users: []string{unit7}}
		equal(w, "field", asError[*client.ConfigError](w, desk.CreateRegroup(w.Context(), both)).Field, "Users")
	})
}

func TestTS24281_21_2_1_3_And_21_2_1_4_ARegroupStandsForItsGroupsUntilItIsRemoved(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		var wire tape
		_, inFire, inRescue := w.regrouped(wire.plugIn, knowsTemplate(true, ""))
		equal(w, "regroups", inFire.State().Regroups, []client.Regroup{ofGroups()})
		expect(inFire, func(e client.AffiliationChanged) bool { return len(e.Groups) == 2 && e.Groups[1] == incident })

		call := inFire.join(fire, client.CallOptions{})
		equal(w, "INVITEs to the constituent", len(wire.requests("INVITE", wrappedURI("mcvideo-request-uri", fire))), 0)
		w.has(w.lastRequest(&wire, "INVITE"), "<session-type>prearranged<", wrappedURI("mcvideo-request-uri", incident), "<associated-group-id>"+fire+"<")
		equal(w, "groups", [2]string{call.Group(), expect[client.IncomingCall](inRescue).Call.Group()}, [2]string{incident, incident})
		equal(w, "the call that is placed again", inFire.join(fire, client.CallOptions{}), call)
		startFeed(w, call, inRescue).carry(2)

		check(w, w.server.RemoveRegroup(incident))
		equal(w, "the removed regroup", expectRegroup(inFire, true), ofGroups())
		equal(w, "groups", inFire.State().Affiliated, []string{fire})
		expect[client.CallEnded](inFire)
		equal(w, "group", inFire.join(fire, client.CallOptions{}).Group(), fire)
	})
}

func TestTS24281_21_2_1_3_AChatRegroupIsJoinedOnlyIfTheAppAllows(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		unasked := w.user(onlooker, inGroups(fire), knowsTemplate(false, ""))
		var asked []client.RemoteRequest
		_, willing, _ := w.regrouped(knowsTemplate(false, ""), func(cfg *client.Config) {
			cfg.AllowRemote = func(r client.RemoteRequest) bool {
				asked = append(asked, r)
				return true
			}
		})
		equal(w, "kind", expect[client.CallEstablished](willing).Call.Kind(), client.ChatCall)
		equal(w, "questions", asked, []client.RemoteRequest{{Kind: client.RemoteRegroup, Group: incident}})
		expectRegroup(unasked, false)
		expectNo[client.OutgoingCall](unasked)
		equal(w, "joined", w.server.Group(incident).Joined, []string{unit7})
	})
}

func TestTS24281_21_1_ARegroupHasTheRulesOfItsPreconfiguredGroup(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		_, inFire, inRescue := w.regrouped(knowsTemplate(true, "<mcvideo-allow-emergency-alert>true</mcvideo-allow-emergency-alert>"),
			func(cfg *client.Config) {
				cfg.Documents.Profile = profile("activate-emergency-alert", "imminent-peril-call")
			})
		_, err := inFire.CallGroup(w.Context(), incident, client.CallOptions{Priority: client.ImminentPeril})
		equal(w, "permission", missingPermission(w, err), "mcvideo-allow-imminent-peril-call")
		check(w, inFire.RaiseAlert(w.Context(), incident))
		equal(w, "the alert's group", expect[client.AlertRaised](inRescue).Group, incident)
	})
}

func TestTS24281_21_1_ARegroupHasTheKeyOfItsPreconfiguredGroup(t *testing.T) {
	options := clienttest.Options{Groups: []clienttest.Group{{ID: template, PreconfiguredOnly: true, Kind: "prearranged"}}}
	inSecureWorld(t, options, func(w *world) {
		_, inFire, inRescue := w.regrouped()
		call := must(inFire.CallGroup(w.Context(), incident, client.CallOptions{}))(w)
		equal(w, "protection", call.Protection(), everything())
		feed := startFeed(w, call, inRescue)
		feed.carry(2)
		check(w, w.server.ChangeGroupKey(template))
		feed.carry(20)
		check(w, w.server.RevokeGroupKey(template))
		isError(w, expect[client.CallEnded](inFire).Err, client.ErrUnprotected)
	})
}

func TestAnAlertMovesToTheUsersGroupWhenItsRegroupIsRemoved(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		desk, inFire, _ := w.regrouped()
		check(w, inFire.RaiseAlert(w.Context(), incident))
		check(w, desk.RemoveRegroup(w.Context(), incident))
		expect(inFire, func(e client.AlertChanged) bool { return e.Group == fire && e.State == client.AlertConfirmed })
		w.groupIs(fire, client.Normal, 1)
		check(w, inFire.StandDown(w.Context()))
		w.groupIs(fire, client.Normal, 0)
	})
}

func TestAnEmergencyCallFindsARegroupWhoseCreationWasMissed(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		desk, inFire, inRescue := w.user(dispatch), w.user(unit7, inGroups(fire)), w.user(unit9, inGroups(rescue))
		heal := w.cutOff(inFire)
		check(w, desk.CreateRegroup(w.Context(), ofGroups()))
		settle(time.Minute) // until the client has given up its connection, on which the notification waits
		heal()
		settle(time.Minute)
		equal(w, "regroups", len(inFire.State().Regroups), 0)

		call := must(inFire.CallGroup(w.Context(), fire, client.CallOptions{Alert: true, Transmit: true}))(w)
		equal(w, "group and priority", []any{call.Group(), call.Priority()}, []any{incident, client.Emergency})
		equal(w, "priority", expect[client.IncomingCall](inRescue).Priority, client.Emergency)
		expectTransmission(inFire, client.TransmissionGranted)
		settle(time.Second)
		equal(w, "alerts", len(w.server.Group(incident).Alerts)+len(w.server.Group(fire).Alerts), 1)
		equal(w, "the state of the alert", inFire.State().Alert, 3)
		check(w, inFire.StandDown(w.Context()))
	})
}

func TestAnEmergencyCallOutlivesARegroupWhoseRemovalWasMissed(t *testing.T) {
	listed := clienttest.Options{
		ListedOnly: true, Users: []clienttest.User{{ID: dispatch}, {ID: unit7}, {ID: unit9}, {ID: onlooker}},
		Groups: []clienttest.Group{{ID: fire}, {ID: rescue}, {ID: template}},
	}
	inWorld(t, listed, func(w *world) {
		colleague := w.user(onlooker, inGroups(fire))
		desk, inFire, _ := w.regrouped()
		heal := w.cutOff(inFire)
		check(w, desk.RemoveRegroup(w.Context(), incident))
		settle(time.Minute) // until the client has given up its connection, on which the notification waits
		heal()
		settle(time.Minute)
		equal(w, "regroups", len(inFire.State().Regroups), 1)

		call := must(inFire.CallGroup(w.Context(), fire, client.CallOptions{Alert: true}))(w)
		equal(w, "group", call.Group(), fire)
		equal(w, "priority", expect[client.IncomingCall](colleague).Priority, client.Emergency)
		expectRegroup(inFire, true)
		settle(time.Second)
		w.groupIs(fire, client.Emergency, 1)
		check(w, inFire.StandDown(w.Context()))
	})
}
