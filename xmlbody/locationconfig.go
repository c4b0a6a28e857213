package xmlbody

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"time"
)

// LocationConfig says when a client reports its location, and with what (TS 24.281 18.2.2, F.3). The
// zero value cancels reporting.
type LocationConfig struct {
	Update bool // adds to the configuration in force instead of replacing it

	// An emergency is not a trigger: it selects the second set of rules.
	Normal, Emergency LocationRules
	// NormalZones and EmergencyZones belong to those two sets. The schema has room for one trigger of each Kind and
	// Crossing, but for any number to enter or exit a cell, a tracking area or a PLMN. It has no AnyChange of MBSFN area.
	NormalZones, EmergencyZones []ZoneTrigger

	// Unsupported names the triggers that arrived and are not in TS 24.281 F.3. Marshal ignores it.
	Unsupported []string
	// Unreadable names the triggers and the minimum intervals that were left out for their value, such as a period
	// of 0. Marshal ignores it.
	Unreadable []string
}

// LocationRules are the rules for one state. A trigger is set if it has an ID, and each report that
// it causes carries that ID. Marshal rounds times up to whole seconds, and writes no number below 1.
type LocationRules struct {
	Wanted      LocationItems
	MinInterval time.Duration // between reports

	PeriodID string
	Period   time.Duration

	DistanceID string
	Distance   int // metres from the position last reported

	LogOnID       string
	GroupCallID   string // a group call that is no emergency
	PrivateCallID string // a private call that is no emergency
	ConfiguredID  string // the arrival of a configuration
}

// LocationItems is a set of things that a report should hold.
type LocationItems uint8

// The members of a LocationItems, in the schema's order.
const (
	WantServingCell LocationItems = 1 << iota
	WantNeighbourCells
	WantMBMSServiceArea
	WantMBSFNArea
	WantCoordinate
)

// locationItemNames has the element of each bit of a LocationItems.
var locationItemNames = [...]string{"ServingEcgi", "NeighbouringEcgi", "MbmsSaId", "MbsfnArea", "GeographicalCoordinate"}

// signallingEvent ties a child of McvideoSignallingEvent to its field.
type signallingEvent struct {
	name string
	id   *string
}

func (r *LocationRules) events() []signallingEvent {
	return []signallingEvent{
		{"InitialLogOn", &r.LogOnID},
		{"GroupCallNonEmergency", &r.GroupCallID},
		{"PrivateCallNonEmergency", &r.PrivateCallID},
		{"LocationConfigurationReceived", &r.ConfiguredID},
	}
}

func (r *LocationRules) hasEvents() bool {
	return slices.ContainsFunc(r.events(), func(e signallingEvent) bool { return *e.id != "" })
}

// Apply returns the configuration in force once next has arrived. An update removes nothing; its
// trigger replaces one of the same kind, or a zone trigger with the same ID. Unsupported and Unreadable are those of
// next alone.
func (c LocationConfig) Apply(next LocationConfig) LocationConfig {
	if next.Update {
		next.Update = false
		next.Normal.inherit(c.Normal)
		next.Emergency.inherit(c.Emergency)
		next.NormalZones = mergeZoneTriggers(c.NormalZones, next.NormalZones)
		next.EmergencyZones = mergeZoneTriggers(c.EmergencyZones, next.EmergencyZones)
	}
	return next
}

func (r *LocationRules) inherit(old LocationRules) {
	r.Wanted |= old.Wanted
	r.MinInterval = cmp.Or(r.MinInterval, old.MinInterval)
	if r.PeriodID == "" {
		r.PeriodID, r.Period = old.PeriodID, old.Period
	}
	if r.DistanceID == "" {
		r.DistanceID, r.Distance = old.DistanceID, old.Distance
	}
	oldEvents := old.events()
	for i, event := range r.events() {
		*event.id = cmp.Or(*event.id, *oldEvents[i].id)
	}
}

// Marshal returns the body.
func (c LocationConfig) Marshal() []byte {
	w := newWriter(768)
	scope := "Full"
	if c.Update {
		scope = "Update"
	}
	w.markup(locationStart, `<Configuration ConfigScope="`, scope, `">`)
	w.locationItems("NonEmergencyLocationInformation", c.Normal)
	w.locationItems("EmergencyLocationInformation", c.Emergency)
	w.markup("<TriggeringCriteria>") // required, even if empty
	w.triggers(c.Normal, c.NormalZones)
	w.markup("</TriggeringCriteria>")
	if r := c.Emergency; r.PeriodID != "" || r.DistanceID != "" || r.hasEvents() || len(c.EmergencyZones) > 0 {
		w.markup("<anyExt><EmergencyTriggeringCriteria>")
		w.triggers(r, c.EmergencyZones)
		w.markup("</EmergencyTriggeringCriteria></anyExt>")
	}
	w.markup("</Configuration></location-info>")
	return w
}

func (w *writer) locationItems(name string, r LocationRules) {
	if r.Wanted == 0 && r.MinInterval <= 0 {
		return
	}
	w.markup("<", name, ">")
	for bit, item := range locationItemNames {
		if r.Wanted&(1<<bit) != 0 {
			w.markup("<", item, "/>")
		}
	}
	w.element("minimumIntervalLength", positiveInteger(r.MinInterval.Seconds()))
	w.markup("</", name, ">")
}

func (w *writer) triggers(r LocationRules, zones []ZoneTrigger) {
	for kind := range ZoneGeographic {
		if hasZoneKind(zones, kind) {
			w.zoneTriggers(zones, kind)
		}
	}
	w.trigger("PeriodicReport", r.PeriodID, positiveInteger(r.Period.Seconds()))
	w.trigger("TravelledDistance", r.DistanceID, positiveInteger(float64(r.Distance)))
	if r.hasEvents() {
		w.markup("<McvideoSignallingEvent>")
		for _, event := range r.events() {
			w.trigger(event.name, *event.id, "")
		}
		w.markup("</McvideoSignallingEvent>")
	}
	if hasZoneKind(zones, ZoneGeographic) {
		w.zoneTriggers(zones, ZoneGeographic)
	} else {
		w.markup("<GeographicalAreaChange/>") // the schema requires it, though the text calls it optional
	}
	if hasZoneKind(zones, ZoneRAT) {
		w.markup("<anyExt>")
		w.zoneTriggers(zones, ZoneRAT)
		w.markup("</anyExt>")
	}
}

func (w *writer) trigger(name, id, amount string) {
	if id != "" {
		w.markup("<", name)
		w.attribute("TriggerId", id)
		w.markup(">")
		w.text(amount)
		w.markup("</", name, ">")
	}
}

// positiveInteger rounds n up, into the range that is read back.
func positiveInteger(n float64) string {
	return strconv.Itoa(int(min(max(math.Ceil(n), 1), math.MaxInt32)))
}
