package store

import (
	"encoding/json"
	"time"

	"github.com/mcvideo/mcvideo/xmlbody"
)

// positionV1 is a fix in the state file.
type positionV1 struct {
	Latitude  *float64  `json:"latitude"` // required, so that a damaged key does not read as the equator
	Longitude *float64  `json:"longitude"`
	Time      time.Time `json:"time"`
	Accuracy  float64   `json:"accuracy,omitempty"`
	Altitude  *float64  `json:"altitude,omitempty"`
}

// encodePosition returns nil for a fix that is nil or cannot be written, which must not cost the alert.
func encodePosition(fix *xmlbody.Point) json.RawMessage {
	if fix == nil {
		return nil
	}
	position := positionV1{Latitude: &fix.Latitude, Longitude: &fix.Longitude, Time: fix.Time.UTC(), Accuracy: fix.Accuracy}
	if fix.HasAltitude || fix.Altitude != 0 {
		position.Altitude = &fix.Altitude
	}
	data, _ := json.Marshal(position)
	return data
}

// decodePosition likewise returns nil for one that is absent or damaged.
func decodePosition(data json.RawMessage) *xmlbody.Point {
	var position positionV1
	err := json.Unmarshal(data, &position)
	if err != nil || position.Latitude == nil || position.Longitude == nil || position.Time.IsZero() {
		return nil
	}
	fix := &xmlbody.Point{Latitude: *position.Latitude, Longitude: *position.Longitude, Time: position.Time.UTC(), Accuracy: position.Accuracy}
	if position.Altitude != nil {
		fix.Altitude = *position.Altitude
		fix.HasAltitude = true
	}
	if !fix.Valid() {
		return nil
	}
	return fix
}
