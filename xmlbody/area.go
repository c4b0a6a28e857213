package xmlbody

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/mcvideo/mcvideo/internal/base/xmltree"
)

// Area is a part of the Earth's surface: the union of its shapes (TS 23.032 5.4, 5.7).
type Area struct {
	// Polygons have 3 to 15 corners each, in either order. One spans less than a quarter of a great circle.
	Polygons [][]Point
	Arcs     []Arc
}

// Arc is a sector of a circle. The wire has its radius in steps of 5 m, and its angles in steps of 2°.
type Arc struct {
	Center Point
	Radius float64 // in metres
	// The sector starts at Offset, in degrees clockwise from north, and spans Included degrees. A circle spans 360.
	Offset, Included float64
}

// IsZero tells whether the area has no shape.
func (a Area) IsZero() bool { return len(a.Polygons) == 0 && len(a.Arcs) == 0 }

// Contains tells whether p is in the area. It takes the Earth for a sphere.
func (a Area) Contains(p Point) bool {
	return slices.ContainsFunc(a.Polygons, p.isInPolygon) || slices.ContainsFunc(a.Arcs, p.isInArc)
}

const earthRadius, radians = 6_371_000, math.Pi / 180

// seenFrom returns the unit vector of p in the frame of an observer at origin.
func (p Point) seenFrom(origin Point) (east, north, up float64) {
	sinP, cosP := math.Sincos(p.Latitude * radians)
	sinO, cosO := math.Sincos(origin.Latitude * radians)
	sinD, cosD := math.Sincos((p.Longitude - origin.Longitude) * radians)
	return cosP * sinD, cosO*sinP - sinO*cosP*cosD, sinO*sinP + cosO*cosP*cosD
}

// Toward returns the great-circle distance from p to another point in metres, and the bearing in which that sets out,
// in degrees clockwise from north.
func (p Point) Toward(other Point) (metres, bearing float64) {
	east, north, up := other.seenFrom(p)
	return earthRadius * math.Atan2(math.Hypot(east, north), up), math.Mod(math.Atan2(east, north)/radians+360, 360)
}

func (p Point) isInArc(arc Arc) bool {
	metres, bearing := arc.Center.Toward(p)
	inSector := math.Mod(bearing-arc.Offset+720, 360) <= arc.Included
	return metres <= arc.Radius && (inSector || metres == 0)
}

// isInPolygon counts the edges that cross a ray from p. It projects the corners from the Earth's centre onto the plane
// that touches p, which makes great circles straight and needs no care at the poles or the date line.
func (p Point) isInPolygon(corners []Point) bool {
	inside := false
	for i, corner := range corners {
		x1, y1, z1 := corner.seenFrom(p)
		x2, y2, z2 := corners[(i+1)%len(corners)].seenFrom(p)
		if z1 <= 0 || z2 <= 0 {
			return false
		}
		x1, y1, x2, y2 = x1/z1, y1/z1, x2/z2, y2/z2
		if (y1 > 0) != (y2 > 0) && x1+(x2-x1)*y1/(y1-y2) > 0 {
			inside = !inside
		}
	}
	return inside
}

// The steps of TS 23.032 6.6 and 6.7, and the bounds of 5.4.
const (
	radiusStep, angleStep  = 5, 2
	maxAngleCode           = 179
	minCorners, maxCorners = 3, 15
)

// readArea reads the shapes inside e. The location body, the profile and the group document write them alike, but
// for the names of the coordinates. It returns the zero Area if any shape cannot be read.
func readArea(e *xmltree.Element) Area {
	var v values
	var a Area
	for polygon := range e.All("PolygonArea") {
		var corners []Point
		for corner := range polygon.All("Corner") {
			corners = append(corners, v.corner(corner))
		}
		if len(corners) < minCorners || len(corners) > maxCorners {
			return Area{}
		}
		a.Polygons = append(a.Polygons, corners)
	}
	for arc := range e.All("EllipsoidArcArea") {
		a.Arcs = append(a.Arcs, Arc{
			Center:   v.corner(arc.Find("Center")),
			Radius:   radiusStep * float64(v.parseNumber("Radius", arc.Find("Radius").Text(), 31)),
			Offset:   angleStep * float64(v.angleCode(arc, "OffsetAngle")),
			Included: angleStep * float64(v.angleCode(arc, "IncludedAngle")+1),
		})
	}
	if v.err != nil {
		return Area{}
	}
	return a
}

func (v *values) angleCode(arc *xmltree.Element, name string) int {
	return min(v.parseNumber(name, arc.Find(name).Text(), 8), maxAngleCode)
}

func (v *values) corner(e *xmltree.Element) Point {
	latitude, longitude := cmp.Or(e.Find("latitude"), e.Find("Latitude")), cmp.Or(e.Find("longitude"), e.Find("Longitude"))
	if latitude == nil || longitude == nil {
		v.fail("Corner", "both a latitude and a longitude")
		return Point{}
	}
	return Point{Latitude: decodeLatitude(v.coordinate(latitude)), Longitude: decodeLongitude(v.coordinate(longitude))}
}

// area writes a <GeographicalArea> of a location body, which has room for one shape of each kind.
func (w *writer) area(a Area) {
	w.markup("<GeographicalArea>")
	if len(a.Polygons) > 0 {
		w.markup("<PolygonArea>")
		for _, corner := range a.Polygons[0] {
			w.corner("Corner", corner)
		}
		w.markup("</PolygonArea>")
	}
	if len(a.Arcs) > 0 {
		arc := a.Arcs[0]
		w.markup("<EllipsoidArcArea>")
		w.corner("Center", arc.Center)
		w.element("Radius", strconv.Itoa(int(min(max(arc.Radius/radiusStep, 0), math.MaxInt32))))
		w.element("OffsetAngle", strconv.Itoa(int(min(max(arc.Offset/angleStep, 0), maxAngleCode))))
		w.element("IncludedAngle", strconv.Itoa(int(min(max(math.Ceil(arc.Included/angleStep)-1, 0), maxAngleCode))))
		w.markup("</EllipsoidArcArea>")
	}
	w.markup("</GeographicalArea>")
}

func (w *writer) corner(name string, p Point) {
	w.markup("<", name, ">")
	w.coordinate("longitude", "threebytes", encodeLongitude(p.Longitude))
	w.coordinate("latitude", "threebytes", encodeLatitude(p.Latitude))
	w.markup("</", name, ">")
}
