package conform

import (
	"fmt"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/testserver/scripted"
	"github.com/mcvideo/mcvideo/xmlbody"
)

func crossesRescueArea(inside bool) steps {
	notice := withInfo(func(i *xmlbody.Info) { i.AssociatedGroupID, i.GroupArea = rescue, xmlbody.FlagOf(inside) })
	return all(notified(unchanged, addressed(), notice), told("area", "kind=group", "group="+rescue, fmt.Sprint("inside=", inside)))
}

func crossesAlertArea(inside bool, states string) steps {
	return notified(states, addressed(), withInfo(func(i *xmlbody.Info) { i.AlertArea = xmlbody.FlagOf(inside) }))
}

func areaCases() []Case {
	return []Case{
		own("group-area", "The device enters a group's area and leaves it, and allows the server to change its groups",
			"The client affiliates, and then de-affiliates",
			crossesRescueArea(true), affiliatedTo(fire, rescue), crossesRescueArea(false), affiliatedTo(fire),
		).with(allowing(client.RemoteAffiliation, client.RemoteDeaffiliation)),
		own("alert-area", "The device enters an emergency alert area, and allows the server to raise an alert",
			"One alert is raised, and leaving the area or entering it again changes nothing",
			crossesAlertArea(true, "MVES, MVEA 2"), expect("MESSAGE", raisesAlert(fire)), told("area", "kind=alert", "inside=true"), confirmed(),
			crossesAlertArea(false, unchanged), told("area", "kind=alert", "inside=false"),
			crossesAlertArea(true, unchanged), silence(3*moment),
		).with(allowing(client.RemoteAlert)),
		own("area-refused", "Both notices, on a device with the default settings",
			"They are accepted and told, and nothing is sent",
			handOver(), crossesRescueArea(true), crossesAlertArea(true, unchanged), told("area", "kind=alert", "inside=true"), silence(3*moment),
		),
	}
}

func enterCell(id int) action {
	return action{title: fmt.Sprint("Enter cell ", id), api: func(l *library) error {
		return l.client.SetRadio(client.Radio{Cell: client.Cell{PLMN: "26201", ID: id}})
	}}
}

func radioCases() []Case {
	const cell5 = "262001" + "0000000000000000000000000101"
	inCell5 := func(_ *run, m *scripted.Message) []Check {
		got := m.XML(locationType).Find("Report")
		return []Check{
			equal("<TriggerId>", got.Find("TriggerId").Text(), "five"),
			equal("<CurrentServingEcgi>", got.Find("CurrentLocation", "CurrentServingEcgi", "Ecgi").Text(), cell5),
			holds("no coordinate, which is not asked for", "", got.Find("CurrentLocation", "CurrentCoordinate") == nil),
		}
	}
	return []Case{
		own("location-cell", "Location reports by cell",
			"Only the cell that the trigger names is reported, with the contents that are configured",
			asksForLocation(`<Configuration><NonEmergencyLocationInformation><ServingEcgi/><minimumIntervalLength>1</minimumIntervalLength>`+
				`</NonEmergencyLocationInformation><TriggeringCriteria><CellChange><EnterSpecificCell TriggerId="five">`+cell5+
				`</EnterSpecificCell></CellChange><GeographicalAreaChange/></TriggeringCriteria></Configuration>`),
			told("location", "radio=true"), user(enterCell(4)), silence(1500*time.Millisecond),
			user(enterCell(5)), expect("MESSAGE", per("TS 24.281 18.3.4.2", inCell5)), send("200 MESSAGE"),
		),
	}
}
