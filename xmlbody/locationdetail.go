package xmlbody

import (
	"math"
	"strconv"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/xmltree"
)

// This file has what a report says of a position in <anyExt>: its altitude, accuracy and time (TS 24.281 F.3.3).
// One that cannot be written or read is left out, because the position matters more.

func (w *writer) altitudeAndAccuracy(p *Point) {
	hasAltitude := (p.HasAltitude || p.Altitude != 0) && !math.IsNaN(p.Altitude)
	hasAccuracy := p.Accuracy > 0
	if !hasAltitude && !hasAccuracy {
		return
	}
	w.markup("<anyExt>")
	if hasAltitude {
		w.coordinate("altitude", "twobytes", encodeAltitude(p.Altitude))
	}
	if hasAccuracy {
		w.coordinate("horizontalaccuracy", "onebyteunsignedhalfrange", encodeUncertainty(p.Accuracy, decodeUncertainty))
	}
	if hasAltitude && p.AltitudeAccuracy > 0 {
		w.coordinate("verticalaccuracy", "onebyteunsignedhalfrange", encodeUncertainty(p.AltitudeAccuracy, decodeAltitudeUncertainty))
	}
	w.markup("</anyExt>")
}

func (w *writer) timeAndRATChange(at time.Time, change string) {
	at = at.UTC()
	hasTime := !at.IsZero() && isWritable(at)
	if !hasTime && change == "" {
		return
	}
	w.markup("<anyExt>")
	if hasTime {
		w.element("locTimestamp", at.Format("2006-01-02T15:04:05.999Z"))
	}
	w.element("InterRatType", change)
	w.markup("</anyExt>")
}

// isWritable reports whether a year has the four digits that xs:dateTime and JSON both take.
func isWritable(at time.Time) bool { return at.Year() >= 1 && at.Year() <= 9999 }

// readDetails takes them from a <CurrentLocation>.
func (p *Point) readDetails(current *xmltree.Element) {
	details := current.Find("CurrentCoordinate", "anyExt")
	if code, ok := readCode(details.Find("altitude"), "twobytes", math.MinInt16, math.MaxUint16); ok {
		p.Altitude = decodeAltitude(code)
		p.HasAltitude = true
	}
	if code, ok := readCode(details.Find("horizontalaccuracy"), "onebyteunsignedhalfrange", 0, maxUncertainty); ok {
		p.Accuracy = decodeUncertainty(code)
	}
	if code, ok := readCode(details.Find("verticalaccuracy"), "onebyteunsignedhalfrange", 0, maxUncertainty); ok {
		p.AltitudeAccuracy = decodeAltitudeUncertainty(code)
	}
	p.Time = parseDateTime(current.Find("anyExt", "locTimestamp").Text())
}

func readCode(e *xmltree.Element, wrapper string, least, most int) (code int, ok bool) {
	if isEncrypted(e) {
		return 0, false
	}
	if wrapped := e.Find(wrapper); wrapped != nil {
		e = wrapped
	}
	code, err := strconv.Atoi(e.Text())
	return code, err == nil && least <= code && code <= most
}

// parseDateTime returns an xs:dateTime in UTC, or the zero time. One without a zone is taken to be in UTC.
func parseDateTime(text string) time.Time {
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05"} {
		if at, err := time.Parse(layout, text); err == nil && isWritable(at.UTC()) {
			return at.UTC()
		}
	}
	return time.Time{}
}

// TS 23.032 6.3 codes an altitude as a direction and 15 bits of metres. The schema's <twobytes> is a signed
// number, so the direction is written as its sign. A sender may also have put it in the top bit.
const depthBit = 1 << 15

func encodeAltitude(metres float64) int { return int(max(1-depthBit, min(metres, depthBit-1))) }

func decodeAltitude(code int) float64 {
	if code >= depthBit {
		code = depthBit - code
	}
	return float64(code)
}

// TS 23.032 6.2 codes an uncertainty of 10 × (1.1^K − 1) metres as K.
const maxUncertainty = 127

// encodeUncertainty rounds up, so that a position never claims to be better than it is.
func encodeUncertainty(metres float64, decode func(int) float64) int {
	code := 1
	for code < maxUncertainty && decode(code) < metres {
		code++
	}
	return code
}

// decodeUncertainty keeps millimetres, which drops the noise of the power.
func decodeUncertainty(code int) float64 {
	return math.Round(10_000*(math.Pow(1.1, float64(code))-1)) / 1000
}

// decodeAltitudeUncertainty gives 45 × (1.025^K − 1) metres (TS 23.032 6.4). F.3.3 cites 6.2 for this element too,
// but that clause is about the horizontal plane only.
func decodeAltitudeUncertainty(code int) float64 {
	return math.Round(45_000*(math.Pow(1.025, float64(code))-1)) / 1000
}
