package mobile

import (
	"time"

	"github.com/mcvideo/mcvideo/client"
)

// Location is a position in degrees north and east.
type Location struct {
	Latitude, Longitude float64

	// TimeMillis is when the position was measured, in milliseconds since 1970 UTC, or 0 if that is not known.
	TimeMillis int64
	// Accuracy is the radius of the uncertainty in metres, or 0 if it is not known.
	Accuracy float64
	// Altitude is the height above the WGS 84 ellipsoid, not the sea, in metres.
	Altitude float64
	// HasAltitude tells an altitude of 0 from none. In another user's position it is set for every altitude.
	HasAltitude bool
	// AltitudeAccuracy is the uncertainty of the altitude in metres, or 0 if it is not known.
	AltitudeAccuracy float64
}

func (l *Location) convert() client.Location {
	converted := client.Location{
		Latitude: l.Latitude, Longitude: l.Longitude, Accuracy: l.Accuracy, Altitude: l.Altitude, HasAltitude: l.HasAltitude,
		AltitudeAccuracy: l.AltitudeAccuracy,
	}
	if l.TimeMillis != 0 {
		converted.Time = time.UnixMilli(l.TimeMillis)
	}
	return converted
}

func wrapLocation(l *client.Location) *Location {
	if l == nil {
		return nil
	}
	wrapped := &Location{
		Latitude: l.Latitude, Longitude: l.Longitude, Accuracy: l.Accuracy, Altitude: l.Altitude, HasAltitude: l.HasAltitude,
		AltitudeAccuracy: l.AltitudeAccuracy,
	}
	if !l.Time.IsZero() {
		wrapped.TimeMillis = l.Time.UnixMilli()
	}
	return wrapped
}
