package alert

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/xmlbody"
)

const fullLocation = "<LocationInfo><latitude>48.8584</latitude><longitude>-2.2945</longitude><altitude>0</altitude>" +
	"<accuracy>13</accuracy><timestamp>2030-01-02T15:04:05.25Z</timestamp></LocationInfo>"

func TestTS24281_17_2_12_TheLocationIsALocationInfo(t *testing.T) {
	r := newRig(t)
	when := time.Date(2030, 1, 2, 15, 4, 5, 250e6, time.UTC)
	fix := xmlbody.Point{Latitude: 48.8584, Longitude: -2.2945, HasAltitude: true, Accuracy: 12.1, Time: when.In(time.FixedZone("", 3600))}
	r.equal(string(marshalLocation(&fix)), fullLocation)
	r.equal(parseLocation([]byte(fullLocation)), &xmlbody.Point{Latitude: 48.8584, Longitude: -2.2945, HasAltitude: true, Accuracy: 13, Time: when})
	r.equal(string(marshalLocation(at(1))), "<LocationInfo><latitude>1</latitude><longitude>2</longitude><accuracy>0</accuracy></LocationInfo>")
}

func TestTheLargestPositionThatAnAppCanGiveIsRead(t *testing.T) {
	fix := xmlbody.Point{Latitude: -math.SmallestNonzeroFloat64, Longitude: -180, Altitude: -math.MaxFloat64, Accuracy: math.MaxFloat64}
	got := parseLocation(marshalLocation(&fix))
	if got == nil || got.Altitude != fix.Altitude || got.Accuracy != math.MaxInt32 {
		t.Errorf("got %v", got)
	}
}

func TestALocationIsReadAsFarAsItMakesSense(t *testing.T) {
	place := "<latitude> 1 </latitude><longitude>2</longitude>"
	for text, want := range map[string]*xmlbody.Point{
		`<p:result xmlns:p="urn:x">` + place + "<more/></p:result>":                                      at(1),
		"<a>" + place + "<altitude>INF</altitude><accuracy>-1</accuracy><timestamp>noon</timestamp></a>": at(1),
		"<a>" + place + "<timestamp>9999-12-31T23:59:59-10:00</timestamp></a>":                           at(1),

		"<a><latitude>1</latitude></a>":                           nil,
		"<a><latitude>91</latitude><longitude>2</longitude></a>":  nil,
		"<a><latitude>NaN</latitude><longitude>2</longitude></a>": nil,
		"<a>" + place: nil,
		"<a>" + place + strings.Repeat(" ", maxLocation) + "</a>": nil,
	} {
		t.Run("", func(t *testing.T) { newRig(t).equal(parseLocation([]byte(text)), want) })
	}
}

func FuzzParseLocation(f *testing.F) {
	f.Add([]byte(fullLocation))
	f.Fuzz(func(t *testing.T, data []byte) {
		fix := parseLocation(data)
		if fix == nil {
			return
		}
		again := parseLocation(marshalLocation(fix))
		if !fix.Valid() || again == nil || again.Latitude != fix.Latitude || again.Longitude != fix.Longitude {
			t.Errorf("%v comes back as %v", fix, again)
		}
	})
}
