package location

import "github.com/mcvideo/mcvideo/xmlbody"

// Radio is where the device is in the radio network. Identities have the forms that [xmlbody.ZoneKind] gives, and an
// empty one stands for none.
type Radio struct {
	Cell, TrackingArea, PLMN   string
	Neighbours                 []string
	MBMSServiceArea, MBSFNArea string
	Access                     Access
}

// Access is a radio access technology, and whether media comes over it by broadcast.
type Access string

// The values of an Access. The empty one is not known.
const (
	LTE     Access = "lte"
	LTEMBMS Access = "lte-mbms"
	NR      Access = "5g"
	NRMBS   Access = "5g-mbs"
)

// system returns the technology alone.
func (a Access) system() Access {
	switch a {
	case LTEMBMS:
		return LTE
	case NRMBS:
		return NR
	}
	return a
}

// ratChange returns the name that TS 24.281 F.3.3 has for a change, or "". It has none for one from unicast.
func ratChange(from, to Access) string {
	switch [2]Access{from, to} {
	case [2]Access{NRMBS, LTEMBMS}:
		return xmlbody.MBSToLTEMBMS
	case [2]Access{NRMBS, LTE}:
		return xmlbody.MBSToLTEUnicast
	case [2]Access{LTEMBMS, NRMBS}:
		return xmlbody.MBMSTo5GMBS
	case [2]Access{LTEMBMS, NR}:
		return xmlbody.MBMSTo5GUnicast
	}
	return ""
}

func (r *Radio) zone(kind xmlbody.ZoneKind) string {
	switch kind {
	case xmlbody.ZoneCell:
		return r.Cell
	case xmlbody.ZoneTrackingArea:
		return r.TrackingArea
	case xmlbody.ZonePLMN:
		return r.PLMN
	case xmlbody.ZoneMBMSServiceArea:
		return r.MBMSServiceArea
	case xmlbody.ZoneMBSFNArea:
		return r.MBSFNArea
	}
	return ""
}

// addTo puts the wanted items into a report.
func (r *Radio) addTo(report *xmlbody.Location, wanted xmlbody.LocationItems) {
	if wanted&xmlbody.WantServingCell != 0 {
		report.ServingCell = r.Cell
	}
	if wanted&xmlbody.WantNeighbourCells != 0 {
		report.NeighbourCells = r.Neighbours
	}
	if wanted&xmlbody.WantMBMSServiceArea != 0 {
		report.MBMSServiceArea = r.MBMSServiceArea
	}
	if wanted&xmlbody.WantMBSFNArea != 0 {
		report.MBSFNArea = r.MBSFNArea
	}
}
