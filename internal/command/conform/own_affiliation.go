package conform

import (
	"fmt"
	"strings"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/base/xmltree"
	"github.com/mcvideo/mcvideo/internal/testserver/scripted"
	"github.com/mcvideo/mcvideo/xmlbody"
)

const (
	presenceType = "application/pidf+xml"
	filterType   = "application/simple-filter+xml"
	commandType  = "application/vnd.3gpp.mcvideo-affiliation-command+xml"

	commandNamespace = "urn:3gpp:ns:affiliationCommand:1.0"
	longestExpiry    = "4294967295"
	unit9sClient     = "urn:uuid:00000000-0000-4000-8000-000000000009"
)

// handOver leaves the client's later publications and subscriptions to the case.
func handOver() steps {
	return one(Nowhere, "The preamble is over", func(r *run, _ *StepResult) error {
		r.bench.HandOver()
		return nil
	})
}

func subscribesTo(clause, event, accept, subject string, more ...sipCheck) steps {
	return expect("SUBSCRIBE", per("TS 24.281 "+clause, toThePSI, header("P-Preferred-Service", icsi), header("Event", event),
		header("Accept", accept), header("Expires", longestExpiry), infoPart(), element("mcvideo-request-uri", subject), each(more...)))
}

func unsubscribes(clause string) steps {
	return all(expect("SUBSCRIBE", per("TS 24.281 "+clause, inADialog, header("Expires", "0"))), send("200 SUBSCRIBE"))
}

func notifiesPresence(entity, inner string) steps {
	document := `<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:m="urn:3gpp:ns:mcvideoPresInfo:1.0" entity="` + entity + `">` + inner + `</presence>`
	return all(send("NOTIFY", withPart(presenceType, document)), expect("200 NOTIFY"))
}

func unit9IsAffiliated(groups ...string) steps {
	var status string
	for _, group := range groups {
		status += `<m:affiliation group="` + group + `" status="affiliated"/>`
	}
	return notifiesPresence(unit9, `<tuple id="`+unit9sClient+`"><status>`+status+`</status></tuple>`)
}

// joined lists a value of each element at a path, with spaces between.
func joined(root *xmltree.Element, value func(*xmltree.Element) string, path ...string) string {
	var values []string
	for e := range root.All(path...) {
		values = append(values, value(e))
	}
	return strings.Join(values, " ")
}

func changeUnit9(mandatory bool) action {
	return action{title: "Have another user affiliate", api: func(l *library) error {
		return l.client.ChangeAffiliationOf(over(), client.AffiliationChange{User: unit9, Groups: []string{rescue}, Mandatory: mandatory})
	}}
}

func commandsRescue(_ *run, m *scripted.Message) []Check {
	return []Check{
		equal("<affiliate>", joined(m.XML(commandType), (*xmltree.Element).Text, "affiliate", "group"), rescue),
		equal("<de-affiliate>", joined(m.XML(commandType), (*xmltree.Element).Text, "de-affiliate", "group"), ""),
	}
}

func publishesUnit9(_ *run, m *scripted.Message) []Check {
	presence := m.XML(presenceType)
	group := func(e *xmltree.Element) string {
		return e.Attribute("group") + e.Attribute("status") + e.Attribute("expires")
	}
	return []Check{
		equal("entity", presence.Attribute("entity"), unit9),
		equal("the tuple's id", presence.Find("tuple").Attribute("id"), unit9sClient),
		equal("the groups, with no status or expiry", joined(presence, group, "tuple", "status", "affiliation"), fire+" "+rescue),
		holds("a p-id", presence.Find("p-id").Text(), presence.Find("p-id").Text() != ""),
	}
}

func asksForGroupData(_ *run, m *scripted.Message) []Check {
	paths := joined(m.XML(filterType), (*xmltree.Element).Text, "filter", "what", "include")
	var checks []Check
	for _, name := range []string{"groupStatus", "groupCallOngoing", "affiliation"} {
		checks = append(checks, holds("a filter that includes "+name, paths, strings.Contains(paths, "pidf:"+name)))
	}
	return checks
}

func affiliatedTo(groups ...string) steps { return told("affiliation", "groups="+fmt.Sprint(groups)) }

