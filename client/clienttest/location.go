package clienttest

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/xmlbody"
)

// LocationReporting says when a client reports its location. The zero value stops the reports.
type LocationReporting struct {
	Normal LocationTriggers
	// Emergency applies while the user has an alert or an emergency call. If it is zero, none is sent.
	Emergency LocationTriggers
}

// LocationTriggers are the causes of a report. One that is zero is not set. Times are rounded up to seconds.
type LocationTriggers struct {
	// Period is the time between reports.
	Period time.Duration
	// Distance is in metres from the position last reported.
	Distance int
	// MinInterval holds back a report that would follow the last one sooner. Default: a second.
	MinInterval time.Duration
}

// ConfigureLocation sends a user that is logged in a configuration, which replaces [Options.Location] until
// it logs out. The reports show in [Server.User].
func (s *Server) ConfigureLocation(user string, reporting LocationReporting) error {
	if err := reporting.check(); err != nil {
		return wrap(err)
	}
	return wrap(s.core.Load().ConfigureLocation(user, reporting.config()))
}

// SendLocationConfig is ConfigureLocation for every trigger and content, and for an update of the configuration.
func (s *Server) SendLocationConfig(user string, config xmlbody.LocationConfig) error {
	if err := checkZones(config); err != nil {
		return wrap(err)
	}
	return wrap(s.core.Load().ConfigureLocation(user, config))
}

// checkZones refuses a trigger that a client could not read.
func checkZones(config xmlbody.LocationConfig) error {
	for _, trigger := range slices.Concat(config.NormalZones, config.EmergencyZones) {
		if err := checkArea(trigger.Area); err != nil {
			return fmt.Errorf("trigger %q: %w", trigger.ID, err)
		}
		read, err := xmlbody.ParseLocationMessage(xmlbody.LocationConfig{NormalZones: []xmlbody.ZoneTrigger{trigger}}.Marshal())
		notInSchema := trigger.Kind == xmlbody.ZoneMBSFNArea && trigger.On == xmlbody.AnyChange
		if err != nil || len(read.Config.NormalZones) == 0 || notInSchema {
			return fmt.Errorf("trigger %q: want an ID, and a crossing and a zone that TS 24.281 F.3 has for its kind", trigger.ID)
		}
	}
	return nil
}

// addedTo returns a configuration with these triggers too, or nil if there is neither.
func (r LocationReporting) addedTo(config *xmlbody.LocationConfig) *xmlbody.LocationConfig {
	if r == (LocationReporting{}) {
		return config
	}
	update := r.config()
	update.Update = true
	return new(cmp.Or(config, &xmlbody.LocationConfig{}).Apply(update))
}

// RequestLocation asks a user that is logged in for a report now. It does not wait for the report.
func (s *Server) RequestLocation(user string) error { return wrap(s.core.Load().RequestLocation(user)) }

func (r LocationReporting) check() error {
	for _, t := range []LocationTriggers{r.Normal, r.Emergency} {
		if t.Period < 0 || t.Distance < 0 || t.MinInterval < 0 {
			return errors.New("want times and distances of zero or more")
		}
	}
	return nil
}

func (r LocationReporting) config() xmlbody.LocationConfig {
	return xmlbody.LocationConfig{Normal: r.Normal.rules(""), Emergency: r.Emergency.rules("emergency-")}
}

func (t LocationTriggers) rules(idPrefix string) (rules xmlbody.LocationRules) {
	if t != (LocationTriggers{}) {
		rules.Wanted = xmlbody.WantCoordinate
		rules.MinInterval = max(t.MinInterval, time.Second)
	}
	if t.Period > 0 {
		rules.PeriodID, rules.Period = idPrefix+"period", t.Period
	}
	if t.Distance > 0 {
		rules.DistanceID, rules.Distance = idPrefix+"distance", t.Distance
	}
	return rules
}
