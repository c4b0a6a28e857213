package clienttest_test

import (
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

// fenced is a server for which the fire group ends 1,000 m from the station.
func fenced() clienttest.Options {
	return clienttest.Options{
		Groups:   []clienttest.Group{{ID: fireGroup, Area: around(1000)}},
		Location: clienttest.LocationReporting{Normal: clienttest.LocationTriggers{Distance: 100}},
	}
}

func ruled() clienttest.Options {
	directory := station()
	directory.Groups[0].Prearranged = false
	directory.Users[0].Rules = []clienttest.AffiliationRule{{Group: fireGroup, Leave: true, Exit: around(1000)}}
	return clienttest.Options{Directory: directory}
}

func (r *radio) isIn(what string, groups ...string) {
	r.f.Helper()
	time.Sleep(time.Minute)
	r.f.equal(what, r.f.srv.User(unit7ID).Groups, groups)
}

func TestLeavingAGroupWaitsForTheEndOfTheUsersEmergency(t *testing.T) {
	leave := client.AffiliationChange{User: unit7ID, Groups: []string{fireGroup}, Leave: true}
	movesAway := func(unit7, _ *radio) { unit7.goNorth(2000) }
	for name, c := range map[string]struct {
		options clienttest.Options
		cause   func(unit7, desk *radio)
	}{
		"an area notice": {fenced(), movesAway},
		"a rule":         {ruled(), movesAway},
		"another user":   {fenced(), func(_, desk *radio) { desk.f.ok(desk.ChangeAffiliationOf(desk.f.ctx, leave)) }},
	} {
		t.Run(name, func(t *testing.T) {
			inField(t, c.options, func(f *field) {
				unit7, desk := f.radio(unit7ID, affiliated, allowsEverything), f.radio(dispatchID, affiliated)
				unit7.goNorth(0)
				desk.join()
				unit7.join(client.CallOptions{Priority: client.Emergency, Alert: true})
				c.cause(unit7, desk)
				unit7.isIn("in the emergency", fireGroup)
				f.equal("calls", len(unit7.State().Calls), 1)
				f.ok(unit7.StandDown(f.ctx))
				unit7.isIn("after it")
				f.equal("what is left of it", []any{len(f.group().Alerts), f.group().Priority}, []any{0, client.Normal})
			})
		})
	}
}

func TestAUserWhoIsBackBeforeTheEmergencyEndsStaysInTheGroup(t *testing.T) {
	movesBack := func(unit7 *radio) { unit7.goNorth(0) }
	for name, c := range map[string]struct {
		options clienttest.Options
		back    func(*radio)
	}{
		"in the group's area": {fenced(), movesBack},
		"in the rule's area":  {ruled(), movesBack},
		"by choice":           {ruled(), func(unit7 *radio) { unit7.f.ok(unit7.Affiliate(unit7.f.ctx, fireGroup)) }},
	} {
		t.Run(name, func(t *testing.T) {
			inField(t, c.options, func(f *field) {
				unit7 := f.radio(unit7ID, affiliated, allowsEverything)
				unit7.goNorth(0)
				f.ok(unit7.SetEmergency(true))
				unit7.goNorth(2000)
				c.back(unit7)
				f.ok(unit7.SetEmergency(false))
				unit7.isIn("after the emergency", fireGroup)
			})
		})
	}
}

func TestAUserWhoIsForcedOutOfTheGroupOfTheirAlertGoesBack(t *testing.T) {
	for consents, afterwards := range map[bool][]string{false: {fireGroup}, true: nil} {
		inField(t, clienttest.Options{}, func(f *field) {
			unit7 := f.radio(unit7ID, affiliated, func(c *client.Config) {
				c.AllowRemote = func(client.RemoteRequest) bool { return consents }
			})
			desk := f.radio(dispatchID, affiliated)
			f.ok(unit7.RaiseAlert(f.ctx, fireGroup))
			f.ok(desk.ChangeAffiliationOf(f.ctx, client.AffiliationChange{User: unit7ID, Groups: []string{fireGroup}, Leave: true, Mandatory: true}))
			unit7.isIn("in the emergency", fireGroup)
			f.ok(unit7.StandDown(f.ctx))
			unit7.isIn("after it", afterwards...)
			f.equal("alerts", len(f.group().Alerts), 0)
		})
	}
}

func TestTS24281_9_2_4_2_2_AGroupChangeKeepsToThePermittedArea(t *testing.T) {
	directory := station()
	directory.Groups[1].PermittedArea = around(1000)
	inField(t, clienttest.Options{Directory: directory}, func(f *field) {
		// The server cannot know, since the client reports no position.
		unit7, desk := f.radio(unit7ID, affiliated, allowsEverything), f.radio(dispatchID)
		unit7.goNorth(2000)
		f.equal("refused outside", desk.ChangeSelectedGroup(f.ctx, unit7ID, depotGroup) != nil, true)
		unit7.isIn("outside", fireGroup)
		unit7.goNorth(0)
		f.ok(desk.ChangeSelectedGroup(f.ctx, unit7ID, depotGroup))
	})
}

func TestABorderThatIsCrossedOutOfReachIsReportedAfterwards(t *testing.T) {
	for _, noticed := range []time.Duration{0, 10 * time.Minute} {
		inField(t, fenced(), func(f *field) {
			unit7 := f.radio(unit7ID, allowsEverything)
			unit7.goNorth(2000)
			heal := f.cutOffLast()
			time.Sleep(noticed)
			unit7.goNorth(0)
			time.Sleep(10 * time.Minute)
			heal()
			time.Sleep(10 * time.Minute)
			unit7.isIn("inside the area", fireGroup)
			unit7.NetworkChanged()
			time.Sleep(time.Minute)
			f.equal("made up for twice", len(f.srv.User(unit7ID).Reports) > 1, false)
		})
	}
}
