package xmlbody

import (
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

func locationBody(content string) string {
	return `<location-info xmlns="urn:3gpp:ns:mcvideoLocationInfo:1.0">` + content + `</location-info>`
}

func criteriaBody(triggers string) string {
	return locationBody("<Configuration><TriggeringCriteria>" + triggers + "</TriggeringCriteria></Configuration>")
}

func TestTS24281_F_3_2_ConfigurationOnTheWire(t *testing.T) {
	config := LocationConfig{
		Update: true,
		Normal: LocationRules{
			Wanted: WantServingCell | WantNeighbourCells | WantMBSFNArea, MinInterval: 5 * time.Second,
			PeriodID: "p", Period: time.Minute, DistanceID: "d", Distance: 250,
			LogOnID: "l", GroupCallID: "g", PrivateCallID: "v", ConfiguredID: "c",
		},
		Emergency: LocationRules{Wanted: WantMBMSServiceArea | WantCoordinate, MinInterval: time.Second, PeriodID: "e", Period: 2 * time.Second},
	}
	body := declaration + locationBody(`<Configuration ConfigScope="Update">`+
		`<NonEmergencyLocationInformation><ServingEcgi/><NeighbouringEcgi/><MbsfnArea/><minimumIntervalLength>5</minimumIntervalLength></NonEmergencyLocationInformation>`+
		`<EmergencyLocationInformation><MbmsSaId/><GeographicalCoordinate/><minimumIntervalLength>1</minimumIntervalLength></EmergencyLocationInformation>`+
		`<TriggeringCriteria><PeriodicReport TriggerId="p">60</PeriodicReport><TravelledDistance TriggerId="d">250</TravelledDistance>`+
		`<McvideoSignallingEvent><InitialLogOn TriggerId="l"></InitialLogOn><GroupCallNonEmergency TriggerId="g"></GroupCallNonEmergency>`+
		`<PrivateCallNonEmergency TriggerId="v"></PrivateCallNonEmergency><LocationConfigurationReceived TriggerId="c"></LocationConfigurationReceived>`+
		`</McvideoSignallingEvent><GeographicalAreaChange/></TriggeringCriteria>`+
		`<anyExt><EmergencyTriggeringCriteria><PeriodicReport TriggerId="e">2</PeriodicReport><GeographicalAreaChange/></EmergencyTriggeringCriteria></anyExt></Configuration>`)
	equal(t, string(config.Marshal()), body)
	testenv.ValidateXML(t, "annex/location-info.xsd", config.Marshal())
	equal(t, *mustParse(t, ParseLocationMessage, body).Config, config)
	equal(t, string(LocationConfig{}.Marshal()), declaration+
		locationBody(`<Configuration ConfigScope="Full"><TriggeringCriteria><GeographicalAreaChange/></TriggeringCriteria></Configuration>`))
}

func TestTS24281_F_3_3_RequestOnTheWire(t *testing.T) {
	equal(t, string(LocationRequest{ID: "7"}.Marshal()), declaration+locationBody(`<Request RequestId="7"/>`))
	equal(t, mustParse(t, ParseLocationMessage, locationBody(`<Request RequestID="7"/><anyExt/>`)), LocationMessage{Request: &LocationRequest{"7"}})
}

func TestAConfigurationNamesTheTriggersItDrops(t *testing.T) {
	got := mustParse(t, ParseLocationMessage, locationBody(`<Configuration>
		<NonEmergencyLocationInformation><GeographicalCordinate/></NonEmergencyLocationInformation>
		<TriggeringCriteria><SpeedChange/><CellChange><AnyBeamChange TriggerId="x"/></CellChange>
			<McvideoSignallingEvent><InitialLogOn TriggerId="l"/><anyExt><FunctionalAliasActivation TriggerId="f"/></anyExt></McvideoSignallingEvent>
		</TriggeringCriteria>
		<EmergencyTriggeringCriteria><CellChange/><TravelledDistance TriggerId="d"> 9 </TravelledDistance></EmergencyTriggeringCriteria>
		</Configuration>`))
	equal(t, *got.Config, LocationConfig{
		Normal:      LocationRules{Wanted: WantCoordinate, LogOnID: "l"},
		Emergency:   LocationRules{DistanceID: "d", Distance: 9},
		Unsupported: []string{"AnyBeamChange", "FunctionalAliasActivation", "SpeedChange"},
	})
}

func TestAmountsAreWrittenAsPositiveIntegers(t *testing.T) {
	config := LocationConfig{
		Normal:    LocationRules{Wanted: WantCoordinate, PeriodID: "p", Period: 1001 * time.Millisecond, DistanceID: "d", Distance: -3},
		Emergency: LocationRules{PeriodID: "e", Period: math.MaxInt64, Distance: 5},
	}
	equal(t, *mustParse(t, ParseLocationMessage, string(config.Marshal())).Config, LocationConfig{
		Normal:    LocationRules{Wanted: WantCoordinate, MinInterval: time.Second, PeriodID: "p", Period: 2 * time.Second, DistanceID: "d", Distance: 1},
		Emergency: LocationRules{PeriodID: "e", Period: math.MaxInt32 * time.Second},
	})
}

func TestTS24281_F_3_3_AnUpdateAddsAndAFullConfigurationReplaces(t *testing.T) {
	old := LocationConfig{
		Normal:    LocationRules{Wanted: WantServingCell, MinInterval: time.Minute, PeriodID: "p", Period: time.Hour, DistanceID: "d", Distance: 9, LogOnID: "l", GroupCallID: "g"},
		Emergency: LocationRules{MinInterval: time.Second, PeriodID: "e", Period: time.Second},
	}
	next := LocationConfig{Normal: LocationRules{Wanted: WantCoordinate, MinInterval: time.Second, PeriodID: "q", Period: time.Minute, GroupCallID: "h"}}
	equal(t, old.Apply(next), next)
	next.Update = true
	want := old
	want.Normal = LocationRules{Wanted: WantServingCell | WantCoordinate, MinInterval: time.Second, PeriodID: "q", Period: time.Minute, DistanceID: "d", Distance: 9, LogOnID: "l", GroupCallID: "h"}
	equal(t, old.Apply(next), want)
}

func TestABadLocationMessageNamesItsCause(t *testing.T) {
	for body, cause := range map[string]string{
		locationBody(""): "exactly one",
		locationBody(`<Request RequestId="1"/><Report/>`): "exactly one",
		locationBody(`<Request/>`):                        "RequestId",
		locationWith("<latitude>1</latitude>"):            "longitude",
	} {
		if _, err := ParseLocationMessage([]byte(body)); !errors.Is(err, ErrMalformed) || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v, want %q", body, err, cause)
		}
	}
	if _, err := ParseLocationMessage([]byte(criteriaBody(strings.Repeat(" ", MaxBodySize)))); !errors.Is(err, ErrTooLarge) {
		t.Errorf("a large body: got %v", err)
	}
}

