package xmlbody

import (
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/xmltree"
)

// Location is a location-info body that holds a Report (TS 24.281 F.3).
type Location struct {
	Emergency  bool // the report's type
	ReportID   string
	TriggerIDs []string
	Fix        *Point // nil when the position is unknown

	// What is known of the radio network, in the forms that [ZoneKind] gives.
	ServingCell                string
	NeighbourCells             []string
	MBMSServiceArea, MBSFNArea string
	RATChange                  string // such as MBSToLTEUnicast

	// Encrypted says that the position arrived encrypted, and so Fix is nil. Marshal ignores it.
	Encrypted bool
}

// Point is a position on the WGS 84 ellipsoid, in degrees north and east. On the wire it is cut to
// steps of about 1.2 m of latitude and at most 2.4 m of longitude.
type Point struct {
	Latitude, Longitude float64

	// Time is when the position was measured, or zero if that is not known. The wire has it to the millisecond.
	Time time.Time `json:",omitzero"`
	// Accuracy is the radius of the uncertainty in metres, or 0 if it is not known. The wire has it rounded up,
	// by at most a tenth and a metre, and no more than 1,800 km.
	Accuracy float64 `json:",omitzero"`
	// Altitude is the height above the ellipsoid in metres. The wire has whole metres, up to 32,767.
	Altitude float64 `json:",omitzero"`
	// HasAltitude tells an altitude of 0 from none. ParseLocation sets it for every altitude.
	HasAltitude bool `json:",omitzero"`
	// AltitudeAccuracy is the uncertainty of the altitude in metres, or 0 if it is not known. The wire has it rounded
	// up, and no more than 990 m.
	AltitudeAccuracy float64 `json:",omitzero"`
}

// Valid tells whether p is a place on Earth.
func (p Point) Valid() bool { return math.Abs(p.Latitude) <= 90 && math.Abs(p.Longitude) <= 180 }

// Format implements fmt.Formatter. The verb is applied to the latitude and the longitude, and what else is known
// follows: "%.2f" gives, for example, "{48.85 2.35} ±12 m, altitude 35 m, at 2030-01-02T15:04:05Z".
func (p Point) Format(f fmt.State, verb rune) {
	fmt.Fprintf(f, fmt.FormatString(f, verb), struct{ Latitude, Longitude float64 }{p.Latitude, p.Longitude})
	if p.Accuracy > 0 {
		fmt.Fprintf(f, " ±%.0f m", p.Accuracy)
	}
	if p.HasAltitude || p.Altitude != 0 {
		fmt.Fprintf(f, ", altitude %.0f m", p.Altitude)
	}
	if !p.Time.IsZero() {
		fmt.Fprintf(f, ", at %s", p.Time.Format(time.RFC3339))
	}
}

// Marshal returns the body. A fix that is not valid is left out: it must not hold back an alert.
func (l Location) Marshal() []byte {
	w := newWriter(448)
	w.markup(`<location-info xmlns="urn:3gpp:ns:mcvideoLocationInfo:1.0"><Report`)
	w.optionalAttribute("ReportID", l.ReportID)
	if l.Emergency {
		w.markup(` ReportType="Emergency">`)
	} else {
		w.markup(` ReportType="NonEmergency">`)
	}
	for _, id := range l.TriggerIDs {
		w.element("TriggerId", id)
	}
	w.markup("<CurrentLocation>")
	w.radio(l)
	var measured time.Time
	if l.Fix != nil && l.Fix.Valid() {
		w.markup("<CurrentCoordinate>")
		w.coordinate("longitude", "threebytes", encodeLongitude(l.Fix.Longitude))
		w.coordinate("latitude", "threebytes", encodeLatitude(l.Fix.Latitude))
		w.altitudeAndAccuracy(l.Fix)
		w.markup("</CurrentCoordinate>")
		measured = l.Fix.Time
	}
	w.timeAndRATChange(measured, knownRATChange(l.RATChange))
	w.markup("</CurrentLocation></Report></location-info>")
	return w
}

func (w *writer) coordinate(name, wrapper string, code int) {
	w.markup("<", name, ` type="Normal"><`, wrapper, ">")
	*w = strconv.AppendInt(*w, int64(code), 10)
	w.markup("</", wrapper, "></", name, ">")
}

// ParseLocation reads a location-info body, which must hold a Report.
func ParseLocation(body []byte) (Location, error) {
	v := values{root: "location-info"}
	root, err := parse(body, v.root, MaxBodySize)
	if err != nil {
		return Location{}, err
	}
	report := root.Find("Report")
	if report == nil {
		return Location{}, malformed(v.root, "<Report> is missing")
	}
	l := Location{Emergency: report.Attribute("ReportType") == "Emergency", ReportID: report.Attribute("ReportID")}
	for id := range report.All("TriggerId") {
		if text := id.Text(); text != "" {
			l.TriggerIDs = append(l.TriggerIDs, text)
		}
	}
	l.readRadio(report.Find("CurrentLocation"))
	point := report.Find("CurrentLocation", "CurrentCoordinate")
	latitude, longitude := point.Find("latitude"), point.Find("longitude")
	switch {
	case isEncrypted(point) || isEncrypted(latitude) || isEncrypted(longitude):
		l.Encrypted = true
	case latitude != nil && longitude != nil:
		l.Fix = &Point{Latitude: decodeLatitude(v.coordinate(latitude)), Longitude: decodeLongitude(v.coordinate(longitude))}
		l.Fix.readDetails(report.Find("CurrentLocation"))
	case latitude != nil || longitude != nil:
		v.fail("CurrentCoordinate", "both a latitude and a longitude")
	}
	if v.err != nil {
		return Location{}, v.err
	}
	return l, nil
}

func (v *values) coordinate(e *xmltree.Element) int {
	if wrapped := e.Find("threebytes"); wrapped != nil {
		e = wrapped
	}
	return v.number(e, 24)
}

// TS 23.032 6.1 codes each angle in 24 bits: latitude as a sign and a magnitude, longitude in two's
// complement.
const (
	signBit  = 1 << 23
	fullTurn = 1 << 24
)

func encodeLatitude(degrees float64) int {
	code := min(int(math.Abs(degrees)*signBit/90), signBit-1)
	if degrees < 0 {
		code |= signBit
	}
	return code
}

func decodeLatitude(code int) float64 {
	if code >= signBit {
		code = signBit - code
	}
	return float64(code) * 90 / signBit
}

func encodeLongitude(degrees float64) int {
	return int(math.Floor(degrees*fullTurn/360)) & (fullTurn - 1)
}

func decodeLongitude(code int) float64 {
	if code >= signBit {
		code -= fullTurn
	}
	return float64(code) * 360 / fullTurn
}
