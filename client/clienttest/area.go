package clienttest

import (
	"errors"
	"math"
	"slices"

	"github.com/mcvideo/mcvideo/xmlbody"
)

const groupInfoNamespace = "urn:3gpp:ns:mcpttGroupInfo:1.0"

func checkArea(area xmlbody.Area) error {
	points := slices.Concat(area.Polygons...)
	for _, corners := range area.Polygons {
		if len(corners) < 3 || len(corners) > 15 {
			return errors.New("want polygons of 3 to 15 corners")
		}
	}
	for _, arc := range area.Arcs {
		points = append(points, arc.Center)
		inRange := arc.Radius > 0 && arc.Radius <= 20e6 && arc.Offset >= 0 && arc.Offset < 360 && arc.Included > 0 && arc.Included <= 360
		if !inRange {
			return errors.New("want arcs with a Radius of up to 20,000 km, an Offset under 360 and an Included angle of up to 360, which is a circle")
		}
	}
	if slices.ContainsFunc(points, func(p xmlbody.Point) bool { return !p.Valid() }) {
		return errors.New("want latitudes within 90 degrees of 0, and longitudes within 180")
	}
	return nil
}

// groupArea writes an area of a group's document, if it has any shape.
func (w *xmlWriter) groupArea(element string, area xmlbody.Area) {
	if !area.IsZero() {
		w.printf(`<%s xmlns="%s">`, element, groupInfoNamespace)
		w.shapes(area, "", "", "")
		w.printf("</%s>", element)
	}
}

// criteria writes an element of a rule for each shape, as the profile's schema has room for one. That also leaves
// the speed and the heading no place but inside the shape.
func (w *xmlWriter) criteria(element string, area xmlbody.Area, rule AffiliationRule) {
	var motion xmlWriter
	const bounds = "<%[1]s><Minimum%[1]s>%[2]d</Minimum%[1]s><Maximum%[1]s>%[3]d</Maximum%[1]s></%[1]s>"
	if rule.Speed != nil {
		motion.printf(bounds, "Speed", rule.Speed.Min, rule.Speed.Max)
	}
	if rule.Heading != nil {
		motion.printf(bounds, "Heading", rule.Heading.Min, rule.Heading.Max)
	}
	w.shapes(area, "<"+element+">", "<anyExt>"+motion.String()+"</anyExt>", "</"+element+">")
}

// shapes writes each shape of an area, with markup before it, at the end of its content, and after it. An arc's
// radius goes in steps of 5 m, and its angles in steps of 2 degrees (TS 23.032 6.6, 6.7).
func (w *xmlWriter) shapes(area xmlbody.Area, before, inside, after string) {
	for _, corners := range area.Polygons {
		w.WriteString(before + "<PolygonArea>")
		for _, corner := range corners {
			w.point("Corner", corner)
		}
		w.WriteString(inside + "</PolygonArea>" + after)
	}
	for _, arc := range area.Arcs {
		w.WriteString(before + "<EllipsoidArcArea>")
		w.point("Center", arc.Center)
		w.printf("<Radius>%d</Radius><OffsetAngle>%d</OffsetAngle><IncludedAngle>%d</IncludedAngle>",
			int(arc.Radius/5), int(arc.Offset/2), int(math.Ceil(arc.Included/2))-1)
		w.WriteString(inside + "</EllipsoidArcArea>" + after)
	}
}

// point writes each angle in 24 bits: the longitude in two's complement, the latitude with a sign (TS 23.032 6.1).
func (w *xmlWriter) point(element string, p xmlbody.Point) {
	longitude := int(math.Floor(p.Longitude/360*(1<<24))) & (1<<24 - 1)
	latitude := min(int(math.Abs(p.Latitude)/90*(1<<23)), 1<<23-1)
	if p.Latitude < 0 {
		latitude += 1 << 23
	}
	w.printf("<%[1]s><Longitude>%[2]d</Longitude><Latitude>%[3]d</Latitude></%[1]s>", element, longitude, latitude)
}
