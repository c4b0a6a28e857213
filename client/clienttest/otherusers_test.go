package clienttest_test

import (
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/test/schemacheck"
	"github.com/mcvideo/mcvideo/xmlbody"
)

const depotGroup = "sip:depot@example.org"

func allowsEverything(c *client.Config) {
	c.AllowRemote = func(client.RemoteRequest) bool { return true }
}

func (r *radio) toldGroups(groups ...string) {
	r.f.Helper()
	told(r, func(e client.AffiliationChanged) bool { return slices.Equal(e.Groups, groups) })
}

func around(metres float64) xmlbody.Area {
	return xmlbody.Area{Arcs: []xmlbody.Arc{{Center: xmlbody.Point{Latitude: 48, Longitude: 2}, Radius: metres, Included: 360}}}
}

func (r *radio) goNorth(metres float64) {
	r.f.Helper()
	r.f.ok(r.SetLocation(client.Location{Latitude: 48 + metres/111_195, Longitude: 2}))
	time.Sleep(5 * time.Second)
}

func station() clienttest.Directory {
	return clienttest.Directory{
		Users: []clienttest.DirectoryUser{
			{ID: unit7ID, Name: "Unit <7>", EmergencyGroup: fireGroup, Withheld: []string{"allow-regroup"}}, {ID: dispatchID, Name: "Desk"},
		},
		Groups: []clienttest.DirectoryGroup{{ID: fireGroup, Name: "Fire", Prearranged: true}, {ID: depotGroup, Name: "Depot"}},
	}
}

func TestTheDirectoryFollowsTheDocuments(t *testing.T) {
	inField(t, clienttest.Options{Directory: station()}, func(f *field) {
		unit7 := f.radio(unit7ID, affiliated)
		d := unit7.Directory()
		members := []client.Contact{{URI: unit7ID, Name: "Unit <7>"}, {URI: dispatchID, Name: "Desk"}}
		all := xmlbody.GroupRules{EmergencyAlert: true, EmergencyCall: true, ImminentPerilCall: true}
		f.equal("groups", d.Groups, []client.Group{
			{URI: fireGroup, Name: "Fire", Affiliated: true, Kind: client.GroupCall, Members: members, Permissions: all},
			{URI: depotGroup, Name: "Depot", Kind: client.ChatCall, Members: members, Permissions: all},
		})
		f.equal("contacts", d.Contacts, members[1:])
		f.equal("emergency groups", []string{d.AlertGroup, d.EmergencyGroup, d.PerilGroup}, []string{fireGroup, fireGroup, fireGroup})
		f.equal("permissions", []bool{d.Permissions.EmergencyAlert, d.Permissions.Regroup}, []bool{true, false})
		d.Groups[0].Members[0].Name = "changed by the app"
		d.Permissions.Regroup = true
		f.equal("the first event", told[client.DirectoryChanged](unit7).Directory.Groups[0].Members, members)
		f.equal("a later snapshot", unit7.Directory().Permissions.Regroup, false)

		changed := station()
		changed.Groups = changed.Groups[:1]
		changed.Groups[0].Name = "Fire and rescue"
		f.ok(f.srv.SetDirectory(changed))
		time.Sleep(time.Minute)
		groups := told[client.DirectoryChanged](unit7).Directory.Groups
		f.equal("after the change", []any{len(groups), groups[0].Name}, []any{1, "Fire and rescue"})
		unit7.NetworkChanged()
		time.Sleep(time.Hour)
		_, again := take[client.DirectoryChanged](unit7)
		f.equal("an event without a change", again, false)
	})
}

