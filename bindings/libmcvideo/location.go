//go:build bindings

package main

// #include "glue.h"
import "C"

import (
	"github.com/mcvideo/mcvideo/client/mobile"
)

func (b *block) location(l *mobile.Location) *C.mcv_location {
	if l == nil {
		return nil
	}
	return put(b, C.mcv_location{
		struct_size: C.sizeof_mcv_location, latitude: C.double(l.Latitude), longitude: C.double(l.Longitude),
		accuracy: C.double(l.Accuracy), altitude: C.double(l.Altitude), altitude_accuracy: C.double(l.AltitudeAccuracy),
		has_altitude: C.bool(l.HasAltitude), time_ms: C.int64_t(l.TimeMillis),
	})
}

//export mcv_client_set_location
func mcv_client_set_location(h C.mcv_client, location *C.const_location) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error {
		l, err := readStruct("location", location)
		if err != nil {
			return err
		}
		return c.SetLocation(&mobile.Location{
			Latitude: float64(l.latitude), Longitude: float64(l.longitude), Accuracy: float64(l.accuracy),
			Altitude: float64(l.altitude), AltitudeAccuracy: float64(l.altitude_accuracy), HasAltitude: bool(l.has_altitude),
			TimeMillis: int64(l.time_ms),
		})
	})
}

//export mcv_client_set_radio
func mcv_client_set_radio(h C.mcv_client, radio *C.const_radio) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error {
		r, err := readStruct("radio", radio)
		if err != nil {
			return err
		}
		converted := &mobile.Radio{
			PLMN: C.GoString(r.plmn), Access: C.GoString(r.access), Cell: int(r.cell), TrackingArea: int(r.tracking_area),
		}
		if r.has_mbms_service_area {
			converted.SetMBMSServiceArea(int(r.mbms_service_area))
		}
		if r.has_mbsfn_area {
			converted.SetMBSFNArea(int(r.mbsfn_area))
		}
		neighbours, err := itemsAt("neighbours", r.neighbours, r.neighbour_count)
		if err != nil {
			return err
		}
		for _, neighbour := range neighbours {
			cell, err := readStruct("neighbours", neighbour)
			if err != nil {
				return err
			}
			converted.AddNeighbour(C.GoString(cell.plmn), int(cell.id))
		}
		return c.SetRadio(converted)
	})
}
