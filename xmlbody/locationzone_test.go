package xmlbody

import (
	"math"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

const (
	someCell         = "262001" + "0000000000000000000000000101"
	otherCell        = "262001" + "0000000000000000000000000110"
	someTrackingArea = "262001" + "0000000000000111"
)

func everyZoneTrigger() []ZoneTrigger {
	sector := Area{Arcs: []Arc{{Center: Point{Latitude: 45, Longitude: -90}, Radius: 500, Offset: 10, Included: 360}}}
	return []ZoneTrigger{
		{ID: "c", Kind: ZoneCell},
		{ID: "c1", Kind: ZoneCell, On: Enter, Zone: someCell},
		{ID: "c2", Kind: ZoneCell, On: Enter, Zone: otherCell},
		{ID: "c3", Kind: ZoneCell, On: Exit, Zone: someCell},
		{ID: "t", Kind: ZoneTrackingArea, On: Exit, Zone: someTrackingArea},
		{ID: "p", Kind: ZonePLMN, On: Enter, Zone: "262001"},
		{ID: "s", Kind: ZoneMBMSServiceArea, On: Enter, Zone: "65535"},
		{ID: "f", Kind: ZoneMBSFNArea, On: Exit, Zone: "0"},
		{ID: "g", Kind: ZoneGeographic},
		{ID: "g1", Kind: ZoneGeographic, On: Enter, Area: triangle},
		{ID: "g2", Kind: ZoneGeographic, On: Exit, Area: sector},
		{ID: "r", Kind: ZoneRAT},
	}
}

func TestTS24281_F_3_2_ZoneTriggersOnTheWire(t *testing.T) {
	config := LocationConfig{Normal: LocationRules{PeriodID: "e", Period: time.Second}, NormalZones: everyZoneTrigger(), EmergencyZones: everyZoneTrigger()[3:]}
	body := string(config.Marshal())
	testenv.ValidateXML(t, "annex/location-info.xsd", []byte(body))
	equal(t, *mustParse(t, ParseLocationMessage, body).Config, config)
	for _, want := range []string{
		`<CellChange><AnyCellChange TriggerId="c"></AnyCellChange><EnterSpecificCell TriggerId="c1">` + someCell + `</EnterSpecificCell>`,
		`<Radius>100</Radius><OffsetAngle>5</OffsetAngle><IncludedAngle>179</IncludedAngle>`,
		`</GeographicalAreaChange><anyExt><RatTypeChange><AnyRatTypeChange TriggerId="r">`,
	} {
		if !strings.Contains(body, want) {
			t.Errorf("no %s in %s", want, body)
		}
	}
}

func TestAnOddZoneTriggerCostsOnlyItself(t *testing.T) {
	got := mustParse(t, ParseLocationMessage, criteriaBody(`<CellChange><AnyCellChange/><EnterSpecificCell TriggerId="a">5</EnterSpecificCell></CellChange>
		<MbsfnAreaChange><AnyMbsfnAreaChange TriggerId="b"/><EnterSpecificMbsfnArea TriggerId="c">007</EnterSpecificMbsfnArea>
		<ExitSpecificMbsfnArea TriggerId="d">256</ExitSpecificMbsfnArea></MbsfnAreaChange>
		<GeographicalAreaChange><EnterSpecificArea TriggerId="e"><GeographicalArea>`+triangleElement+`</GeographicalArea></EnterSpecificArea>
		<ExitSpecificAreaType TriggerId="f"><GeographicalArea><EllipsoidArcArea/></GeographicalArea></ExitSpecificAreaType></GeographicalAreaChange>`))
	equal(t, *got.Config, LocationConfig{
		NormalZones: []ZoneTrigger{
			{ID: "b", Kind: ZoneMBSFNArea}, {ID: "c", Kind: ZoneMBSFNArea, On: Enter, Zone: "7"}, {ID: "e", Kind: ZoneGeographic, On: Enter, Area: triangle},
		},
		Unreadable: []string{"AnyCellChange", "EnterSpecificCell", "ExitSpecificAreaType", "ExitSpecificMbsfnArea"},
	})
}

func TestUpdatesKeepABoundedNumberOfZoneTriggers(t *testing.T) {
	var config LocationConfig
	for i := range MaxZoneTriggers + 1 {
		config = config.Apply(LocationConfig{Update: true, NormalZones: []ZoneTrigger{{ID: strconv.Itoa(i)}}})
	}
	config = config.Apply(LocationConfig{Update: true, NormalZones: []ZoneTrigger{{ID: "5", Kind: ZonePLMN}}})
	equal(t, len(config.NormalZones), MaxZoneTriggers)
	equal(t, config.NormalZones[0].ID, "1")
	equal(t, config.NormalZones[MaxZoneTriggers-1], ZoneTrigger{ID: "5", Kind: ZonePLMN})
}

func TestTS24281_F_3_3_EveryContentOfAReport(t *testing.T) {
	report := Location{
		ServingCell: someCell, NeighbourCells: []string{otherCell}, MBMSServiceArea: "9", MBSFNArea: "0", RATChange: MBSToLTEUnicast,
		Fix: &Point{Altitude: 3, HasAltitude: true, AltitudeAccuracy: 28.738},
	}
	body := string(report.Marshal())
	testenv.ValidateXML(t, "annex/location-info.xsd", []byte(body))
	equal(t, mustParse(t, ParseLocation, body), report)
	for _, want := range []string{
		`<CurrentLocation><CurrentServingEcgi type="Normal"><Ecgi>` + someCell + `</Ecgi></CurrentServingEcgi><NeighbouringEcgi type="Normal">`,
		`<verticalaccuracy type="Normal"><onebyteunsignedhalfrange>20<`, // TS 23.032 table 2 has 28.7 m for 20
		`<anyExt><InterRatType>5G-MBS-to-LTE-unicast</InterRatType></anyExt></CurrentLocation>`,
	} {
		if !strings.Contains(body, want) {
			t.Errorf("no %s in %s", want, body)
		}
	}
	equal(t, Location{ServingCell: "<", MBSFNArea: "256", RATChange: "x"}.Marshal(), Location{}.Marshal())
}

func TestAnAreaContainsItsPoints(t *testing.T) {
	at := func(latitude, longitude float64) Point { return Point{Latitude: latitude, Longitude: longitude} }
	polygon := func(corners ...Point) Area { return Area{Polygons: [][]Point{corners}} }
	concave := polygon(at(0, 0), at(2, 0), at(2, 1), at(1, 1), at(1, 2), at(0, 2))
	dateLine := polygon(at(-1, 179), at(-1, -179), at(1, -179), at(1, 179))
	pole := polygon(at(80, 0), at(80, 120), at(80, -120))
	// The great circle between two points at 60° north that are 90° apart reaches 67.79°.
	wide := polygon(at(60, -45), at(60, 45), at(50, 0))
	// A hundredth of a degree of latitude is 1,112 m.
	northward := Area{Arcs: []Arc{{Center: at(48, 2), Radius: 1200, Offset: 350, Included: 20}}}
	for i, c := range []struct {
		area Area
		p    Point
		want bool
	}{
		{concave, at(0.5, 1.5), true}, {concave, at(1.5, 1.5), false}, {concave, at(-0.5, -179.5), false},
		{dateLine, at(0, 180), true}, {dateLine, at(0, 178), false}, {dateLine, at(0, 0), false},
		{pole, at(90, 0), true}, {pole, at(80, 60), false},
		{wide, at(67.7, 0), true}, {wide, at(67.9, 0), false},
		{northward, at(48, 2), true}, {northward, at(48.01, 2.001), true}, {northward, at(48.01, 1.999), true},
		{northward, at(48.011, 2), false}, {northward, at(48.005, 2.005), false},
		{Area{}, at(0, 0), false},
		{polygon(at(1, 1), at(1, 1), at(1, 1)), at(1, 1), false}, {polygon(at(0, 0), at(0, 1), at(0, 2)), at(0.1, 1), false},
		{polygon(at(0, 0), at(2, 0), at(0, 2), at(0, 0)), at(0.5, 0.5), true}, // the first corner closes it again
		{Area{Arcs: []Arc{{Center: at(-90, 0), Radius: 1200, Included: 360}}}, at(-89.99, 135), true},
		{Area{Arcs: []Arc{{Center: at(0, 179.999), Radius: 1200, Offset: 80, Included: 20}}}, at(0, -179.999), true},
	} {
		if got := c.area.Contains(c.p); got != c.want {
			t.Errorf("case %d: Contains(%v) = %v", i, c.p, got)
		}
	}
	metres, bearing := at(0, 0).Toward(at(0, -1))
	equal(t, []float64{math.Round(metres), math.Round(bearing)}, []float64{111195, 270})
}

func TestWhatATriggerKeepsIsBounded(t *testing.T) {
	longest := strings.Repeat("x", maxTriggerID)
	got := mustParse(t, ParseLocationMessage, criteriaBody(`<CellChange><AnyCellChange TriggerId="`+longest+`"/></CellChange>
		<PlmnChange><AnyPlmnChange TriggerId="`+longest+`x"/></PlmnChange><PeriodicReport TriggerId="`+longest+`x">5</PeriodicReport>
		<GeographicalAreaChange><EnterSpecificArea TriggerId="e"><GeographicalArea>`+triangleElement+triangleElement+
		`</GeographicalArea></EnterSpecificArea></GeographicalAreaChange>`))
	equal(t, *got.Config, LocationConfig{
		NormalZones: []ZoneTrigger{{ID: longest}}, Unreadable: []string{"AnyPlmnChange", "EnterSpecificArea", "PeriodicReport"},
	})
}
