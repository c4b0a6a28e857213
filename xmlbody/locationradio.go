package xmlbody

import "github.com/mcvideo/mcvideo/internal/base/xmltree"

// This file has what a report says of the radio network (TS 24.281 F.3.3). An identity that is not in the
// schema's form is left out, both ways, because the rest of the report matters more.

// The values of Location.RATChange.
const (
	MBSToLTEMBMS    = "5G-MBS-to-LTE-MBMS"
	MBSToLTEUnicast = "5G-MBS-to-LTE-unicast"
	MBMSTo5GMBS     = "LTE-MBMS-to-5G-MBS"
	MBMSTo5GUnicast = "LTE-MBMS-to-5G-unicast"
)

func knownRATChange(change string) string {
	switch change {
	case MBSToLTEMBMS, MBSToLTEUnicast, MBMSTo5GMBS, MBMSTo5GUnicast:
		return change
	}
	return ""
}

func (w *writer) radio(l Location) {
	// The schema reuses the types of the triggers for the two areas, and so requires the attribute.
	const noTrigger = ` TriggerId=""`
	w.zone("CurrentServingEcgi", "Ecgi", "", ZoneCell.identity(l.ServingCell))
	for _, cell := range l.NeighbourCells {
		w.zone("NeighbouringEcgi", "Ecgi", "", ZoneCell.identity(cell))
	}
	w.zone("MbmsSaId", "SaId", noTrigger, ZoneMBMSServiceArea.identity(l.MBMSServiceArea))
	w.zone("MbsfnArea", "MbsfnAreaId", noTrigger, ZoneMBSFNArea.identity(l.MBSFNArea))
}

func (w *writer) zone(name, wrapper, attributes, identity string) {
	if identity == "" {
		return
	}
	w.markup("<", name, ` type="Normal"><`, wrapper, attributes, ">")
	w.text(identity)
	w.markup("</", wrapper, "></", name, ">")
}

// readRadio takes the identities from a <CurrentLocation>.
func (l *Location) readRadio(current *xmltree.Element) {
	l.ServingCell = ZoneCell.identity(current.Find("CurrentServingEcgi").InnerText())
	for e := range current.All("NeighbouringEcgi") {
		if cell := ZoneCell.identity(e.InnerText()); cell != "" {
			l.NeighbourCells = append(l.NeighbourCells, cell)
		}
	}
	l.MBMSServiceArea = ZoneMBMSServiceArea.identity(current.Find("MbmsSaId").InnerText())
	l.MBSFNArea = ZoneMBSFNArea.identity(current.Find("MbsfnArea").InnerText())
	l.RATChange = knownRATChange(current.Find("anyExt", "InterRatType").Text())
}