func TestOthersAffiliationsAndSettingsWithAStrictServer(t *testing.T) {
	for _, secure := range []bool{false, true} {
		t.Run(fmt.Sprint("secure=", secure), func(t *testing.T) {
			var bodies schemacheck.Bodies
			inField(t, clienttest.Options{Secure: secure, Directory: station()}, func(f *field) {
				unit7, desk := f.radio(unit7ID, allowsEverything), f.radio(dispatchID, affiliated, f.collectedIn(&bodies))
				f.ok(desk.WatchAffiliations(f.ctx, unit7ID, true))
				f.ok(desk.WatchGroup(f.ctx, fireGroup, true))
				change := client.AffiliationChange{User: unit7ID, Groups: []string{fireGroup}, Mandatory: true}
				f.ok(desk.ChangeAffiliationOf(f.ctx, change))
				unit7.toldGroups(fireGroup)
				told(desk, func(e client.UserAffiliationChanged) bool { return slices.Equal(e.Groups, change.Groups) })
				_, err := unit7.Place(client.GroupCall, fireGroup, client.CallOptions{Priority: client.Emergency})
				f.ok(err)
				status := told(desk, func(e client.GroupStatusChanged) bool { return e.Priority == client.Emergency && e.InCall })
				f.equal("status", []any{status.By, len(status.Affiliated)}, []any{unit7ID, 2})

				f.ok(desk.WatchDevices(f.ctx, true))
				f.ok(desk.SetManualAnswer(f.ctx, true))
				f.equal("at the server", f.srv.User(dispatchID).ManualAnswer, true)
				devices := told(desk, func(e client.DevicesChanged) bool { return e.Devices[0].ManualAnswer }).Devices
				f.equal("devices", []any{len(devices), devices[0].This}, []any{1, true})

				f.ok(desk.ChangeAffiliationOf(f.ctx, client.AffiliationChange{User: unit7ID, Groups: []string{depotGroup}}))
				unit7.toldGroups(depotGroup, fireGroup)
				f.ok(desk.ChangeAffiliationOf(f.ctx, client.AffiliationChange{User: unit7ID, Groups: []string{depotGroup}, Leave: true, Mandatory: true}))
				time.Sleep(time.Minute)
				f.ok(f.srv.Restart())
				unit7.NetworkChanged()
				time.Sleep(time.Minute)
				f.equal("after the server's restart", f.srv.User(unit7ID).Groups, []string{fireGroup})
			})
			bodies.Validate(t, "presence", "filter-set", "poc-settings", "command-list")
		})
	}
}

func TestACommandWithTooManyGroupsIsRefused(t *testing.T) {
	inField(t, clienttest.Options{}, func(f *field) {
		f.radio(unit7ID, allowsEverything)
		change := client.AffiliationChange{User: unit7ID, Groups: slices.Repeat([]string{fireGroup}, 1025)}
		f.refused(f.radio(dispatchID).ChangeAffiliationOf(f.ctx, change), 413, 399)
	})
}

func TestRequestsAboutOthersAreRefusedOrTimeOut(t *testing.T) {
	change := client.AffiliationChange{User: unit7ID, Groups: []string{fireGroup}}
	mandatory := change
	mandatory.Mandatory = true
	for name, c := range map[string]struct {
		deny    clienttest.Denials
		request func(*radio) error
	}{
		"negotiated":   {clienttest.Denials{AskToAffiliate: true}, func(r *radio) error { return r.ChangeAffiliationOf(r.f.ctx, change) }},
		"mandatory":    {clienttest.Denials{AffiliateOthers: true}, func(r *radio) error { return r.ChangeAffiliationOf(r.f.ctx, mandatory) }},
		"affiliations": {clienttest.Denials{WatchAffiliations: true}, func(r *radio) error { return r.WatchAffiliations(r.f.ctx, unit7ID, true) }},
		"group":        {clienttest.Denials{WatchGroups: true}, func(r *radio) error { return r.WatchGroup(r.f.ctx, fireGroup, true) }},
		"devices":      {clienttest.Denials{Settings: true}, func(r *radio) error { return r.WatchDevices(r.f.ctx, true) }},
		"answer mode":  {clienttest.Denials{Settings: true}, func(r *radio) error { return r.SetManualAnswer(r.f.ctx, true) }},
	} {
		for _, c.deny.Silently = range []bool{false, true} {
			t.Run(fmt.Sprint(name, ",silently=", c.deny.Silently), func(t *testing.T) {
				inField(t, clienttest.Options{Users: []clienttest.User{{ID: dispatchID, Deny: c.deny}}}, func(f *field) {
					f.radio(unit7ID, allowsEverything)
					desk := f.radio(dispatchID, affiliated)
					err := c.request(desk)
					if !c.deny.Silently {
						f.refused(err, 403, 0)
					} else if !errors.Is(err, client.ErrTimeout) {
						f.Fatalf("got %v, want a time-out", err)
					}
					time.Sleep(5 * time.Minute)
					f.equal("the other user's groups", len(f.srv.User(unit7ID).Groups), 0)
					f.ok(desk.RaiseAlert(f.ctx, fireGroup)) // the client is none the worse
				})
			})
		}
	}
}

