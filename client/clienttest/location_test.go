package clienttest_test

import (
	"math"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

// moveTo puts the radio so many metres north of a fixed place.
func (r *radio) moveTo(metres float64) {
	r.f.Helper()
	r.f.ok(r.SetLocation(client.Location{Latitude: 48 + metres/111_200, Longitude: 11}))
}

// located checks the number of the radio's reports, and where the last one put it.
func (r *radio) located(reports int, metres float64) {
	r.f.Helper()
	state := r.f.srv.User(r.id)
	r.f.equal("reports", state.LocationReports, reports)
	if l := state.Location; l == nil || math.Abs((l.Latitude-48)*111_200-metres) > 3 || math.Abs(l.Longitude-11) > 1e-4 {
		r.f.Fatalf("the server has %v, want %v m north of 48, 11", l, metres)
	}
}

func every(period time.Duration) clienttest.LocationReporting {
	return clienttest.LocationReporting{Normal: clienttest.LocationTriggers{Period: period}}
}

func TestTS24281_18_2_2_EveryUserIsConfiguredAfterAuthorisation(t *testing.T) {
	onWire(t, clienttest.Options{Location: every(time.Minute)}, func(f *field, w *wire) {
		unit7 := f.radio(unit7ID)
		unit7.moveTo(0)
		f.equal("period", told[client.LocationWanted](unit7).Every, time.Minute)
		time.Sleep(3*time.Minute + time.Second)
		unit7.located(3, 0)
		f.equal("configurations", len(w.having("<Configuration")), 1)

		f.ok(f.srv.ConfigureLocation(unit7ID, clienttest.LocationReporting{}))
		time.Sleep(10 * time.Minute)
		unit7.located(3, 0)
	})
}

func TestTS24281_18_2_2_ClientThatCrashedIsConfiguredAgain(t *testing.T) {
	inField(t, clienttest.Options{}, func(f *field) {
		crashed := f.radio(unit7ID)
		f.ok(f.srv.ConfigureLocation(unit7ID, every(time.Hour)))
		told[client.LocationWanted](crashed)
		f.equal("period", told[client.LocationWanted](f.radio(unit7ID)).Every, time.Hour)
	})
}

func TestTS24281_18_3_4_1_ReportsByDistanceKeepTheMinimumInterval(t *testing.T) {
	onWire(t, clienttest.Options{}, func(f *field, _ *wire) {
		unit7 := f.radio(unit7ID)
		unit7.moveTo(0)
		f.ok(f.srv.ConfigureLocation(unit7ID, clienttest.LocationReporting{
			Normal: clienttest.LocationTriggers{Distance: 100, MinInterval: 30 * time.Second},
		}))
		f.ok(f.srv.RequestLocation(unit7ID))
		settle()
		unit7.moveTo(90)
		time.Sleep(time.Minute)
		unit7.located(1, 0)
		unit7.moveTo(110)
		settle()
		unit7.located(2, 110)
		unit7.moveTo(300)
		settle()
		unit7.located(2, 110)
		time.Sleep(21 * time.Second)
		unit7.located(3, 300)
	})
}

func TestTS24281_F_3_3_EmergencyHasItsOwnTriggers(t *testing.T) {
	reporting := every(time.Hour)
	reporting.Emergency.Period = 10 * time.Second
	onWire(t, clienttest.Options{Location: reporting}, func(f *field, w *wire) {
		unit7 := f.radio(unit7ID)
		unit7.moveTo(0)
		told[client.LocationWanted](unit7)
		f.ok(unit7.RaiseAlert(f.ctx, fireGroup))
		time.Sleep(35 * time.Second)
		unit7.located(3, 0)
		f.equal("emergency reports", len(w.having(`ReportType="Emergency"`, "emergency-period")), 3)
		f.equal("alerts", len(f.srv.Group(fireGroup).Alerts), 1)
		f.ok(unit7.CancelAlert(f.ctx, fireGroup))
		time.Sleep(10 * time.Minute)
		unit7.located(3, 0)
	})
}

func TestTS24281_18_3_3_RequestIsAnsweredUnlessRefused(t *testing.T) {
	onWire(t, clienttest.Options{}, func(f *field, w *wire) {
		f.equal("before log-in", f.srv.RequestLocation(unit7ID), "clienttest: "+unit7ID+" is not logged in")
		unit7 := f.radio(unit7ID)
		f.equal("a negative period is refused", f.srv.ConfigureLocation(unit7ID, every(-1)) != nil, true)
		unit7.moveTo(50)
		f.ok(f.srv.RequestLocation(unit7ID))
		settle()
		unit7.located(1, 50)
		f.equal("reports that name their request", len(w.having("ReportID=")), 1)

		f.deny(unit7ID, clienttest.Denials{LocationReports: true})
		unit7.moveTo(500)
		f.ok(f.srv.RequestLocation(unit7ID))
		f.refused(told[client.Problem](unit7).Err, 403, 0)
		unit7.located(1, 50)
	})
}

func TestTS24281_18_3_4_2_ReportsGoOnAfterATimeOut(t *testing.T) {
	inField(t, clienttest.Options{Location: every(20 * time.Second)}, func(f *field) {
		unit7 := f.radio(unit7ID)
		unit7.moveTo(0)
		told[client.LocationWanted](unit7)
		time.Sleep(19 * time.Second)
		f.srv.Silence()
		time.Sleep(2 * time.Minute)
		f.equal("reports in the silence", f.srv.User(unit7ID).LocationReports, 0)
		f.srv.Resume()
		unit7.moveTo(700)
		time.Sleep(2 * time.Minute)
		unit7.located(max(1, f.srv.User(unit7ID).LocationReports), 700)
	})
}
