package console

import (
	"slices"
	"testing"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

func TestABareNameIsOneOfTheUsersGroups(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		term := b.console(unit7)
		term.send("alert raise Fire ; wait alert confirmed ; alert cancel fire")
		term.expect("alert state=confirmed group=FIRE", "alert state=cancelled group=FIRE")
		term.send("affiliate rescue ; alert raise rescue")
		term.expect("alert state=confirmed group=sip:rescue@example.org")
		term.send("stand-down ; wait stand-down confirmed ; call chat police ; wait established ; watch group fire@example.org")
		term.expect("established group=sip:police@example.org", "group-status group=FIRE")
	})
}

func TestAnEmergencyGoesToNoGroupThatIsGuessed(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		term := b.console(unit7)
		for _, line := range []string{
			"alert raise fier", "call chat fier emergency", "call group fier PERIL", "select fier", "remote select DISPATCH fier",
			"affiliate fier ; wait affiliation ; deaffiliate fier ; wait affiliation ; alert raise fier",
			"emergency on ; call chat fier ; emergency off",
		} {
			term.send(line)
			term.expect("error message~nothing_was_sent message~FIRE")
		}
		term.send("call chat emergency")
		term.expect("error message~sip:")
		term.send("affiliate sip:fire@example.net ; alert raise fire")
		term.expect("error message~FIRE message~sip:fire@example.net")
		term.send("state")
		term.expect("state mves=false alerts=[] calls=[]")
	})
}

func TestABareNameIsLookedUpInTheDirectory(t *testing.T) {
	document := func(uri, name string) []byte {
		return []byte(`<group xmlns="urn:oma:xml:poc:list-service"><list-service uri="` + uri + `"><display-name>` + name +
			`</display-name></list-service></group>`)
	}
	onBench(t, clienttest.Options{}, func(b *bench) {
		term := b.console(unit7, func(o *Options) {
			o.Client.Documents.Groups = [][]byte{document("sip:g17@example.org", "Rescue: north"), document("sip:g18@example.org", "Fire")}
		})
		term.send("select 'rescue: north' ; state")
		term.expect("state selected=sip:g17@example.org")
		term.send("alert raise fire")
		term.expect("error message~sip:g18@example.org message~FIRE")
		term.send("affiliate police")
		term.expect("error message~such_as_sip:police@example.org")
	})
}

func TestAFlagsGroupIsCompletedOnlyWithoutDocuments(t *testing.T) {
	config := client.Config{User: unit7}
	got, err := CompleteGroups([]string{"fire", "a@example.net", "sips:b@example.org", "a b"}, config)
	if want := []string{fire, "sip:a@example.net", "sips:b@example.org", "a b"}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q and %v, want %q", got, err, want)
	}
	config.Documents.XCAPRoot = "https://xcap.example.org"
	if got, err := CompleteGroups([]string{"fire"}, config); err == nil {
		t.Errorf("guessed %q", got)
	}
}