// markupLikeText returns text that would change a document if it were not escaped.
func markupLikeText(random *rand.Rand) string {
	pieces := []string{"<", ">", "&", `"`, "'", "\r\n", "\t", "]]>", "&amp;", "<!--", "é", "😀"}
	text := "a"
	for range random.IntN(5) {
		text += pieces[random.IntN(len(pieces))]
	}
	return text + "z"
}

func randomLocationRules(random *rand.Rand) (r LocationRules) {
	for _, id := range []*string{&r.PeriodID, &r.DistanceID, &r.LogOnID, &r.GroupCallID, &r.PrivateCallID, &r.ConfiguredID} {
		if random.IntN(3) == 0 {
			*id = markupLikeText(random)
		}
	}
	amount := func() int { return 1 + random.IntN(math.MaxInt32) }
	if r.PeriodID != "" {
		r.Period = time.Duration(amount()) * time.Second
	}
	if r.DistanceID != "" {
		r.Distance = amount()
	}
	if random.IntN(2) == 0 {
		r.Wanted, r.MinInterval = LocationItems(random.IntN(32)), time.Duration(amount())*time.Second
	}
	return r
}

func randomLocationMessages(random *rand.Rand) []LocationMessage {
	return []LocationMessage{
		{Config: &LocationConfig{Update: random.IntN(2) == 0, Normal: randomLocationRules(random), Emergency: randomLocationRules(random)}},
		{Request: &LocationRequest{markupLikeText(random)}},
		{Report: &Location{ReportID: markupLikeText(random), Fix: &Point{Latitude: 45, Longitude: -90}}},
	}
}

func marshalLocationMessage(m LocationMessage) []byte {
	switch {
	case m.Config != nil:
		return m.Config.Marshal()
	case m.Request != nil:
		return m.Request.Marshal()
	}
	return m.Report.Marshal()
}

func TestLocationMessagesComeBack(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for range 500 {
		for _, m := range randomLocationMessages(random) {
			equal(t, mustParse(t, ParseLocationMessage, string(marshalLocationMessage(m))), m)
		}
	}
}

func FuzzParseLocationMessage(f *testing.F) {
	random := rand.New(rand.NewPCG(7, 8))
	for range 4 {
		for _, m := range randomLocationMessages(random) {
			f.Add(marshalLocationMessage(m))
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := ParseLocationMessage(data)
		if err != nil {
			if !errors.Is(err, ErrMalformed) && !errors.Is(err, ErrTooLarge) {
				t.Fatalf("an error of no kind: %v", err)
			}
			return
		}
		if body := marshalLocationMessage(m); len(body) <= MaxBodySize {
			equal(t, string(marshalLocationMessage(mustParse(t, ParseLocationMessage, string(body)))), string(body))
		}
	})
}
