package client

import (
	"fmt"
	"math"
	"time"

	"github.com/mcvideo/mcvideo/xmlbody"
)

// Location is a position on the WGS 84 ellipsoid, in degrees north and east. It converts to and from
// [xmlbody.Point], which says how finely each field travels.
type Location struct {
	Latitude, Longitude float64

	// Time is when the position was measured, or zero if that is not known.
	Time time.Time `json:",omitzero"`
	// Accuracy is the radius of the uncertainty in metres, or 0 if it is not known.
	Accuracy float64 `json:",omitzero"`
	// Altitude is the height above the ellipsoid, not the sea, in metres.
	Altitude float64 `json:",omitzero"`
	// HasAltitude tells an altitude of 0 from none. In another user's position it is set for every altitude.
	HasAltitude bool `json:",omitzero"`
	// AltitudeAccuracy is the uncertainty of the altitude in metres, or 0 if it is not known.
	AltitudeAccuracy float64 `json:",omitzero"`
}

// Format implements fmt.Formatter, as [xmlbody.Point.Format] does.
func (l Location) Format(f fmt.State, verb rune) { xmlbody.Point(l).Format(f, verb) }

// SetLocation gives the device's position. Alerts carry the latest, and never wait for one. It is also
// reported when the server asks, or when a trigger that the server has set fires: see [LocationWanted].
//
// A store keeps it with a standing alert. After a restart, alerts carry it with its time until the next call.
func (c *Client) SetLocation(l Location) error {
	if err := l.check(); err != nil {
		return &ConfigError{Field: "location", Err: err}
	}
	return c.do(func() error {
		c.manager.SetLocation(xmlbody.Point(l))
		return nil
	})
}

func (l Location) check() error {
	switch year := l.Time.UTC().Year(); {
	case !xmlbody.Point(l).Valid():
		return fmt.Errorf("want a latitude within ±90 and a longitude within ±180, not %v", l)
	case !isFinite(l.Accuracy) || l.Accuracy < 0:
		return fmt.Errorf("want an accuracy in metres, or 0 for none, not %v", l.Accuracy)
	case !isFinite(l.AltitudeAccuracy) || l.AltitudeAccuracy < 0:
		return fmt.Errorf("want an accuracy of the altitude in metres, or 0 for none, not %v", l.AltitudeAccuracy)
	case !isFinite(l.Altitude):
		return fmt.Errorf("want an altitude in metres, not %v", l.Altitude)
	case year < 1 || year > 9999:
		return fmt.Errorf("want a time in the years 1 to 9999, not in %d", year)
	}
	return nil
}

func isFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
