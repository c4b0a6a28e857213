// Package location decides when a client reports where it is (TS 24.281 clause 18).
//
// A Reporter is pure: each method takes the time and an input, and returns the report to send, or nil.
package location

import (
	"cmp"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/xmlbody"
)

// leastInterval holds between triggered reports where the server sets no minimum.
const leastInterval = time.Second

// everything is what a report holds where the server has not said what it wants.
const everything = ^xmlbody.LocationItems(0)

// Reporter follows the server's triggers. Its zero value has none, and reports only when asked.
type Reporter struct {
	config    xmlbody.LocationConfig
	emergency bool
	here      place
	access    Access // the last that was known

	loggedOn  bool      // since the last configuration
	since     time.Time // of the last report or configuration
	reported  place     // where the device was then
	crossed   []string  // the zone triggers that have fired since then, and are still true
	ratChange string    // the name of the last change of technology since then, if it has one
	fired     []string  // by the signalling events since then
	missed    []string  // the triggers of the last report, if that has not reached the server
}

// Rules returns the rules in force. An emergency has its own, but never stops the reports for lack of them.
func (r *Reporter) Rules() xmlbody.LocationRules {
	rules, urgent := r.config.Normal, r.config.Emergency
	if !r.emergency {
		return rules
	}
	if urgent.PeriodID != "" || urgent.DistanceID != "" {
		rules.PeriodID, rules.Period = urgent.PeriodID, urgent.Period
		rules.DistanceID, rules.Distance = urgent.DistanceID, urgent.Distance
	}
	rules.Wanted = cmp.Or(urgent.Wanted, rules.Wanted)
	rules.MinInterval = cmp.Or(urgent.MinInterval, rules.MinInterval)
	rules.LogOnID = cmp.Or(urgent.LogOnID, rules.LogOnID)
	rules.ConfiguredID = cmp.Or(urgent.ConfiguredID, rules.ConfiguredID)
	rules.GroupCallID = cmp.Or(urgent.GroupCallID, rules.GroupCallID)
	rules.PrivateCallID = cmp.Or(urgent.PrivateCallID, rules.PrivateCallID)
	return rules
}

// LoggedOn notes a service authorisation, which the next configuration can make a trigger.
func (r *Reporter) LoggedOn() { r.loggedOn = true }

// Missed takes back a report that the server was out of reach for.
func (r *Reporter) Missed(report *xmlbody.Location) { r.missed = report.TriggerIDs }

// Resume makes up for a report that was missed, since a border that has been crossed triggers no other.
func (r *Reporter) Resume(now time.Time) *xmlbody.Location {
	if len(r.missed) == 0 {
		return nil
	}
	for _, id := range r.missed {
		r.fire(id)
	}
	return r.report(now)
}

// Configure takes the server's configuration (18.3.2).
func (r *Reporter) Configure(now time.Time, next xmlbody.LocationConfig) *xmlbody.Location {
	r.config = r.config.Apply(next)
	r.since = now
	if !next.Update { // an update leaves the triggers that it does not name as they are
		r.resetTriggers()
	}
	rules := r.Rules()
	if r.loggedOn {
		r.loggedOn = false
		r.fire(rules.LogOnID)
	}
	r.fire(rules.ConfiguredID)
	return r.Wake(now)
}

// Request answers the server's request at once (18.3.3).
func (r *Reporter) Request(now time.Time, id string) *xmlbody.Location {
	report := r.report(now)
	report.ReportID = id
	return report
}

// Moved takes a new position.
func (r *Reporter) Moved(now time.Time, fix xmlbody.Point) *xmlbody.Location {
	r.moveTo(place{fix: &fix, radio: r.here.radio})
	return r.Wake(now)
}

// SetRadio takes the device's place in the radio network.
func (r *Reporter) SetRadio(now time.Time, radio Radio) *xmlbody.Location {
	r.moveTo(place{fix: r.here.fix, radio: radio})
	return r.Wake(now)
}

// AlertReport returns the report that goes with an alert (6.2.9.1). It has the position whatever the server has
// configured, and restarts no timer, since it goes to the group and not to the function that follows the device.
func (r *Reporter) AlertReport(fix *xmlbody.Point) *xmlbody.Location {
	report := &xmlbody.Location{Emergency: true, Fix: fix}
	r.here.radio.addTo(report, cmp.Or(r.config.Emergency.Wanted, r.config.Normal.Wanted))
	return report
}

// SetEmergency says whether the user is in an emergency.
func (r *Reporter) SetEmergency(now time.Time, on bool) *xmlbody.Location {
	r.emergency = on
	return r.Wake(now)
}

// CallEstablished takes the start of a call that is no emergency.
func (r *Reporter) CallEstablished(now time.Time, group bool) *xmlbody.Location {
	if group {
		r.fire(r.Rules().GroupCallID)
	} else {
		r.fire(r.Rules().PrivateCallID)
	}
	return r.Wake(now)
}

// Deadline returns when Wake is next due, or the zero time.
func (r *Reporter) Deadline() time.Time {
	rules := r.Rules()
	switch least := max(rules.MinInterval, leastInterval); {
	case len(r.fired) > 0 || len(r.crossed) > 0 || r.hasTravelled():
		return r.since.Add(least)
	case rules.PeriodID != "":
		return r.since.Add(max(least, rules.Period))
	}
	return time.Time{}
}

// Wake reports the triggers that are still true, once the minimum interval allows (18.3.4.1).
func (r *Reporter) Wake(now time.Time) *xmlbody.Location {
	if due := r.Deadline(); due.IsZero() || now.Before(due) {
		return nil
	}
	return r.report(now)
}

// hasTravelled reports whether the distance trigger is true. A first position counts as far from none.
func (r *Reporter) hasTravelled() bool {
	rules := r.Rules()
	if rules.DistanceID == "" || r.here.fix == nil {
		return false
	}
	if r.reported.fix == nil {
		return true
	}
	metres, _ := r.reported.fix.Toward(*r.here.fix)
	return metres >= float64(rules.Distance)
}

func (r *Reporter) fire(id string) {
	if id != "" && !slices.Contains(r.fired, id) {
		r.fired = append(r.fired, id)
	}
}

// report writes a report, restarts the minimum interval and resets the triggers (18.3.4.2).
func (r *Reporter) report(now time.Time) *xmlbody.Location {
	rules := r.Rules()
	if r.hasTravelled() {
		r.fire(rules.DistanceID)
	}
	if now.Sub(r.since) >= rules.Period {
		r.fire(rules.PeriodID)
	}
	for _, id := range r.crossed {
		r.fire(id)
	}
	report := &xmlbody.Location{Emergency: r.emergency, TriggerIDs: r.fired, RATChange: r.ratChange}
	wanted := cmp.Or(rules.Wanted, everything)
	if wanted&xmlbody.WantCoordinate != 0 {
		report.Fix = r.here.fix
	}
	r.here.radio.addTo(report, wanted)
	r.since = now
	r.missed = nil
	r.resetTriggers()
	return report
}

func (r *Reporter) resetTriggers() {
	r.reported = r.here
	r.reported.radio.Access = r.access
	r.crossed = nil
	r.ratChange = ""
	r.fired = nil
}
