package location

import (
	"slices"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/xmlbody"
)

func wantTriggers(t *testing.T, got *xmlbody.Location, want ...string) {
	t.Helper()
	if (got == nil) != (want == nil) || (got != nil && !slices.Equal(got.TriggerIDs, want)) {
		t.Errorf("report = %+v, want the triggers %v", got, want)
	}
}

func anyEnterExit(kind xmlbody.ZoneKind, zone string, area xmlbody.Area) []xmlbody.ZoneTrigger {
	return []xmlbody.ZoneTrigger{
		{ID: "any", Kind: kind},
		{ID: "enter", Kind: kind, On: xmlbody.Enter, Zone: zone, Area: area},
		{ID: "exit", Kind: kind, On: xmlbody.Exit, Zone: zone, Area: area},
	}
}

func kilometre() xmlbody.Area {
	return xmlbody.Area{Arcs: []xmlbody.Arc{{Radius: 1000, Included: 360}}}
}

func TestTS24281_F_3_3_EachKindOfZoneTriggersByItself(t *testing.T) {
	for kind, in := range map[xmlbody.ZoneKind]func(zone string) Radio{
		xmlbody.ZoneCell:            func(zone string) Radio { return Radio{Cell: zone} },
		xmlbody.ZoneTrackingArea:    func(zone string) Radio { return Radio{TrackingArea: zone} },
		xmlbody.ZonePLMN:            func(zone string) Radio { return Radio{PLMN: zone} },
		xmlbody.ZoneMBMSServiceArea: func(zone string) Radio { return Radio{MBMSServiceArea: zone} },
		xmlbody.ZoneMBSFNArea:       func(zone string) Radio { return Radio{MBSFNArea: zone} },
	} {
		otherKind := xmlbody.ZoneTrigger{ID: "other", Kind: (kind + 1) % xmlbody.ZoneGeographic}
		r := configured(xmlbody.LocationConfig{NormalZones: append(anyEnterExit(kind, "2", xmlbody.Area{}), otherKind)})
		wantTriggers(t, r.SetRadio(at(10), in("1")), "any")
		wantTriggers(t, r.SetRadio(at(20), in("1")))
		wantTriggers(t, r.SetRadio(at(30), in("2")), "any", "enter")
		wantTriggers(t, r.Moved(at(35), north(9)))
		wantTriggers(t, r.SetRadio(at(40), in("3")), "any", "exit")
	}
}

func TestTS24281_F_3_3_GeographicalAreasTrigger(t *testing.T) {
	r := configured(xmlbody.LocationConfig{NormalZones: anyEnterExit(xmlbody.ZoneGeographic, "", kilometre())})
	wantTriggers(t, r.Moved(at(10), north(990)))
	wantTriggers(t, r.Moved(at(20), north(1010)), "any", "exit")
	wantTriggers(t, r.Moved(at(30), north(5000)))
	wantTriggers(t, r.Moved(at(40), north(-990)), "any", "enter")
	if areas, radio := r.Needs(); !areas || radio {
		t.Errorf("needs areas %v and radio %v", areas, radio)
	}
}

func TestTS24281_18_3_4_1_OnlyAZoneTriggerThatIsStillTrueIsReported(t *testing.T) {
	rules := xmlbody.LocationRules{MinInterval: 10 * time.Second}
	r := configured(xmlbody.LocationConfig{Normal: rules, NormalZones: anyEnterExit(xmlbody.ZoneGeographic, "", kilometre())[:2]})
	wantTriggers(t, r.Moved(at(10), north(2000)), "any")
	wantTriggers(t, r.Moved(at(11), north(0)))
	wantTriggers(t, r.Moved(at(12), north(2000)))
	wantTriggers(t, r.Wake(at(20)))
	wantTriggers(t, r.Moved(at(21), north(0)), "any", "enter")
	// The last report was from inside, and yet this is an entry.
	wantTriggers(t, r.Moved(at(22), north(2000)))
	wantTriggers(t, r.Moved(at(23), north(0)))
	wantTriggers(t, r.Moved(at(24), north(5)))
	wantTriggers(t, r.Wake(at(31)), "enter")
}

