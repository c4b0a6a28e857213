package clienttest_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

func withClientID(id string) func(*client.Config) { return func(c *client.Config) { c.ClientID = id } }

func TestAGivenClientIDGetsPastAServerThatTakesOneClientOfAUser(t *testing.T) {
	const id = "6F1C2A90-7D3E-11F0-9B1A-03D5C8E4A7B2"
	for _, secure := range []bool{false, true} {
		inField(t, clienttest.Options{Strict: true, Secure: secure, Habits: clienttest.Habits{OneClientPerUser: true}}, func(f *field) {
			f.radio(unit7ID, withClientID(id))
			f.cutOffLast() // to the server, that is a crash
			again := f.radio(unit7ID, withClientID("urn:uuid:"+id), affiliated)
			f.equal("client ID", []string{again.ClientID(), f.srv.User(unit7ID).ClientID}, []string{"urn:uuid:" + strings.ToLower(id), again.ClientID()})
			f.ok(again.RaiseAlert(f.ctx, fireGroup))
		})
	}
}

func TestASecondClientIsToldWhyAndComesInWhenTheFirstHasLeft(t *testing.T) {
	inField(t, clienttest.Options{Strict: true, Habits: clienttest.Habits{OneClientPerUser: true}}, func(f *field) {
		first := f.radio(unit7ID)
		second, err := f.tryRadio(unit7ID)
		f.refused(err, 486, 166)
		for _, hint := range []string{client.WarningMeaning(166), "keep the client ID across restarts"} {
			f.equal(fmt.Sprintf("%q has %q", err, hint), strings.Contains(err.Error(), hint), true)
		}
		time.Sleep(10 * time.Minute)
		f.equal("the client at the server", f.srv.User(unit7ID).ClientID, first.ClientID())
		first.Close()
		told(second, func(e client.StatusChanged) bool { return e.Online })
	})
}

func TestTS24281_4_9_TheClientIDOutlastsARestartUnlessAnotherIsGiven(t *testing.T) {
	const given = "urn:uuid:6f1c2a90-7d3e-11f0-9b1a-03d5c8e4a7b2"
	dir := t.TempDir()
	run := func(id string) (string, error) {
		c, err := client.New(client.Config{Server: "127.0.0.1:9", User: unit7ID, PSI: dispatchID, StateDir: dir, ClientID: id})
		if err != nil {
			return "", err
		}
		c.Close()
		<-c.Done()
		return c.ClientID(), nil
	}
	first, _ := run("")
	for _, step := range [][2]string{{"", first}, {given, given}, {"", first}} {
		if got, err := run(step[0]); err != nil || got != step[1] || got == "" {
			t.Errorf("with ClientID %q: got %q and %v, want %q", step[0], got, err, step[1])
		}
	}
	_, err := run("camera 7")
	if wrong, ok := errors.AsType[*client.ConfigError](err); !ok || wrong.Field != "ClientID" {
		t.Errorf("with a name for an ID: got %v", err)
	}
}

const rescueGroup = "sip:rescue@example.org"

func servedProfile(index int, onNetwork string) []byte {
	return fmt.Appendf(nil, `<mcvideo-user-profile xmlns="urn:3gpp:ns:mcvideo:user-profile:1.0" XUI-URI="%s" user-profile-index="%d">`+
		`<OnNetwork>%s</OnNetwork></mcvideo-user-profile>`, unit7ID, index, onNetwork)
}

// Departure: The first PUBLISH names no profile if none has been fetched yet, and another follows once one has.
// Only the first of a registration carries the CSK: later ones are protected under the key that the server has.
func TestTS24281_7_2_2_AFetchedProfileIsNamedAndItsGroupsAreKept(t *testing.T) {
	const implicit = "<ImplicitAffiliations><entry><uri-entry>" + rescueGroup + "</uri-entry></entry></ImplicitAffiliations>"
	for _, secure := range []bool{false, true} {
		documents := map[string][]byte{clienttest.ProfilePath(unit7ID): servedProfile(1, implicit)}
		onWire(t, clienttest.Options{Strict: true, Secure: secure, Documents: documents}, func(f *field, w *wire) {
			unit7 := f.radio(unit7ID, affiliated)
			settle()
			f.equal("affiliated", unit7.State().Affiliated, []string{fireGroup, rescueGroup})
			f.equal("settings that name profile 1", len(w.having("<user-profile-index>1<")), 1)

			f.srv.SetDocument(clienttest.ProfilePath(unit7ID), servedProfile(2, implicit+"<MaxAffiliationsN2>2</MaxAffiliationsN2>"))
			settle()
			f.equal("settings that name profile 2", len(w.having("<user-profile-index>2<")), 1)
			f.is(unit7.Affiliate(f.ctx, "sip:police@example.org"), client.ErrTooManyAffiliations)

			f.ok(unit7.Deaffiliate(f.ctx, fireGroup, rescueGroup))
			f.equal("removals", len(w.having("PUBLISH sip:", "Event: presence", "Expires: 0")), 1)
			unit7.NetworkChanged()
			settle()
			f.equal("at the server", append(f.srv.Group(fireGroup).Affiliated, f.srv.Group(rescueGroup).Affiliated...), []string{})
			f.equal("tuples with the client ID", len(w.having(`<tuple id="`+unit7.ClientID())) > 0, !secure)
			f.equal("filters", len(w.having("<filter-set")) > 0, !secure)
		})
	}
}

func TestTS24281_8_2_1_2_AReconnectionKeepsTheGroupThatACallAffiliatedTo(t *testing.T) {
	inField(t, clienttest.Options{Strict: true}, func(f *field) {
		unit7 := f.radio(unit7ID, func(c *client.Config) { c.Groups = []string{rescueGroup} })
		call := unit7.join()
		settle()
		unit7.NetworkChanged()
		f.equal("affiliated", f.group().Affiliated, []string{unit7ID})
		f.equal("stage", call.Stage(), client.StageEstablished)
	})
}

func TestTS24281_8_2_1_3_AStrictServersRefusalIsToldAtOnce(t *testing.T) {
	inField(t, clienttest.Options{Strict: true, Groups: []clienttest.Group{{ID: rescueGroup, Members: []string{dispatchID}}}}, func(f *field) {
		unit7 := f.radio(unit7ID)
		f.equal("error", unit7.Affiliate(f.ctx, fireGroup, rescueGroup), "the server did not change the affiliation to ["+rescueGroup+"]")
		f.equal("affiliated", unit7.State().Affiliated, []string{fireGroup})
	})
}

func TestTS24281_9_2_3_2_AStrictServerStopsNotifyingAndStartsAgain(t *testing.T) {
	onWire(t, clienttest.Options{Strict: true}, func(f *field, w *wire) {
		dispatch := f.radio(dispatchID, watchesParticipants)
		call := dispatch.join()
		dispatch.toldParticipants(dispatchID)
		f.ok(call.WatchParticipants(false))
		settle()
		f.equal("last NOTIFYs", len(w.having("Event: conference", "Subscription-State: terminated")), 1)
		notified := len(w.having("NOTIFY sip:", "Event: conference"))
		f.radio(unit7ID).join()
		dispatch.NetworkChanged() // the choice holds for the restored call too
		settle()
		f.equal("NOTIFYs", len(w.having("NOTIFY sip:", "Event: conference")), notified)
		f.ok(call.WatchParticipants(true))
		dispatch.toldParticipants(dispatchID, unit7ID)
	})
}
