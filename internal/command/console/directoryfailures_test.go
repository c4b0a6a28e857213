package console

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/xmlbody"
)

func TestEachRequestAboutOthersAndSettingsIsRefusedOrTimesOut(t *testing.T) {
	for _, c := range []struct {
		command string
		deny    clienttest.Denials
		outcome string
	}{
		{"remote affiliate DISPATCH " + depot, clienttest.Denials{AskToAffiliate: true}, "remote request=affiliate"},
		{"remote deaffiliate DISPATCH FIRE", clienttest.Denials{AskToAffiliate: true}, "remote request=deaffiliate"},
		{"remote affiliate DISPATCH " + depot + " force", clienttest.Denials{AffiliateOthers: true}, "remote request=affiliate"},
		{"remote deaffiliate DISPATCH FIRE force", clienttest.Denials{AffiliateOthers: true}, "remote request=deaffiliate"},
		{"answer-mode manual", clienttest.Denials{Settings: true}, "answer-mode"},
		{"watch user DISPATCH", clienttest.Denials{WatchAffiliations: true}, "error command=watch"},
		{"watch devices", clienttest.Denials{Settings: true}, "error command=watch"},
	} {
		for silently, cause := range map[bool]string{false: "status=403", true: "message~answer"} {
			c.deny.Silently = silently
			t.Run(fmt.Sprint(c.command, ",silently=", silently), func(t *testing.T) {
				onBench(t, clienttest.Options{Users: []clienttest.User{{ID: unit7, Deny: c.deny}}}, func(b *bench) {
					unit := b.console(unit7)
					b.console(dispatch, allowing("affiliation"))
					unit.send(c.command)
					b.pass(2 * time.Minute)
					unit.expect(c.outcome + " " + cause)
					if got := fmt.Sprint(b.server.User(dispatch).Groups); got != "["+fire+"]" {
						b.Errorf("the other user's groups are %s", got)
					}
				})
			})
		}
	}
}

func circle(metres float64) xmlbody.Area {
	return xmlbody.Area{Arcs: []xmlbody.Arc{{Radius: metres, Included: 360}}}
}

func TestAreasChangeNothingWithoutTheFlag(t *testing.T) {
	options := clienttest.Options{
		Groups: []clienttest.Group{{ID: depot, Area: circle(3000)}}, AlertArea: circle(1000),
		Location: clienttest.LocationReporting{Normal: clienttest.LocationTriggers{Distance: 100}},
	}
	onBench(t, options, func(b *bench) {
		unit, desk := b.console(unit7, allowing("affiliation")), b.console(dispatch)
		unit.send("location 0.02 0 ; wait area ; wait affiliation ; location 1 0 ; wait area")
		b.pass(5 * time.Second)
		unit.expect("area kind=group inside=true group="+depot, "affiliation groups~"+depot, "area kind=group inside=false", "affiliation groups=[FIRE]")

		desk.send("location 0 0")
		b.pass(5 * time.Second)
		desk.expect("area kind=alert inside=true", "asked kind=alert state=refused", "area kind=group", "asked kind=affiliation state=refused")
		if got := fmt.Sprint(b.server.User(dispatch).Groups, len(b.server.Group(fire).Alerts)); got != "["+fire+"] 0" {
			b.Errorf("groups and alerts: %s", got)
		}
	})
}

func TestRulesJoinAGroupAndRefuseTheUser(t *testing.T) {
	directory := clienttest.Directory{
		Users:  []clienttest.DirectoryUser{{ID: unit7, Rules: []clienttest.AffiliationRule{{Group: depot, Binding: true, Enter: circle(1000)}}}},
		Groups: []clienttest.DirectoryGroup{{ID: fire}, {ID: depot, MandatoryArea: circle(3000)}},
	}
	onBench(t, clienttest.Options{Directory: directory}, func(b *bench) {
		unit := b.console(unit7)
		unit.send("location 0 0")
		unit.send("deaffiliate " + depot)
		unit.expect("location areas=true", "affiliation groups~"+depot, "error message~manual-deaffiliation-not-allowed")
		unit.send("location 1 0")
		unit.send("affiliate " + depot)
		unit.expect("affiliation groups=[FIRE]", "error message~mandatory-geographic-area")
	})
}

func TestARefusedLocationReportIsToldOnce(t *testing.T) {
	options := clienttest.Options{
		Users:    []clienttest.User{{ID: unit7, Deny: clienttest.Denials{LocationReports: true}}},
		Location: clienttest.LocationReporting{Normal: clienttest.LocationTriggers{Distance: 100}},
	}
	onBench(t, options, func(b *bench) {
		unit := b.console(unit7)
		unit.send("location 0 0")
		unit.send("location 1 0")
		b.pass(time.Minute)
		unit.expect("problem message~report_the_location status=403")
		if n := strings.Count(unit.output(), `"problem"`); n != 1 {
			b.Errorf("got %d problems", n)
		}
	})
}
