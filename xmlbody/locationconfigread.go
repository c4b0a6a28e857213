package xmlbody

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/xmltree"
)

// readLocationConfig reads a <Configuration>. It cannot fail: an odd value costs only the setting that it is for,
// since the other triggers may be what finds a user in an emergency.
func readLocationConfig(e *xmltree.Element) *LocationConfig {
	c := &LocationConfig{Update: strings.EqualFold(e.Attribute("ConfigScope"), "Update")}
	c.readItems(e.Find("NonEmergencyLocationInformation"), &c.Normal)
	c.readItems(e.Find("EmergencyLocationInformation"), &c.Emergency)
	c.readTriggers(e.Find("TriggeringCriteria"), &c.Normal, &c.NormalZones)
	urgent := cmp.Or(e.Find("anyExt", "EmergencyTriggeringCriteria"), e.Find("EmergencyTriggeringCriteria"))
	c.readTriggers(urgent, &c.Emergency, &c.EmergencyZones)
	c.Unsupported = slices.Compact(slices.Sorted(slices.Values(c.Unsupported)))
	c.Unreadable = slices.Compact(slices.Sorted(slices.Values(c.Unreadable)))
	return c
}

func (c *LocationConfig) readItems(parent *xmltree.Element, r *LocationRules) {
	for bit, item := range locationItemNames {
		if parent.Find(item) != nil {
			r.Wanted |= 1 << bit
		}
	}
	if parent.Find("GeographicalCordinate") != nil { // as early releases spell it
		r.Wanted |= WantCoordinate
	}
	if interval := parent.Find("minimumIntervalLength"); interval != nil {
		seconds, _ := c.readAmount(interval)
		r.MinInterval = time.Duration(seconds) * time.Second
	}
}

// readTriggers reads the children of parent into r and zones.
func (c *LocationConfig) readTriggers(parent *xmltree.Element, r *LocationRules, zones *[]ZoneTrigger) {
	if parent == nil {
		return
	}
	events := r.events()
	for _, e := range parent.Children {
		name := e.Name.Local
		event := slices.IndexFunc(events, func(event signallingEvent) bool { return event.name == name })
		kind, isZone := zoneKindOf(name)
		switch {
		case name == "PeriodicReport":
			id, seconds := c.readTriggerWithAmount(e)
			r.PeriodID = id
			r.Period = time.Duration(seconds) * time.Second
		case name == "TravelledDistance":
			r.DistanceID, r.Distance = c.readTriggerWithAmount(e)
		case name == "McvideoSignallingEvent", name == "anyExt":
			c.readTriggers(e, r, zones)
		case event >= 0:
			*events[event].id = c.readTriggerID(e)
		case isZone:
			*zones = append(*zones, c.readZoneTriggers(e, kind)...)
		default:
			c.Unsupported = append(c.Unsupported, name)
		}
	}
}

// readTriggerWithAmount returns zero values unless both the ID and the amount can be read.
func (c *LocationConfig) readTriggerWithAmount(e *xmltree.Element) (id string, amount int) {
	id = c.readTriggerID(e)
	amount, ok := c.readAmount(e)
	if id == "" || !ok {
		return "", 0
	}
	return id, amount
}

// maxTriggerID bounds the bytes of an ID, since one report may have to name every trigger.
const maxTriggerID = 256

func (c *LocationConfig) readTriggerID(e *xmltree.Element) string {
	id := e.Attribute("TriggerId")
	if id == "" || len(id) > maxTriggerID {
		c.Unreadable = append(c.Unreadable, e.Name.Local)
		return ""
	}
	return id
}

// readAmount takes a number of seconds or metres. It refuses 0, which would make a client report without pause.
func (c *LocationConfig) readAmount(e *xmltree.Element) (amount int, ok bool) {
	n, err := strconv.ParseInt(e.Text(), 10, 32)
	if err != nil || n < 1 {
		c.Unreadable = append(c.Unreadable, e.Name.Local)
		return 0, false
	}
	return int(n), true
}
