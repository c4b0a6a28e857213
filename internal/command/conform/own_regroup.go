package conform

import (
	"fmt"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/testserver/scripted"
	"github.com/mcvideo/mcvideo/xmlbody"
)

const (
	incident    = "sip:incident@example.org"
	regroupType = "application/vnd.3gpp.mcvideo-regroup+xml"
)

// createRegroup asks for the incident, with the fire group as its preconfigured group.
func createRegroup(groups, users []string) action {
	return action{title: "Create a regroup", api: func(l *library) error {
		return l.client.CreateRegroup(over(), client.Regroup{ID: incident, Preconfigured: fire, Groups: groups, Users: users})
	}}
}

func asksForRegroup(clause, action, group, user string) steps {
	describes := func(_ *run, m *scripted.Message) []Check {
		params := m.XML(regroupType).Find("mcvideoregroup-Params")
		return []Check{
			equal("<regroup-action>", params.Find("regroup-action").InnerText(), action),
			equal("<mcvideo-regroup-uri>", params.Find("mcvideo-regroup-uri").InnerText(), incident),
			equal("<preconfigured-group>", params.Find("preconfig-group-id", "preconfigured-group").InnerText(), fire),
			equal("<groups-for-regroup>", params.Find("groups-for-regroup", "group").InnerText(), group),
			equal("<users-for-regroup>", params.Find("users-for-regroup", "user").InnerText(), user),
		}
	}
	return expect("MESSAGE", per("TS 24.281 "+clause, toThePSI, forTheService(), infoPart(), clientID,
		part(regroupType, "urn:3gpp:ns:preconfiguredRegroup:1.0", "mcvideoregroup"), describes))
}

func toldOfRegroup(regroup xmlbody.Regroup) steps {
	regroup.URI, regroup.Preconfigured = incident, fire
	return notified(unchanged, addressed(), withPart(regroupType, string(regroup.Marshal())))
}

func regroupCases() []Case {
	removes := action{title: "Remove the regroup", api: func(l *library) error { return l.client.RemoveRegroup(over(), incident) }}
	return []Case{
		own("regroup", "The user creates a regroup of groups, removes it, and is refused one of users",
			"Each MESSAGE has the regroup's body, and each outcome is told",
			user(createRegroup([]string{rescue}, nil)), asksForRegroup("21.2.1.1", "create", rescue, ""),
			send("200 MESSAGE"), told("regroup created", "group="+incident),
			user(removes), asksForRegroup("21.2.1.2", "remove", "", ""), send("200 MESSAGE"), told("regroup removed", "group="+incident),
			user(createRegroup(nil, []string{unit9})), asksForRegroup("21.3.1.1", "create", "", unit9),
			send("403 MESSAGE", warning("160 not authorised")), told("regroup-failed", "warning_code=160"),
		),
		own("regrouped", "A group of the user's is regrouped",
			"The client counts as affiliated to the regroup, and calls that in the group's place until it is removed",
			toldOfRegroup(xmlbody.Regroup{Action: xmlbody.RegroupCreate, Groups: []string{rescue}}),
			told("regroup created", "group="+incident), told("affiliation", "groups="+fmt.Sprint([]string{fire, incident})),
			user(placeTo(client.GroupCall, rescue)),
			expect("INVITE", per("TS 24.281 9.2.1.2.1.1", invites("prearranged"), element("mcvideo-request-uri", incident),
				element("associated-group-id", rescue))),
			accepted(unchanged), told("established", "group="+incident),
			transmits(normalCall), stops(normalCall, about(ours())), hangsUp(unchanged),
			toldOfRegroup(xmlbody.Regroup{Action: xmlbody.RegroupRemove}),
			told("regroup removed", "group="+incident), told("affiliation", "groups="+fmt.Sprint([]string{fire})),
		),
	}
}
