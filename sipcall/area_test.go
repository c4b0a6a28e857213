package sipcall_test

import (
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

func (p *peer) crossesGroupArea(inside bool) {
	p.Helper()
	p.send(request("MESSAGE", info(fmt.Sprintf("<associated-group-id>%s</associated-group-id><anyExt><group-geo-area-ind>%t</group-geo-area-ind></anyExt>", rescue, inside))))
	p.want("200")
	equal(p, "event", event[client.AreaChanged](p), client.AreaChanged{Group: rescue, Inside: inside})
}

func (p *peer) crossesAlertArea(inside bool) {
	p.Helper()
	p.send(request("MESSAGE", info(fmt.Sprintf("<anyExt><emergency-alert-area-ind>%t</emergency-alert-area-ind></anyExt>", inside))))
	p.want("200")
	equal(p, "event", event[client.AreaChanged](p), client.AreaChanged{Inside: inside})
}

// Departure: The affiliation changes only if the app's AllowRemote agrees, and leaving waits for the end of the user's
// emergency. The app is told either way.
func TestTS24281_11_2_1_4_AffiliatesInsideAGroupsArea(t *testing.T) {
	withPeer(t, allowingAffiliation(), func(p *peer) {
		n := p.affiliated(fire)
		p.crossesGroupArea(true)
		_, id := p.publishes(fire, rescue)
		n.tells(id, having("affiliated", fire), having("affiliated", rescue))
		p.crossesGroupArea(false)
		p.publishes(fire)
		p.refused(request("MESSAGE", info("<anyExt><group-geo-area-ind>true</group-geo-area-ind></anyExt>")), "400")
	})
	withPeer(t, nil, func(p *peer) {
		p.crossesGroupArea(true)
		p.wantSilence(time.Minute)
	})
}

// Departure: The alert is raised only if the app's AllowRemote agrees. The app is told either way.
func TestTS24281_11_2_1_5_RaisesAnAlertOnEnteringAnAlertArea(t *testing.T) {
	withPeer(t, allowing(client.RemoteAlert), func(p *peer) {
		p.crossesAlertArea(true)
		equal(p, "without a group", strings.Contains(event[client.Problem](p).Err.Error(), "names no group"), true)

		p.check(p.client.SelectGroup(fire))
		p.crossesAlertArea(false)
		p.wantSilence(time.Minute)
		p.crossesAlertArea(true)
		alert := p.want("MESSAGE")
		for _, param := range []string{uriParam("mcvideo-request-uri", fire), `<alert-ind type="Normal"><mcvideoBoolean>true<`} {
			equal(p, param, strings.Contains(p.partOf(alert, infoType), param), true)
		}
		p.respond(alert, 200)
		p.crossesAlertArea(false)
		p.check(p.client.SelectGroup(rescue))
		p.crossesAlertArea(true) // the user is in an emergency already
		p.wantSilence(time.Minute)
		state := p.client.State()
		equal(p, "MVES and MVEA", []any{state.Emergency, state.Alert}, []any{true, client.AlertStateInitiated})
	})
	withPeer(t, nil, func(p *peer) {
		p.check(p.client.SelectGroup(fire))
		p.crossesAlertArea(true)
		p.wantSilence(time.Minute)
	})
}

// circle is that many metres around 0° north and east.
func circle(metres int) string {
	return fmt.Sprintf(`<EllipsoidArcArea><Center><Longitude>0</Longitude><Latitude>0</Latitude></Center><Radius>%d</Radius>`+
		`<OffsetAngle>0</OffsetAngle><IncludedAngle>179</IncludedAngle></EllipsoidArcArea>`, metres/5)
}

func (p *peer) movesNorth(metres float64) {
	p.Helper()
	p.check(p.client.SetLocation(client.Location{Latitude: metres / 111_195}))
	synctest.Wait()
}

func rescueRules(rules string) func(*client.Config) {
	return userProfile("1", "<MCVideoGroupInfo><MCVideo-Group-ID><uri-entry>"+rescue+"</uri-entry><anyExt>"+rules+"</anyExt></MCVideo-Group-ID></MCVideoGroupInfo>")
}

func areaRule(name, crossing, area string) string {
	return fmt.Sprintf("<%s><ListOfLocationCriteria><%s>%s</%[2]s></ListOfLocationCriteria></%[1]s>", name, crossing, area)
}

func TestTS24281_8_2_1_7_2_AProfilesRuleActsWhenItComesToBeMet(t *testing.T) {
	rules := areaRule("RulesForAffiliation", "EnterSpecificArea", circle(1000)) + areaRule("RulesForDeaffiliation", "ExitSpecificArea", circle(2000))
	withPeer(t, rescueRules(rules), func(p *peer) {
		equal(p, "event", event[client.LocationWanted](p), client.LocationWanted{Areas: true})
		n := p.affiliated(fire, rescue)
		p.movesNorth(3000) // it starts outside, and so has left nothing
		p.movesNorth(1500)
		p.wantSilence(time.Minute)
		p.movesNorth(2500)
		_, id := p.publishes(fire)
		n.tells(id, having("affiliated", fire))
		p.movesNorth(900)
		_, id = p.publishes(fire, rescue)
		n.tells(id, having("affiliated", fire), having("affiliated", rescue))

		left := p.deaffiliate(rescue)
		_, id = p.publishes(fire)
		n.tells(id, having("affiliated", fire))
		p.check(<-left)
		p.movesNorth(800)
		p.wantSilence(time.Minute)
	})
}

func TestTS24281_8_2_1_2_ABindingRuleSuppressesTheUsersDeaffiliation(t *testing.T) {
	const binding = "manual-deaffiliation-not-allowed-if-affiliation-rules-are-met"
	withPeer(t, rescueRules(areaRule("RulesForAffiliation", "EnterSpecificArea", circle(1000))+"<"+binding+">true</"+binding+">"), func(p *peer) {
		p.movesNorth(0)
		n := p.acceptSubscription()
		_, id := p.publishes(rescue)
		n.tells(id, having("affiliated", rescue))
		equal[error](p, "error", <-p.deaffiliate(rescue), &client.PermissionError{Permission: binding, Document: "user profile"})
		p.wantSilence(time.Minute)
		p.movesNorth(1100)
		p.deaffiliate(rescue)
		p.publishes()
	})
}

// Departure: While the user is in an emergency no group is left by a rule, since that would cut the user off from help.
// A device without a position may join any group.
func TestTS24281_8_2_1_7_3_AGroupsAreasBoundItsAffiliation(t *testing.T) {
	document := func(cfg *client.Config) {
		cfg.Documents.Groups = [][]byte{[]byte(`<group><list-service uri="` + rescue + `"><permitted-geographic-area>` + circle(1000) +
			`</permitted-geographic-area><mandatory-geographic-area>` + circle(2000) + `</mandatory-geographic-area></list-service></group>`)}
	}
	withPeer(t, document, func(p *peer) {
		n := p.affiliated(fire, rescue)
		p.movesNorth(1500)
		p.check(p.client.SetEmergency(true))
		p.movesNorth(2500)
		p.wantSilence(time.Minute)
		p.check(p.client.SetEmergency(false))
		_, id := p.publishes(fire)
		n.tells(id, having("affiliated", fire), having("affiliated", rescue)) // the server does not let it go
		equal(p, "problem", strings.Contains(event[client.Problem](p).Err.Error(), "by a rule"), true)
		p.movesNorth(2600)
		p.wantSilence(time.Minute)
		n.tells("", having("affiliated", fire))

		p.movesNorth(1500)
		outcome := p.affiliate(rescue, police)
		_, id = p.publishes(fire, police)
		n.tells(id, having("affiliated", fire), having("affiliated", police))
		equal[error](p, "error", <-outcome, &client.PermissionError{Permission: "permitted-geographic-area", Document: "group document"})
		p.movesNorth(500)
		p.affiliate(rescue)
		p.publishes(fire, police, rescue)
	})
}
