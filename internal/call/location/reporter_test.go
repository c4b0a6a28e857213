package location

import (
	"reflect"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/xmlbody"
)

func at(seconds int) time.Time { return time.Unix(1000+int64(seconds), 0) }

// north is a place that many metres from the equator, to within a thousandth.
func north(m float64) xmlbody.Point { return xmlbody.Point{Latitude: m / 111_195} }

func wantReport(t *testing.T, got, want *xmlbody.Location) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("report = %+v, want %+v", got, want)
	}
}

func configured(config xmlbody.LocationConfig) *Reporter {
	r := &Reporter{}
	r.Moved(at(0), north(0))
	r.Configure(at(0), config)
	return r
}

var everyMinuteOr100m = xmlbody.LocationRules{
	Wanted: xmlbody.WantCoordinate, MinInterval: 10 * time.Second, PeriodID: "p", Period: time.Minute, DistanceID: "d", Distance: 100,
}

func TestTS24281_18_3_4_1_ReportsByTimeAndByDistanceWithinTheMinimumInterval(t *testing.T) {
	r := configured(xmlbody.LocationConfig{Normal: everyMinuteOr100m})
	wantReport(t, r.Moved(at(20), north(99)), nil)
	wantReport(t, r.Moved(at(21), north(101)), &xmlbody.Location{TriggerIDs: []string{"d"}, Fix: new(north(101))})
	wantReport(t, r.Moved(at(22), north(300)), nil)
	wantReport(t, r.Wake(at(30)), nil)
	wantReport(t, r.Wake(at(31)), &xmlbody.Location{TriggerIDs: []string{"d"}, Fix: new(north(300))})
	if due := r.Deadline(); !due.Equal(at(91)) {
		t.Errorf("next due at %v", due)
	}
	wantReport(t, r.Wake(at(91)), &xmlbody.Location{TriggerIDs: []string{"p"}, Fix: new(north(300))})
}

func TestTS24281_F_3_3_AnEmergencyHasItsOwnRulesOrElseKeepsTheNormalOnes(t *testing.T) {
	urgent := xmlbody.LocationRules{Wanted: xmlbody.WantCoordinate, MinInterval: time.Second, PeriodID: "e", Period: 5 * time.Second}
	r := configured(xmlbody.LocationConfig{Normal: everyMinuteOr100m, Emergency: urgent})
	wantReport(t, r.SetEmergency(at(7), true), &xmlbody.Location{Emergency: true, TriggerIDs: []string{"e"}, Fix: new(north(0))})

	r = configured(xmlbody.LocationConfig{Normal: everyMinuteOr100m})
	wantReport(t, r.SetEmergency(at(7), true), nil)
	wantReport(t, r.Wake(at(60)), &xmlbody.Location{Emergency: true, TriggerIDs: []string{"p"}, Fix: new(north(0))})
}

func TestTS24281_18_3_3_ARequestIsAnsweredAtOnceEvenWithoutAFix(t *testing.T) {
	wantReport(t, new(Reporter).Request(at(0), "r1"), &xmlbody.Location{ReportID: "r1"})
}

func TestTS24281_18_3_2_SignallingEventsFireAndAnEmptyConfigurationCancels(t *testing.T) {
	r := &Reporter{}
	r.LoggedOn()
	r.Moved(at(0), north(0))
	rules := xmlbody.LocationRules{Wanted: xmlbody.WantServingCell, LogOnID: "l", ConfiguredID: "c", GroupCallID: "g"}
	wantReport(t, r.Configure(at(0), xmlbody.LocationConfig{Normal: rules}), nil)
	wantReport(t, r.CallEstablished(at(1), true), &xmlbody.Location{TriggerIDs: []string{"l", "c", "g"}})
	wantReport(t, r.CallEstablished(at(5), false), nil)

	r = configured(xmlbody.LocationConfig{Normal: everyMinuteOr100m})
	if r.Configure(at(1), xmlbody.LocationConfig{}); !r.Deadline().IsZero() {
		t.Error("reporting goes on")
	}
}

func TestTS24281_18_3_4_1_OnlyATriggerThatIsStillTrueIsReported(t *testing.T) {
	r := configured(xmlbody.LocationConfig{Normal: everyMinuteOr100m})
	wantReport(t, r.Moved(at(2), north(150)), nil)
	wantReport(t, r.Moved(at(4), north(20)), nil)
	wantReport(t, r.Wake(at(10)), nil)
	wantReport(t, r.Wake(at(60)), &xmlbody.Location{TriggerIDs: []string{"p"}, Fix: new(north(20))})
}

func TestTS24281_18_3_3_ARequestRestartsTheMinimumInterval(t *testing.T) {
	r := configured(xmlbody.LocationConfig{Normal: everyMinuteOr100m})
	r.Request(at(8), "r1")
	wantReport(t, r.Moved(at(17), north(150)), nil)
	wantReport(t, r.Wake(at(18)), &xmlbody.Location{TriggerIDs: []string{"d"}, Fix: new(north(150))})
}

func TestTS24281_18_3_2_AnUpdateKeepsTheDistanceSoFar(t *testing.T) {
	r := configured(xmlbody.LocationConfig{Normal: everyMinuteOr100m})
	r.Moved(at(1), north(80))
	r.Configure(at(2), xmlbody.LocationConfig{Update: true, Normal: xmlbody.LocationRules{GroupCallID: "g"}})
	wantReport(t, r.Moved(at(11), north(120)), nil) // the configuration has started the minimum interval
	wantReport(t, r.Wake(at(12)), &xmlbody.Location{TriggerIDs: []string{"d"}, Fix: new(north(120))})
}

func TestTS24281_F_3_3_AnEmergencyHasItsOwnEventsAndContents(t *testing.T) {
	r := configured(xmlbody.LocationConfig{
		Normal:    xmlbody.LocationRules{Wanted: xmlbody.WantServingCell, PrivateCallID: "normal"},
		Emergency: xmlbody.LocationRules{Wanted: xmlbody.WantCoordinate, PrivateCallID: "urgent"},
	})
	r.SetEmergency(at(1), true)
	wantReport(t, r.CallEstablished(at(2), false), &xmlbody.Location{Emergency: true, TriggerIDs: []string{"urgent"}, Fix: new(north(0))})
}