func otherAffiliationCases() []Case {
	asks := all(user(changeUnit9(false)), expect("MESSAGE", per("TS 24.281 8.2.1.4", toThePSI, header("P-Preferred-Service", icsi),
		infoPart(), element("mcvideo-request-uri", unit9), part(commandType, commandNamespace, "command-list"), commandsRescue)))
	isAsked := notified(unchanged, by(dispatch), withPart(commandType, `<command-list xmlns="`+commandNamespace+`">`+
		`<affiliate><group>`+rescue+`</group></affiliate><de-affiliate><group>`+fire+`</group></de-affiliate></command-list>`))
	readsUnit9 := subscribesTo("8.2.1.3", "presence", presenceType, unit9)
	watchUnit9 := func(on bool) steps {
		return user(action{title: fmt.Sprint("Follow another user's affiliations: ", on), api: func(l *library) error {
			return l.client.WatchAffiliations(over(), unit9, on)
		}})
	}
	watchFire := user(action{title: "Follow a group", api: func(l *library) error { return l.client.WatchGroup(over(), fire, true) }})
	return []Case{
		own("affiliation-asked-for", "The user asks another to affiliate",
			"The MESSAGE has the target and the command, and its delivery and its refusal are told",
			asks, send("200 MESSAGE"), told("remote delivered", "user="+unit9, "group="+rescue),
			asks, send("403 MESSAGE"), told("remote refused", "status=403"),
		),
		own("affiliation-asked", "Another user asks this one to join a group and leave another, on a device that allows it",
			"The request is accepted, and both changes are made",
			isAsked, affiliatedTo(rescue),
		).with(allowing(client.RemoteAffiliation, client.RemoteDeaffiliation)),
		own("affiliation-asked-refused", "The same, on a device with the default settings",
			"The request is accepted, and nothing is published",
			handOver(), isAsked, silence(3*moment),
		),
		own("affiliation-mandatory", "The user affiliates another in mandatory mode",
			"The client reads the other's groups, publishes them with the new one for that client, and waits for the NOTIFY",
			handOver(), user(changeUnit9(true)), readsUnit9, send("200 SUBSCRIBE"), unit9IsAffiliated(fire),
			expect("PUBLISH", per("TS 24.281 8.2.1.2", toThePSI, header("Event", "presence"), header("Expires", longestExpiry),
				element("mcvideo-request-uri", unit9), publishesUnit9)),
			send("200 PUBLISH"), silence(moment), unit9IsAffiliated(fire, rescue),
			unsubscribes("8.2.1.3"), told("remote accepted", "user="+unit9, "group="+rescue),
		),
		own("affiliation-watched", "The user follows another's affiliations",
			"Each notification is told until the user ends the subscription, and so is a refusal",
			handOver(), watchUnit9(true), readsUnit9, send("200 SUBSCRIBE"),
			unit9IsAffiliated(fire, rescue), told("affiliation-of", "user="+unit9, "groups="+fmt.Sprint([]string{fire, rescue})),
			watchUnit9(false), unsubscribes("8.2.1.3"),
			watchUnit9(true), readsUnit9, send("403 SUBSCRIBE"), told("watch-failed", "user="+unit9, "status=403"),
		),
		own("group-data", "The user follows a group's dynamic data",
			"The SUBSCRIBE has the group and the filter, and the group's condition, call and users are told",
			handOver(), watchFire, subscribesTo("8.2.1.6", "presence", presenceType, fire, asksForGroupData), send("200 SUBSCRIBE"),
			notifiesPresence(fire, `<tuple id="`+unit9+`"><status><m:affiliation client="`+unit9sClient+`"/></status></tuple>`+
				`<m:groupStatus ModifiedBy="`+unit9+`">in-peril</m:groupStatus><m:additionalData groupCallOngoing="true"/>`),
			told("group-status", "group="+fire, "priority=peril", "by="+unit9, "in_call=true", "users=["+unit9+"]"),
		),
	}
}

// circle is an area of a document, of that radius around the place where the user starts.
func circle(metres int) string {
	center := xmlbody.Point{Latitude: latitude, Longitude: longitude}
	return fmt.Sprintf(`<EllipsoidArcArea><Center><Longitude>%d</Longitude><Latitude>%d</Latitude></Center>`+
		`<Radius>%d</Radius><OffsetAngle>0</OffsetAngle><IncludedAngle>179</IncludedAngle></EllipsoidArcArea>`,
		int(center.Longitude*(1<<24)/360), int(center.Latitude*(1<<23)/90), metres/5)
}

// withRules gives the user a profile that joins the rescue group on leaving the first kilometre, and a fire group that
// must be left beyond the third.
func withRules(cfg *client.Config) {
	cfg.Documents.Profile = []byte(`<mcvideo-user-profile xmlns="urn:3gpp:ns:mcvideo:user-profile:1.0" XUI-URI="` + User + `" user-profile-index="0">` +
		`<OnNetwork><MCVideoGroupInfo><MCVideo-Group-ID><uri-entry>` + rescue + `</uri-entry><display-name>Rescue</display-name><anyExt>` +
		`<RulesForAffiliation><ListOfLocationCriteria><ExitSpecificArea>` + circle(1000) + `</ExitSpecificArea></ListOfLocationCriteria></RulesForAffiliation>` +
		`</anyExt></MCVideo-Group-ID></MCVideoGroupInfo></OnNetwork></mcvideo-user-profile>`)
	cfg.Documents.Groups = [][]byte{[]byte(`<group><list-service uri="` + fire + `"><display-name>Fire</display-name>` +
		`<list><entry uri="` + unit9 + `"/></list><mandatory-geographic-area>` + circle(3000) + `</mandatory-geographic-area></list-service></group>`)}
}

func listsGroups(want ...string) steps {
	return one(ToUser, "The directory", func(r *run, outcome *StepResult) error {
		return r.user.do(action{api: func(l *library) error {
			var got []string
			for _, g := range l.client.Directory().Groups {
				got = append(got, fmt.Sprintf("%s (%d, affiliated %t)", g.Name, len(g.Members), g.Affiliated))
			}
			outcome.Checks = []Check{equal("each group's name, members and affiliation", strings.Join(got, ", "), strings.Join(want, ", "))}
			return nil
		}})
	})
}

func affiliationRuleCases() []Case {
	return []Case{
		own("affiliation-rules", "The user profile and a group's document tie affiliations to areas",
			"The client joins by the profile's rule, leaves outside the mandatory area, and lists both groups in its directory",
			listsGroups("Rescue (0, affiliated false)", "Fire (1, affiliated true)"),
			user(moveNorth(2)), affiliatedTo(fire, rescue),
			user(moveNorth(4)), affiliatedTo(rescue),
			listsGroups("Rescue (0, affiliated true)", "Fire (1, affiliated false)"),
		).with(withRules),
	}
}
