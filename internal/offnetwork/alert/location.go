package alert

import (
	"encoding/xml"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/xmlbody"
)

// maxLocation bounds the contents of a User location element that are read, in octets. Ours take under 300.
const maxLocation = 1024

// locationInfo is the contents of the User location element. TS 24.281 17.2.12 names the structure of
// TS 29.199-9 7.4 and no coding. That is a type of XML Schema, so it goes as XML.
type locationInfo struct {
	XMLName   xml.Name
	Latitude  string `xml:"latitude"`
	Longitude string `xml:"longitude"`
	Altitude  string `xml:"altitude,omitempty"`
	Accuracy  string `xml:"accuracy"` // in whole metres; we send 0 if it is not known
	Timestamp string `xml:"timestamp,omitempty"`
}

// marshalLocation returns nil for no position.
func marshalLocation(fix *xmlbody.Point) []byte {
	if fix == nil {
		return nil
	}
	info := locationInfo{
		XMLName:  xml.Name{Local: "LocationInfo"},
		Latitude: formatNumber(fix.Latitude), Longitude: formatNumber(fix.Longitude),
		Accuracy: strconv.Itoa(int(min(math.Ceil(fix.Accuracy), math.MaxInt32))),
	}
	if fix.HasAltitude || fix.Altitude != 0 {
		info.Altitude = formatNumber(fix.Altitude)
	}
	if !fix.Time.IsZero() {
		info.Timestamp = fix.Time.UTC().Truncate(time.Millisecond).Format(time.RFC3339Nano)
	}
	data, _ := xml.Marshal(info) // strings always encode
	return data
}

func formatNumber(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }

// parseLocation returns nil unless it finds a place on Earth. Any other part that cannot be read is left out.
func parseLocation(data []byte) *xmlbody.Point {
	var info locationInfo
	if len(data) > maxLocation || xml.Unmarshal(data, &info) != nil {
		return nil
	}
	latitude, hasLatitude := parseNumber(info.Latitude)
	longitude, hasLongitude := parseNumber(info.Longitude)
	fix := xmlbody.Point{Latitude: latitude, Longitude: longitude}
	if !hasLatitude || !hasLongitude || !fix.Valid() {
		return nil
	}
	fix.Altitude, fix.HasAltitude = parseNumber(info.Altitude)
	accuracy, _ := parseNumber(info.Accuracy)
	fix.Accuracy = max(accuracy, 0)
	at, err := time.Parse(time.RFC3339, strings.TrimSpace(info.Timestamp))
	if year := at.UTC().Year(); err == nil && year >= 1 && year <= 9999 {
		fix.Time = at.UTC()
	}
	return &fix
}

func parseNumber(text string) (x float64, ok bool) {
	x, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
		return 0, false
	}
	return x, true
}
