package console

import (
	"io"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
	"github.com/mcvideo/mcvideo/xmlbody"
)

const depot = "sip:depot@example.org"

func TestGroupsListsTheDirectory(t *testing.T) {
	directory := clienttest.Directory{
		Users:  []clienttest.DirectoryUser{{ID: unit7, EmergencyGroup: fire}, {ID: dispatch, Name: "Desk"}},
		Groups: []clienttest.DirectoryGroup{{ID: fire, Name: "Fire \u202e"}},
	}
	onBench(t, clienttest.Options{Directory: directory}, func(b *bench) {
		unit := b.console(unit7)
		unit.expect("groups alert_group=FIRE")
		unit.send("groups ; wait groups")
		unit.expect("groups alert_group=FIRE emergency_group=FIRE contacts~name:Desk permissions~emergency-alert")
		want := `"groups":[{"affiliated":true,"callable":true,"kind":"chat","members":["` + unit7 + `","` + dispatch + `"],"name":"Fire \u202e",`
		if !strings.Contains(unit.output(), want) {
			b.Errorf("no %s in\n%s", want, unit.output())
		}
	})
}

func TestAnotherUsersAffiliationsAreChangedAndWatched(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		unit, desk := b.console(unit7, allowing("affiliation")), b.console(dispatch)
		desk.send("watch user " + unit7 + " ; wait affiliation-of ; remote affiliate " + unit7 + " " + depot + " ; wait remote delivered")
		desk.expect("affiliation-of groups=[FIRE]", "remote request=affiliate state=delivered group="+depot, "affiliation-of groups~"+depot)
		unit.expect("asked kind=affiliation state=allowed from=DISPATCH", "affiliation groups~"+depot)
		desk.send("watch user " + unit7 + " off ; remote deaffiliate " + unit7 + " " + depot + " ; wait remote")
		unit.expect("asked kind=deaffiliation state=allowed", "affiliation groups=[FIRE]")

		unit.send("remote affiliate DISPATCH " + depot + " ; wait remote")
		desk.expect("asked kind=affiliation state=refused")
		unit.send("remote affiliate DISPATCH " + depot + " force ; wait remote accepted ; watch group FIRE ; wait group-status")
		unit.expect("remote state=accepted", "group-status group=FIRE priority=normal in_call=false users~DISPATCH")
		desk.expect("affiliation groups~" + depot)

		unit.send("remote affiliate DISPATCH force ; watch group ; watch devices FIRE ; remote select DISPATCH FIRE FIRE")
		unit.expect("error command=remote", "error command=watch", "error command=watch", "error command=remote")
	})
}

func TestARefusedOrUnansweredWatchEndsTheWait(t *testing.T) {
	for silently, cause := range map[bool]string{false: "status=403", true: "message~follow_the_group"} {
		denied := clienttest.User{ID: unit7, Deny: clienttest.Denials{WatchGroups: true, Silently: silently}}
		onBench(t, clienttest.Options{Users: []clienttest.User{denied}}, func(b *bench) {
			unit := b.console(unit7)
			unit.send("watch group FIRE ; wait group-status ; state")
			b.pass(time.Minute)
			unit.expect("error command=watch "+cause, "error command=wait", "state")
		})
	}
}

func TestTheAnswerModeIsChangedAndTheDevicesWatched(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		unit := b.console(unit7)
		unit.send("answer-mode never ; answer-mode manual ; wait answer-mode accepted ; watch devices ; wait devices ; state")
		unit.expect("error command=answer-mode", "answer-mode answer=manual", "devices devices~answer:manual devices~this:true", "state answer=manual")
	})
}

func TestAreasAndTheRadio(t *testing.T) {
	area := xmlbody.Area{Arcs: []xmlbody.Arc{{Radius: 1000, Included: 360}}}
	config := &xmlbody.LocationConfig{NormalZones: []xmlbody.ZoneTrigger{{ID: "cell", Kind: xmlbody.ZoneCell}}}
	onBench(t, clienttest.Options{AlertArea: area, LocationConfig: config}, func(b *bench) {
		unit := b.console(unit7, allowing("alert"))
		b.console(dispatch)
		unit.send("location 0 0 altitude 5 altitude-accuracy 2 ; radio cell 26201:5 tac 7 neighbour 26201:6 mbms 1 mbsfn 2 access lte ; wait area")
		b.pass(time.Second)
		unit.expect("location radio=true", "area kind=alert inside=true", "alert state=confirmed")
		if got := b.server.User(unit7).Reports[0]; !strings.HasSuffix(got.ServingCell, "0101") || got.MBSFNArea != "2" || got.Fix.AltitudeAccuracy == 0 {
			b.Errorf("got the report %+v", got)
		}
		unit.send("radio cell 5 ; radio tac ; radio beam 1 ; radio cell 1:1 ; radio")
		unit.expect("error message~PLMN:ID", "error message~whole_number", "error message~beam", "error message~5_or_6_digits")
	})
}

func TestAWrongFirstRadioNamesTheOption(t *testing.T) {
	options := Options{
		Client: client.Config{Server: "192.0.2.1:5060", User: unit7, PSI: dispatch, Network: memnet.New(1).Host(netip.MustParseAddr("192.0.2.7"))},
		Radio:  client.Radio{Cell: client.Cell{PLMN: "1"}},
	}
	err := Run(t.Context(), strings.NewReader(""), io.Discard, io.Discard, options)
	if err == nil || !strings.HasPrefix(err.Error(), "Radio: Cell.PLMN: want") {
		t.Errorf("got %v", err)
	}
}

func FuzzParseRadio(f *testing.F) {
	f.Add("cell 26201:5, tac 7 neighbour 26201:6 mbms 1 mbsfn 2 access lte")
	f.Fuzz(func(t *testing.T, text string) {
		radio, err := ParseRadio(text)
		if err != nil && !strings.Contains(err.Error(), "expected") {
			t.Errorf("%q gave an error that does not say what is expected: %v", text, err)
		}
		if len(radio.Neighbours) > strings.Count(text, ":") {
			t.Errorf("%q gave %+v", text, radio)
		}
	})
}
