package location

import (
	"slices"

	"github.com/mcvideo/mcvideo/xmlbody"
)

// place is where the device is at one moment.
type place struct {
	fix   *xmlbody.Point // nil until there is one
	radio Radio
}

// isIn reports whether the place is in the zone that a trigger names.
func (p *place) isIn(t xmlbody.ZoneTrigger) bool {
	if t.Kind == xmlbody.ZoneGeographic {
		return p.fix != nil && t.Area.Contains(*p.fix)
	}
	return p.radio.zone(t.Kind) == t.Zone
}

// differs reports whether two places are in different zones of a kind. F.3.3 does not say what geographical areas
// there are, so they are those that the triggers name.
func (p *place) differs(other *place, kind xmlbody.ZoneKind, triggers []xmlbody.ZoneTrigger) bool {
	switch kind {
	case xmlbody.ZoneGeographic:
		return slices.ContainsFunc(triggers, func(t xmlbody.ZoneTrigger) bool { return t.Kind == kind && p.isIn(t) != other.isIn(t) })
	case xmlbody.ZoneRAT:
		ours, theirs := p.radio.Access.system(), other.radio.Access.system()
		return ours != "" && theirs != "" && ours != theirs
	}
	return p.radio.zone(kind) != other.radio.zone(kind)
}

// zoneTriggers returns those in force. As with the other rules, an emergency without any of its own keeps the normal ones.
func (r *Reporter) zoneTriggers() []xmlbody.ZoneTrigger {
	if r.emergency && len(r.config.EmergencyZones) > 0 {
		return r.config.EmergencyZones
	}
	return r.config.NormalZones
}

// moveTo notes the zone triggers that a move fires, and drops those that it makes untrue again (18.3.4.1).
func (r *Reporter) moveTo(next place) {
	if r.reported.radio.Access == "" {
		r.reported.radio.Access = next.radio.Access // the first that is known is no change
	}
	r.noteAccess(next.radio.Access)
	triggers := r.zoneTriggers()
	changed := map[xmlbody.ZoneKind]bool{}
	for kind := range xmlbody.ZoneRAT + 1 {
		changed[kind] = next.differs(&r.reported, kind, triggers)
	}
	var crossed []string
	for _, t := range triggers {
		isTrue := changed[t.Kind]
		if t.On != xmlbody.AnyChange {
			inside := next.isIn(t)
			hasFired := inside != r.here.isIn(t) || slices.Contains(r.crossed, t.ID)
			isTrue = hasFired && inside == (t.On == xmlbody.Enter)
		}
		if isTrue {
			crossed = append(crossed, t.ID)
		}
	}
	r.crossed = crossed
	r.here = next
}

// noteAccess names a change of technology by the bearers just before and after it. A gap in coverage may lie between.
func (r *Reporter) noteAccess(access Access) {
	if access == "" {
		return
	}
	if access.system() != r.access.system() {
		r.ratChange = ratChange(r.access, access)
	}
	r.access = access
}

// Needs says what the triggers and the contents in force need from the host, beside positions by time and distance.
func (r *Reporter) Needs() (areas, radio bool) {
	for _, t := range r.zoneTriggers() {
		areas = areas || t.Kind == xmlbody.ZoneGeographic
		radio = radio || t.Kind != xmlbody.ZoneGeographic
	}
	return areas, radio || r.Rules().Wanted&^xmlbody.WantCoordinate != 0
}
