package xmlbody

import (
	"slices"
	"strconv"
	"strings"

	"github.com/mcvideo/mcvideo/internal/base/xmltree"
)

// ZoneKind is a way to divide the Earth, whose borders can trigger a location report (TS 24.281 F.3.3).
type ZoneKind uint8

// The kinds of zone in the schema's order, each with the form of its identity.
const (
	ZoneCell            ZoneKind = iota // an ECGI: 3 digits of MCC, 3 of MNC and 28 binary digits
	ZoneTrackingArea                    // MCC, MNC and 16 binary digits
	ZonePLMN                            // MCC and MNC
	ZoneMBMSServiceArea                 // a number up to 65535
	ZoneMBSFNArea                       // a number up to 255
	ZoneGeographic                      // it has an Area and no identity
	ZoneRAT                             // the radio access technology, which has only AnyChange
)

// Crossing is the movement that fires a ZoneTrigger.
type Crossing uint8

// The values of a Crossing.
const (
	AnyChange Crossing = iota
	Enter
	Exit
)

// ZoneTrigger asks for a report when the client crosses a border.
type ZoneTrigger struct {
	ID   string
	Kind ZoneKind
	On   Crossing
	// Zone is the identity of the zone to enter or exit. For ZoneGeographic it is empty, and Area is set.
	Zone string
	Area Area
}

// MaxZoneTriggers is how many zone triggers a configuration keeps for each state. Updates push out the oldest.
const MaxZoneTriggers = 1024

// zoneElements has, for each ZoneKind, the element that holds its triggers and the element of each Crossing.
var zoneElements = [...]struct {
	parent   string
	triggers [3]string
}{
	{"CellChange", [3]string{"AnyCellChange", "EnterSpecificCell", "ExitSpecificCell"}},
	{"TrackingAreaChange", [3]string{"AnyTrackingAreaChange", "EnterSpecificTrackingArea", "ExitSpecificTrackingArea"}},
	{"PlmnChange", [3]string{"AnyPlmnChange", "EnterSpecificPlmn", "ExitSpecificPlmn"}},
	{"MbmsSaChange", [3]string{"AnyMbmsSaChange", "EnterSpecificMbmsSa", "ExitSpecificMbmsSa"}},
	{"MbsfnAreaChange", [3]string{"AnyMbsfnAreaChange", "EnterSpecificMbsfnArea", "ExitSpecificMbsfnArea"}},
	{"GeographicalAreaChange", [3]string{"AnyAreaChange", "EnterSpecificAreaType", "ExitSpecificAreaType"}},
	{"RatTypeChange", [3]string{"AnyRatTypeChange"}},
}

// identity returns the one spelling of a zone's identity, or "" if text is none.
func (k ZoneKind) identity(text string) string {
	switch k {
	case ZoneCell:
		return networkIdentity(text, 28)
	case ZoneTrackingArea:
		return networkIdentity(text, 16)
	case ZonePLMN:
		return networkIdentity(text, 0)
	case ZoneMBMSServiceArea:
		return numericIdentity(text, 16)
	case ZoneMBSFNArea:
		return numericIdentity(text, 8)
	}
	return ""
}

func networkIdentity(text string, bits int) string {
	const plmn = 6
	if len(text) != plmn+bits || strings.Trim(text[:plmn], "0123456789") != "" || strings.Trim(text[plmn:], "01") != "" {
		return ""
	}
	return text
}

func numericIdentity(text string, bits int) string {
	n, err := strconv.ParseUint(text, 10, bits)
	if err != nil {
		return ""
	}
	return strconv.FormatUint(n, 10)
}

// mergeZoneTriggers adds an update's triggers to the old ones. One replaces an old one with its ID, which is unique.
func mergeZoneTriggers(old, update []ZoneTrigger) []ZoneTrigger {
	replaced := map[string]bool{}
	for _, t := range update {
		replaced[t.ID] = true
	}
	kept := slices.DeleteFunc(slices.Clone(old), func(t ZoneTrigger) bool { return replaced[t.ID] })
	all := slices.Concat(kept, update)
	return all[max(len(all)-MaxZoneTriggers, 0):]
}

func hasZoneKind(triggers []ZoneTrigger, kind ZoneKind) bool {
	return slices.ContainsFunc(triggers, func(t ZoneTrigger) bool { return t.Kind == kind })
}

// zoneTriggers writes those of one kind, inside their parent.
func (w *writer) zoneTriggers(triggers []ZoneTrigger, kind ZoneKind) {
	names := zoneElements[kind]
	w.markup("<", names.parent, ">")
	for crossing, name := range names.triggers {
		for _, t := range triggers {
			if t.Kind != kind || int(t.On) != crossing || t.ID == "" || name == "" {
				continue
			}
			w.markup("<", name)
			w.attribute("TriggerId", t.ID)
			w.markup(">")
			switch {
			case t.On != AnyChange && kind == ZoneGeographic:
				w.area(t.Area)
			case t.On != AnyChange:
				w.text(t.Zone)
			}
			w.markup("</", name, ">")
		}
	}
	w.markup("</", names.parent, ">")
}

func zoneKindOf(parent string) (ZoneKind, bool) {
	for kind, names := range zoneElements {
		if names.parent == parent {
			return ZoneKind(kind), true
		}
	}
	return 0, false
}

func (c *LocationConfig) readZoneTriggers(parent *xmltree.Element, kind ZoneKind) (triggers []ZoneTrigger) {
	for _, e := range parent.Children {
		name := e.Name.Local
		// The prose of F.3.3 has <EnterSpecificArea> for the schema's <EnterSpecificAreaType>.
		crossing := slices.IndexFunc(zoneElements[kind].triggers[:], func(known string) bool { return known == name || known == name+"Type" })
		if crossing < 0 {
			c.Unsupported = append(c.Unsupported, name)
			continue
		}
		t := ZoneTrigger{ID: c.readTriggerID(e), Kind: kind, On: Crossing(crossing)}
		if t.On != AnyChange {
			t.Zone = kind.identity(e.Text())
		}
		if t.On != AnyChange && kind == ZoneGeographic {
			t.Area = readArea(e.Find("GeographicalArea"))
		}
		namesNoZone := t.On != AnyChange && t.Zone == "" && t.Area.IsZero()
		// Each position is compared with each shape, so a trigger gets no more of them than the schema allows.
		tooManyShapes := len(t.Area.Polygons) > 1 || len(t.Area.Arcs) > 1
		if t.ID == "" || namesNoZone || tooManyShapes {
			c.Unreadable = append(c.Unreadable, name)
			continue
		}
		triggers = append(triggers, t)
	}
	return triggers
}
