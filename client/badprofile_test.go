package client_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

// dedicatedProfile sends alerts to the fire group, with one text replaced.
func dedicatedProfile(right, typed string) []byte {
	return []byte(strings.ReplaceAll(`<mcvideo-user-profile><Common><MCVideo-group-call><MaxSimultaneousCallsN6>4</MaxSimultaneousCallsN6>`+
		`<EmergencyAlert><entry entry-info="DedicatedGroup"><uri-entry>`+fire+`</uri-entry></entry></EmergencyAlert>`+
		`</MCVideo-group-call></Common><ruleset><rule><actions><allow-emergency-group-call>1</allow-emergency-group-call>`+
		`<allow-activate-emergency-alert>true</allow-activate-emergency-alert></actions></rule></ruleset></mcvideo-user-profile>`, right, typed))
}

func givenProfile(document []byte) func(*client.Config) {
	return func(cfg *client.Config) { cfg.Documents.Profile = document }
}

func expectFault(u *user, field, want string) {
	u.t.Helper()
	err := expect[client.Problem](u).Err
	if !strings.Contains(err.Error(), want) || asError[*client.SetupError](u.t, err).Field != field {
		u.t.Errorf("got %v, want %q in %s", err, want, field)
	}
}

func TestABadEntryInAGivenProfileIsReportedAndHoldsBackNoAlert(t *testing.T) {
	for _, c := range []struct{ right, typed, fault, named string }{
		{fire, "fire@example.org", `<EmergencyAlert> has "fire@example.org"`, ""},
		{fire, "&lt;" + fire + "&gt;", "taken for " + fire, ""},
		{fire, "\u00a0" + fire + "\u200b", "taken for " + fire, ""},
		{fire, "Fire brigade", `"Fire brigade", which is no sip: or tel: URI`, fire},
		{fire, "police@example.org", "taken for sip:police@example.org", fire},
		{fire, "", `<EmergencyAlert> has ""`, fire},
		{"DedicatedGroup", "dedicatedgroup", `the entry-info "dedicatedgroup"`, ""},
		{">true<", ">yes<", "<allow-activate-emergency-alert> must have true or false", ""},
		{"emergency-alert>", "emergency-alerts>", "<allow-activate-emergency-alerts>", ""},
		{">4<", ">four<", "<MaxSimultaneousCallsN6> must have a number", ""},
	} {
		inWorld(t, clienttest.Options{}, func(w *world) {
			desk := w.audience()
			camera := w.user(unit7, givenProfile(dedicatedProfile(c.right, c.typed)), func(cfg *client.Config) {
				cfg.Documents.Groups = [][]byte{groupDocument(false)} // which has no say on a dedicated group
			})
			expectFault(camera, "Documents.Profile", c.fault)
			check(w, camera.RaiseAlert(w.Context(), c.named))
			expect[client.AlertRaised](desk)
			expectNo[client.Problem](camera)
		})
	}
}

func TestAnEmergencyCallKeepsItsAlertWhateverTheProfilesGroupLacks(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		desk := w.audience()
		camera := w.user(unit7, givenProfile(dedicatedProfile(fire, "fire@example.org")))
		camera.join(fire, client.CallOptions{Priority: client.Emergency, Alert: true})
		expectAlert(camera, client.AlertConfirmed)
		expect[client.AlertRaised](desk)
	})
}

func TestAnAlertGoesToAnOddIDAsItStands(t *testing.T) {
	for _, id := range []string{"sip:fire@city.example@example.org", "sip:+15550100", "sip:fire@example.org/north"} {
		inWorld(t, clienttest.Options{}, func(w *world) {
			camera := w.user(unit7, givenProfile(dedicatedProfile(fire, id)))
			expectFault(camera, "Documents.Profile", "is used as it stands")
			check(w, camera.RaiseAlert(w.Context(), ""))
			equal(w, "the group", expectAlert(camera, client.AlertConfirmed).Group, id)
			check(w, camera.DismissAlert(id)) // the app may name it too
		})
	}
}

func TestASoundProfileStillAllowsOnlyItsDedicatedGroup(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		camera := w.user(unit7, givenProfile(dedicatedProfile(fire, "sip:police@example.org")))
		equal(w, "permission", missingPermission(w, camera.RaiseAlert(w.Context(), fire)), "EmergencyAlert")
		expectNo[client.Problem](camera)
	})
}

func TestABadEntryInAFetchedProfileIsReportedAtEachStartAndHoldsBackNoAlert(t *testing.T) {
	document := strings.Replace(string(dedicatedProfile(fire, "fire@example.org")), ">4<", ">four<", 1)
	options := clienttest.Options{
		Users:     []clienttest.User{{ID: unit7, Token: "token"}},
		Documents: map[string][]byte{clienttest.ProfilePath(unit7): []byte(document)},
	}
	dir := t.TempDir()
	inWorld(t, options, func(w *world) {
		desk := w.audience()
		for range 2 { // the second start has the stored copy
			camera := w.user(unit7, func(cfg *client.Config) { cfg.StateDir = dir })
			expectFault(camera, "Documents.XCAPRoot", `profile-1.xml: <MaxSimultaneousCallsN6> must have a number from 0 to 2147483647; <EmergencyAlert> has "fire@`)
			check(w, camera.RaiseAlert(w.Context(), ""))
			settle(time.Minute)
			expectNo[client.Problem](camera)
			findings := must(camera.CheckDocuments(w.Context()))(w)
			equal(w, "the check names the entry", strings.Contains(fmt.Sprint(findings[0].Err), "<EmergencyAlert>"), true)
			check(w, camera.Close())
		}
		expect[client.AlertRaised](desk)
	})
}