func TestAreasAndRulesWithAStrictServer(t *testing.T) {
	directory := station()
	directory.Users[0].Rules = []clienttest.AffiliationRule{{Group: fireGroup, Enter: around(5000)}}
	directory.Groups[0].MandatoryArea = around(9000)
	options := clienttest.Options{
		Directory: directory, Groups: []clienttest.Group{{ID: depotGroup, Area: around(3000)}}, AlertArea: around(1000),
		Location: clienttest.LocationReporting{Normal: clienttest.LocationTriggers{Distance: 100}},
	}
	inField(t, options, func(f *field) {
		unit7 := f.radio(unit7ID, allowsEverything)
		f.radio(dispatchID, affiliated)
		for _, step := range []struct {
			metres float64
			groups []string
		}{{6000, nil}, {4000, []string{fireGroup}}, {2000, []string{depotGroup, fireGroup}}, {8000, []string{fireGroup}}, {10000, nil}} {
			unit7.goNorth(step.metres)
			f.equal(fmt.Sprint("groups at ", step.metres), f.srv.User(unit7ID).Groups, step.groups)
		}
		f.equal("alerts outside the area", len(f.group().Alerts), 0)
		unit7.goNorth(500)
		f.equal("alerts inside it", len(f.group().Alerts), 1)
	})
}

func TestTheRadioIsReportedToAStrictServer(t *testing.T) {
	const cell = "262001" + "0000000000000000010011010010"
	config := &xmlbody.LocationConfig{
		Normal: xmlbody.LocationRules{Wanted: ^xmlbody.LocationItems(0), MinInterval: time.Second},
		NormalZones: []xmlbody.ZoneTrigger{
			{ID: "cell", Kind: xmlbody.ZoneCell, On: xmlbody.Enter, Zone: cell},
			{ID: "tac", Kind: xmlbody.ZoneTrackingArea, On: xmlbody.Enter, Zone: "262001" + "0000000000000111"},
			{ID: "plmn", Kind: xmlbody.ZonePLMN, On: xmlbody.Enter, Zone: "262001"},
		},
	}
	for _, secure := range []bool{false, true} {
		var bodies schemacheck.Bodies
		inField(t, clienttest.Options{Secure: secure, LocationConfig: config}, func(f *field) {
			unit7 := f.radio(unit7ID, f.collectedIn(&bodies))
			f.equal("wanted", told[client.LocationWanted](unit7), client.LocationWanted{Radio: true})
			f.ok(unit7.SetLocation(client.Location{Altitude: 9, AltitudeAccuracy: 28}))
			f.ok(unit7.SetRadio(client.Radio{
				Cell: client.Cell{PLMN: "26201", ID: 1234}, TrackingArea: 7, Neighbours: []client.Cell{{PLMN: "310260", ID: 1<<28 - 1}},
				MBMSServiceArea: new(0), MBSFNArea: new(255),
			}))
			time.Sleep(5 * time.Second)
			f.equal("reports", len(f.srv.User(unit7ID).Reports), 1)
			got := f.srv.User(unit7ID).Reports[0]
			f.equal("report", []any{got.TriggerIDs, got.ServingCell, got.NeighbourCells, got.MBMSServiceArea, got.MBSFNArea, got.Fix.AltitudeAccuracy},
				[]any{"[cell tac plmn]", cell, "[3102601111111111111111111111111111]", 0, 255, 28.738})
		})
		bodies.Validate(t, "location-info")
	}
}
