package main

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/mcvideo/mcvideo/xmlbody"
)

// placeFlags provision the simulated server's areas, and the location triggers beyond a period and a distance.
type placeFlags struct {
	alertArea, groupArea string
	triggers, contents   []string
}

func (f *placeFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.alertArea, "alert-area", "", "tell a user who enters or leaves this `AREA`: LAT,LON,METRES or LAT,LON/LAT,LON/LAT,LON...")
	flags.StringVar(&f.groupArea, "group-area", "", "tell a member of a --group who enters or leaves this `AREA`")
	flags.StringArrayVar(&f.triggers, "location-trigger", nil, "have each user report at this `EVENT` too (repeatable): "+triggerNames)
	flags.StringSliceVar(&f.contents, "location-content", nil, "what a report should hold, a `LIST` of "+contentNames()+" (default coordinate)")
}

const triggerNames = "logon, group-call, private-call, configured, cell, tracking-area, plmn, mbms-area, area, rat, " +
	"or enter-KIND=ZONE and exit-KIND=ZONE for a cell, tracking-area, plmn, mbms-area, mbsfn-area or area"

func contentsByName() map[string]xmlbody.LocationItems {
	return map[string]xmlbody.LocationItems{
		"coordinate": xmlbody.WantCoordinate, "cell": xmlbody.WantServingCell, "neighbours": xmlbody.WantNeighbourCells,
		"mbms-area": xmlbody.WantMBMSServiceArea, "mbsfn-area": xmlbody.WantMBSFNArea,
	}
}

func contentNames() string { return strings.Join(slices.Sorted(maps.Keys(contentsByName())), ", ") }

// loadPlaces fills in the areas and the location configuration. The groups' area goes into the rules for each.
func (f *serverFlags) loadPlaces(check *flagChecker) {
	var err error
	f.AlertArea, err = parseArea(f.places.alertArea)
	check.note("alert-area", err)
	f.rules.Area, err = parseArea(f.places.groupArea)
	check.note("group-area", err)
	if f.places.groupArea != "" && len(f.groups) == 0 {
		check.note("group-area", errors.New("expected a --group for it to apply to"))
	}
	if len(f.places.triggers)+len(f.places.contents) == 0 {
		return
	}
	config := &xmlbody.LocationConfig{Normal: xmlbody.LocationRules{MinInterval: time.Second}}
	for _, name := range f.places.contents {
		item, known := contentsByName()[name]
		if !known {
			check.note("location-content", fmt.Errorf("expected some of %s, got %q", contentNames(), name))
		}
		config.Normal.Wanted |= item
	}
	config.Normal.Wanted = cmp.Or(config.Normal.Wanted, xmlbody.WantCoordinate)
	for i, trigger := range f.places.triggers {
		check.note("location-trigger", addTrigger(config, trigger, i+1))
	}
	f.LocationConfig = config
}

// addTrigger adds one --location-trigger. Its ID is its name and its number among them.
func addTrigger(config *xmlbody.LocationConfig, text string, number int) (err error) {
	name, zone, hasZone := strings.Cut(text, "=")
	rules, trigger := &config.Normal, xmlbody.ZoneTrigger{ID: name + "-" + strconv.Itoa(number), Zone: zone}
	events := map[string]*string{
		"logon": &rules.LogOnID, "group-call": &rules.GroupCallID, "private-call": &rules.PrivateCallID, "configured": &rules.ConfiguredID,
	}
	if id := events[text]; id != nil {
		*id = trigger.ID
		return nil
	}
	if kind, enters := strings.CutPrefix(name, "enter-"); enters {
		name, trigger.On = kind, xmlbody.Enter
	} else if kind, exits := strings.CutPrefix(name, "exit-"); exits {
		name, trigger.On = kind, xmlbody.Exit
	}
	kind, known := map[string]xmlbody.ZoneKind{
		"cell": xmlbody.ZoneCell, "tracking-area": xmlbody.ZoneTrackingArea, "plmn": xmlbody.ZonePLMN, "rat": xmlbody.ZoneRAT,
		"mbms-area": xmlbody.ZoneMBMSServiceArea, "mbsfn-area": xmlbody.ZoneMBSFNArea, "area": xmlbody.ZoneGeographic,
	}[name]
	if !known || hasZone == (trigger.On == xmlbody.AnyChange) {
		return fmt.Errorf("expected one of %s, got %q", triggerNames, text)
	}
	trigger.Kind = kind
	if kind == xmlbody.ZoneGeographic {
		trigger.Zone = ""
		trigger.Area, err = parseArea(zone)
	}
	config.NormalZones = append(config.NormalZones, trigger)
	return err
}

// parseArea reads a circle or a polygon. The server checks the ranges.
func parseArea(text string) (xmlbody.Area, error) {
	if text == "" {
		return xmlbody.Area{}, nil
	}
	wrong := fmt.Errorf("expected LAT,LON,METRES or at least three LAT,LON with a / between them, got %q", text)
	var corners []xmlbody.Point
	for corner := range strings.SplitSeq(text, "/") {
		var numbers []float64
		for field := range strings.SplitSeq(corner, ",") {
			n, err := strconv.ParseFloat(strings.TrimSpace(field), 64)
			if err != nil {
				return xmlbody.Area{}, wrong
			}
			numbers = append(numbers, n)
		}
		isCircle := len(numbers) == 3 && corner == text
		if len(numbers) != 2 && !isCircle {
			return xmlbody.Area{}, wrong
		}
		point := xmlbody.Point{Latitude: numbers[0], Longitude: numbers[1]}
		if isCircle {
			return xmlbody.Area{Arcs: []xmlbody.Arc{{Center: point, Radius: numbers[2], Included: 360}}}, nil
		}
		corners = append(corners, point)
	}
	if len(corners) < 3 {
		return xmlbody.Area{}, wrong
	}
	return xmlbody.Area{Polygons: [][]xmlbody.Point{corners}}, nil
}
