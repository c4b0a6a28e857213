package location

import (
	"time"

	"github.com/mcvideo/mcvideo/xmlbody"
)

// leastBaseline is the shortest time over which speed and heading are worked out. Over less, the noise of the
// positions would decide them.
const leastBaseline = time.Second

// Track is where the device is and how it moves, for the criteria of a user profile (TS 24.484 9.3.2.7). It is a value,
// so a copy keeps an earlier moment. The zero Track has no position.
type Track struct {
	fix *xmlbody.Point

	anchor         *xmlbody.Point // where the present baseline starts, with its time
	hasSpeed       bool
	speed, heading float64 // in km/h, and in degrees from north
}

// Moved takes a new position. One without a time of its own was measured now.
func (t *Track) Moved(now time.Time, fix xmlbody.Point) {
	if fix.Time.IsZero() {
		fix.Time = now
	}
	t.fix = &fix
	if t.anchor == nil || fix.Time.Before(t.anchor.Time) {
		t.anchor = &fix
		return
	}
	elapsed := fix.Time.Sub(t.anchor.Time)
	if elapsed < leastBaseline {
		return
	}
	metres, bearing := t.anchor.Toward(fix)
	t.anchor = &fix
	t.hasSpeed = true
	t.speed = metres / 1000 / elapsed.Hours()
	t.heading = bearing
}

// Known reports whether there is a position.
func (t *Track) Known() bool { return t.fix != nil }

// IsOutside reports whether the device is known to be outside an area. Nothing is outside one that has no shape.
func (t *Track) IsOutside(area xmlbody.Area) bool {
	return t.fix != nil && !area.IsZero() && !area.Contains(*t.fix)
}

// Meets reports whether the device is inside a criterion's area, or outside it for an exit, and moves as it asks.
func (t *Track) Meets(c xmlbody.AreaCriterion) bool {
	if t.fix == nil || c.Area.IsZero() || t.IsOutside(c.Area) != (c.On == xmlbody.Exit) {
		return false
	}
	speedFits := c.Speed == nil || (t.hasSpeed && within(t.speed, *c.Speed))
	headingFits := c.Heading == nil || (t.speed > 0 && withinHeadings(t.heading, *c.Heading))
	return speedFits && headingFits
}

// within takes each whole number to stand for all up to the next, so that adjoining ranges leave no gap.
func within(value float64, r xmlbody.Range) bool {
	return value >= float64(r.Min) && value < float64(r.Max+1)
}

func withinHeadings(heading float64, r xmlbody.Range) bool {
	if r.Min > r.Max {
		r.Max += 360
	}
	return within(heading, r) || within(heading+360, r)
}
