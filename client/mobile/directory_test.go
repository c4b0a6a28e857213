package mobile

import (
	"testing"

	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/xmlbody"
)

type consentTo string

func (c consentTo) Allow(kind, _, _ string) bool { return kind == string(c) }

func TestTheDirectoryOthersAffiliationsAndSettings(t *testing.T) {
	t.Parallel()
	server := clienttest.NewServer(t, clienttest.Options{
		Strict: true,
		Directory: clienttest.Directory{
			Users:  []clienttest.DirectoryUser{{ID: unit7, Name: "Seven"}, {ID: dispatch, EmergencyGroup: fire}},
			Groups: []clienttest.DirectoryGroup{{ID: fire, Name: "Fire"}},
		},
		AlertArea:      xmlbody.Area{Arcs: []xmlbody.Arc{{Radius: 1000, Included: 360}}},
		LocationConfig: &xmlbody.LocationConfig{NormalZones: []xmlbody.ZoneTrigger{{ID: "cell", Kind: xmlbody.ZoneCell}}},
	})
	config := configFor(server, unit7)
	config.Consent = consentTo(RemoteAffiliation)
	unit := launch(t, config)
	same(t, unit.await(EventLocationWanted, "").Radio, true)
	config = configFor(server, dispatch)
	config.XCAPRoot = server.XCAPRoot()
	desk := launch(t, config)
	for d := desk.Directory(); d.GroupCount() == 0 || d.GroupAt(0).Kind == ""; d = desk.Directory() {
		desk.await(EventGroups, "")
	}
	d := desk.Directory()
	same(t, [4]string{d.GroupAt(0).Name, d.GroupAt(0).Members.GetName(0), d.Contacts.GetURI(0), d.EmergencyGroup}, [4]string{"Fire", "Seven", unit7, fire})
	same(t, d.Permissions.Get(0), "emergency-alert")
	same(t, d.GroupAt(1), nil)

	check(t, desk.AffiliateUser(unit7, fire, false))
	same(t, desk.await(EventAffiliationAnswered, StateDelivered).Group, fire)
	unit.await(EventAffiliation, "")
	check(t, desk.WatchAffiliations(unit7, true))
	same(t, desk.await(EventAffiliationOf, "").Items.Get(0), fire)
	check(t, desk.WatchGroup(fire, true))
	same(t, desk.await(EventGroupStatus, "").Items.Get(0), unit7)
	check(t, desk.DeaffiliateUser(unit7, fire, true))
	desk.await(EventAffiliationAnswered, StateAccepted)

	check(t, desk.SetManualAnswer(true))
	desk.await(EventAnswerMode, StateAccepted)
	check(t, desk.WatchDevices(true))
	desk.await(EventDevices, "")
	state := desk.State()
	same(t, [3]bool{state.ManualAnswer, state.DeviceAt(0).Own, state.DeviceAt(0).ManualAnswer}, [3]bool{true, true, true})

	radio := NewRadio()
	radio.PLMN, radio.Cell = "26201", 5
	radio.AddNeighbour("26201", 6)
	radio.SetMBSFNArea(3)
	check(t, unit.SetLocation(&Location{}))
	check(t, unit.SetRadio(radio))
	same(t, unit.await(EventArea, "").Inside, true)
	report := server.User(unit7).Reports[0]
	same(t, [2]any{len(report.NeighbourCells), report.MBSFNArea}, [2]any{1, "3"})
}
