package simulated

import (
	"testing"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

func (p *phone) report(report xmlbody.Location) {
	p.Helper()
	p.exchange(withBody(p.request("MESSAGE"), message.Part{Type: xmlbody.ContentTypeLocation, Data: report.Marshal()}), 200)
}

// isAt reports a position on the equator.
func (p *phone) isAt(longitude float64) {
	p.Helper()
	p.report(xmlbody.Location{Fix: &xmlbody.Point{Longitude: longitude}})
}

func aKilometreAround(longitude float64) xmlbody.Area {
	return xmlbody.Area{Arcs: []xmlbody.Arc{{Center: xmlbody.Point{Longitude: longitude}, Radius: 1000, Included: 360}}}
}

func TestTS24281_6_3_3_1_21_AMemberIsToldOnceOfEnteringAndLeavingAGroupsArea(t *testing.T) {
	simulateStrictly(t, func(r *rig) {
		p, stranger := r.phone("unit7"), r.phone("stranger")
		told := func(inside xmlbody.Flag) {
			t.Helper()
			r.equal("body", infoOf(p.takeNext("MESSAGE")), xmlbody.Info{RequestURI: p.id, AssociatedGroupID: fire, GroupArea: inside})
		}
		stranger.isAt(10)
		stranger.getsNothing()
		p.isAt(10.01)
		p.getsNothing()
		p.isAt(10.008)
		told(yes)
		p.isAt(10)
		p.report(xmlbody.Location{})
		p.getsNothing()
		p.isAt(9.99)
		told(no)
	}, fireWith(Group{Members: []string{"sip:unit7@example.org"}, Area: aKilometreAround(10)}))
}

func TestTS24281_6_3_3_1_20_OnlyA200RecordsThatAClientKnowsOfTheAlertArea(t *testing.T) {
	simulateStrictly(t, func(r *rig) {
		p := r.phone("unit7")
		p.isAt(10)
		p.respond(p.expect("MESSAGE"), 480)
		p.getsNothing()
		p.isAt(10)
		entered := p.expect("MESSAGE")
		r.equal("body", infoOf(entered), xmlbody.Info{RequestURI: p.id, AlertArea: yes})
		p.isAt(11)
		p.respond(entered, 200)
		r.equal("left meanwhile", infoOf(p.takeNext("MESSAGE")).AlertArea, no)
	}, func(c *Config) { c.AlertArea = aKilometreAround(10) })
}

func TestTS24281_18_2_4_TheLastReportsAreKeptWhole(t *testing.T) {
	simulateStrictly(t, func(r *rig) {
		p := r.phone("unit7")
		last := xmlbody.Location{Emergency: true, ReportID: "r", TriggerIDs: []string{"t"}, MBMSServiceArea: "7"}
		for range maxReports {
			p.isAt(10)
		}
		p.report(last)
		state := r.User(p.id)
		r.equal("counted and kept", []int{state.LocationReports, len(state.Reports)}, []int{maxReports + 1, maxReports})
		r.equal("the last", state.Reports[maxReports-1], last)
	})
}
