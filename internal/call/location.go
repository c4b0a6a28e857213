package call

import (
	"errors"
	"fmt"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/call/location"
	"github.com/mcvideo/mcvideo/sipcall"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// locator is the device's position, and its reporting to the server (TS 24.281 18.3).
type locator struct {
	location.Reporter
	fix     *xmlbody.Point // the latest, or nil
	fixedAt time.Time      // when the app gave it
	timer   *loop.Timer

	track location.Track

	told    LocationNeeds // what the app was last told
	failing bool          // the failure has been reported
}

// LocationNeeds is what the server and the documents need to know of where the device is. Zero is a trigger that is not set.
type LocationNeeds struct {
	Period       time.Duration
	Metres       int
	Areas, Radio bool
}

// SetLocation takes the device's position.
func (m *Manager) SetLocation(fix xmlbody.Point) {
	m.locator.fix = &fix
	m.locator.fixedAt = time.Now()
	m.state.onMoved()
	m.raiseUnlocated()
	m.reportLocation(m.locator.Moved(time.Now(), fix))
	m.locator.track.Moved(time.Now(), fix)
	m.applyAliasRules()
	m.applyAffiliationRules()
}

// SetRadio takes the device's place in the radio network.
func (m *Manager) SetRadio(radio location.Radio) {
	m.reportLocation(m.locator.SetRadio(time.Now(), radio))
}

// restore takes the position of an earlier run's alert, unless the app has given one. It is for alerts only: the
// server's triggers are about where the device is now.
func (l *locator) restore(fix *xmlbody.Point) {
	if l.fix == nil {
		l.fix = fix
	}
}

// datedFix returns the latest position, or nil. It always has a time, so that a later run cannot pass it for fresh.
func (l *locator) datedFix() *xmlbody.Point {
	if l.fix == nil || !l.fix.Time.IsZero() {
		return l.fix
	}
	fix := *l.fix
	fix.Time = l.fixedAt
	return &fix
}

// onLocationMessage takes the server's configuration (TS 24.281 18.3.2) or its request (18.3.3).
func (m *Manager) onLocationMessage(message xmlbody.LocationMessage) {
	if m.policy.NoLocationReports {
		return
	}
	if message.Config == nil {
		m.reportLocation(m.locator.Request(time.Now(), message.Request.ID))
		return
	}
	if unsupported := message.Config.Unsupported; len(unsupported) > 0 {
		m.log.Info("location triggers that are not supported", "triggers", unsupported)
	}
	if unreadable := message.Config.Unreadable; len(unreadable) > 0 {
		m.log.Warn("location settings that are left out for their values", "elements", unreadable)
	}
	m.reportLocation(m.locator.Configure(time.Now(), *message.Config))
}

// reportLocation carries out a step of the reporter, whose report may be nil. One that the server is out of reach
// for is made up for when the client is next online.
func (m *Manager) reportLocation(report *xmlbody.Location) {
	l := &m.locator
	l.timer.Set(l.Deadline())
	m.tellLocationNeeds()
	if report == nil {
		return
	}
	if !m.Online() {
		l.Missed(report)
		return
	}
	m.agent.ReportLocation(report, func(err error) { m.onLocationReported(report, err) })
}

func (m *Manager) tellLocationNeeds() {
	l := &m.locator
	rules := l.Rules()
	areas, radio := l.Needs()
	needs := LocationNeeds{Period: rules.Period, Metres: rules.Distance, Areas: areas || m.hasAreaRules() || m.hasAliasAreas(), Radio: radio}
	if needs != l.told {
		l.told = needs
		m.listener.OnLocationWanted(needs)
	}
}

func (m *Manager) onLocationReported(report *xmlbody.Location, err error) {
	if errors.Is(err, sipcall.ErrTimeout) || errors.Is(err, sipcall.ErrOffline) {
		m.locator.Missed(report)
	}
	if err != nil && !m.locator.failing && !m.Leaving() {
		m.report(fmt.Errorf("report the location: %w", err))
	}
	m.locator.failing = err != nil
}
