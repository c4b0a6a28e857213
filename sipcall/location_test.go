package sipcall_test

import (
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

const (
	locationType = "application/vnd.3gpp.mcvideo-location-info+xml"
	// at45N90W is worked out from TS 23.032 6.1: 2^24 - 2^24 × 90/360, and 2^23 × 45/90.
	at45N90W = `<CurrentLocation><CurrentCoordinate><longitude type="Normal"><threebytes>12582912</threebytes></longitude>` +
		`<latitude type="Normal"><threebytes>4194304</threebytes></latitude></CurrentCoordinate></CurrentLocation>`
)

func locationInfo(inner string) string {
	return `<location-info xmlns="urn:3gpp:ns:mcvideoLocationInfo:1.0">` + inner + `</location-info>`
}

func (p *peer) asksForLocation(assertedIdentity, inner string) {
	p.Helper()
	p.check(p.client.SetLocation(client.Location{Latitude: 45, Longitude: -90}))
	req := request("MESSAGE", info(uriParam("mcvideo-request-uri", "sip:unit7@example.org")),
		message.Part{Type: locationType, Data: []byte(locationInfo(inner))})
	p.send(with(req, "P-Asserted-Identity: "+assertedIdentity))
	p.want("200")
}

// Departure: A report always goes in a MESSAGE of its own, and the position in an alert does not count as one,
// since that alert may be lost.
func TestTS24281_18_3_4_2_AReportGoesToWhoeverSentTheConfiguration(t *testing.T) {
	withPeer(t, nil, func(p *peer) {
		p.asksForLocation("<tel:+15550100>, <sip:location@example.org>", `<Configuration><NonEmergencyLocationInformation>`+
			`<GeographicalCoordinate/><minimumIntervalLength>5</minimumIntervalLength></NonEmergencyLocationInformation><TriggeringCriteria>`+
			`<PeriodicReport TriggerId="p">20</PeriodicReport><TravelledDistance TriggerId="d">0</TravelledDistance></TriggeringCriteria></Configuration>`)
		time.Sleep(12 * time.Second)
		p.asksForLocation("<sip:other@example.org>", `<Request RequestId="r1"/>`)
		for _, want := range []struct {
			after  time.Duration
			report string
		}{
			{0, `<Report ReportID="r1" ReportType="NonEmergency">`},
			{20 * time.Second, `<Report ReportType="NonEmergency"><TriggerId>p</TriggerId>`},
		} {
			report := p.wantAfter("MESSAGE", want.after, want.after)
			equal(p, "Request-URI", report.URI, "sip:location@example.org")
			p.hasHeaders(report, "Content-Type: "+locationType, "Accept-Contact: "+requireTag+", "+requireRef)
			equal(p, "body", p.partOf(report, locationType), locationInfo(want.report+at45N90W+"</Report>"))
			p.respond(report, 200)
		}
	})
}

// Departure: An alert has the coordinate whatever the server has configured, since that is what the group's
// members can use.
func TestTS24281_6_2_9_1_AnAlertInACallCarriesAReport(t *testing.T) {
	withPeer(t, nil, func(p *peer) {
		p.asksForLocation("<sip:location@example.org>", `<Configuration><EmergencyLocationInformation><ServingEcgi/>`+
			`<minimumIntervalLength>5</minimumIntervalLength></EmergencyLocationInformation><TriggeringCriteria/></Configuration>`)
		_, err := p.client.Place(client.ChatCall, fire, client.CallOptions{Priority: client.Emergency, Alert: true})
		p.check(err)
		equal(p, "body", p.partOf(p.want("INVITE"), locationType), locationInfo(`<Report ReportType="Emergency">`+at45N90W+"</Report>"))
	})
}