func TestTS24281_F_3_3_AChangeOfRATIsNamed(t *testing.T) {
	r := configured(xmlbody.LocationConfig{NormalZones: []xmlbody.ZoneTrigger{{ID: "rat", Kind: xmlbody.ZoneRAT}}})
	for i, step := range []struct {
		access Access
		fires  bool
		name   string
	}{
		{NR, false, ""}, {LTE, true, ""}, {LTEMBMS, false, ""}, {"", false, ""}, {NRMBS, true, "LTE-MBMS-to-5G-MBS"},
		{LTEMBMS, true, "5G-MBS-to-LTE-MBMS"}, {NR, true, "LTE-MBMS-to-5G-unicast"}, {NRMBS, false, ""}, {LTE, true, "5G-MBS-to-LTE-unicast"},
	} {
		got := r.SetRadio(at(10*(i+1)), Radio{Access: step.access})
		if (got != nil) != step.fires || (got != nil && got.RATChange != step.name) {
			t.Errorf("step %d: got %+v, want %+v", i, got, step)
		}
	}
}

func TestTS24281_18_3_4_2_And_6_2_9_1_AReportHoldsWhatIsConfigured(t *testing.T) {
	r := configured(xmlbody.LocationConfig{
		Normal:         xmlbody.LocationRules{Wanted: xmlbody.WantServingCell | xmlbody.WantMBSFNArea},
		Emergency:      xmlbody.LocationRules{Wanted: xmlbody.WantNeighbourCells | xmlbody.WantMBMSServiceArea},
		NormalZones:    []xmlbody.ZoneTrigger{{ID: "normal", Kind: xmlbody.ZoneCell}},
		EmergencyZones: []xmlbody.ZoneTrigger{{ID: "urgent", Kind: xmlbody.ZoneCell}},
	})
	radio := Radio{Cell: "c", Neighbours: []string{"n"}, MBMSServiceArea: "s", MBSFNArea: "f"}
	wantReport(t, r.SetRadio(at(10), radio), &xmlbody.Location{TriggerIDs: []string{"normal"}, ServingCell: "c", MBSFNArea: "f"})
	wantReport(t, r.AlertReport(new(north(1))), &xmlbody.Location{Emergency: true, Fix: new(north(1)), NeighbourCells: []string{"n"}, MBMSServiceArea: "s"})
	r.SetEmergency(at(15), true)
	radio.Cell = "d"
	wantReport(t, r.SetRadio(at(20), radio),
		&xmlbody.Location{Emergency: true, TriggerIDs: []string{"urgent"}, NeighbourCells: []string{"n"}, MBMSServiceArea: "s"})
}

func TestTS24484_9_3_2_7_SpeedAndHeadingNarrowAnArea(t *testing.T) {
	inside := xmlbody.AreaCriterion{On: xmlbody.Enter, Area: kilometre()}
	at36 := xmlbody.AreaCriterion{On: xmlbody.Enter, Area: kilometre(), Speed: &xmlbody.Range{Min: 35, Max: 36}}
	northward := xmlbody.AreaCriterion{On: xmlbody.Enter, Area: kilometre(), Heading: &xmlbody.Range{Min: 350, Max: 10}}
	outside := xmlbody.AreaCriterion{On: xmlbody.Exit, Area: kilometre()}
	unreadable := xmlbody.AreaCriterion{On: xmlbody.Enter}
	var track Track
	for i, step := range []struct {
		metres float64
		want   []bool
	}{
		{0, []bool{true, false, false, false, false}},
		{100, []bool{true, true, true, false, false}}, // 100 m in 10 s is 36 km/h
		{100, []bool{true, false, false, false, false}},
		{0, []bool{true, true, false, false, false}},
		{900, []bool{true, false, true, false, false}},
		{1100, []bool{false, false, false, true, false}},
	} {
		track.Moved(at(10*i), north(step.metres))
		got := []bool{track.Meets(inside), track.Meets(at36), track.Meets(northward), track.Meets(outside), track.Meets(unreadable)}
		if !slices.Equal(got, step.want) {
			t.Errorf("step %d: got %v, want %v", i, got, step.want)
		}
	}
}
