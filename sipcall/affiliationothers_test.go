package sipcall_test

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

const (
	unit9       = "sip:unit9@example.org"
	commandType = "application/vnd.3gpp.mcvideo-affiliation-command+xml"
)

func allowing(kinds ...client.RemoteKind) func(*client.Config) {
	return func(cfg *client.Config) {
		cfg.AllowRemote = func(r client.RemoteRequest) bool { return slices.Contains(kinds, r.Kind) }
	}
}

func allowingAffiliation() func(*client.Config) {
	return allowing(client.RemoteAffiliation, client.RemoteDeaffiliation)
}

// shows notifies a presence document.
func (n *notifier) shows(entity string, children ...string) {
	n.p.Helper()
	n.notify("active", message.Part{Type: pidfType, Data: []byte(`<presence xmlns="urn:ietf:params:xml:ns:pidf" ` +
		`xmlns:m="urn:3gpp:ns:mcvideoPresInfo:1.0" entity="` + entity + `">` + strings.Join(children, "") + `</presence>`)})
	n.p.want("200")
	synctest.Wait()
}

func tuple(id string, status ...string) string {
	return `<tuple id="` + id + `"><status>` + strings.Join(status, "") + `</status></tuple>`
}

func (n *notifier) isEnded() {
	n.p.Helper()
	end := n.p.want("SUBSCRIBE")
	n.p.hasHeaders(end, "Call-ID: "+n.subscribe.CallID(), "Expires: 0", "Accept: "+n.subscribe.Get("Accept"), "Event: "+n.subscribe.Get("Event"))
	n.p.respond(end, 200, "Expires: 0")
}

func (p *peer) commands(leave bool, groups ...string) <-chan error {
	change := client.AffiliationChange{User: unit9, Groups: groups, Leave: leave, Mandatory: true}
	return later(func() error { return p.client.ChangeAffiliationOf(p.Context(), change) })
}

// publishesFor expects a PUBLISH for a client of unit 9's, and returns it with its p-id as an element.
func (p *peer) publishesFor(clientID string, groups ...string) (publish *message.Message, id string) {
	p.Helper()
	publish = p.want("PUBLISH")
	equal(p, "Request-URI", publish.URI, "sip:mcvideo@example.org")
	p.hasInfo(publish, uriParam("mcvideo-request-uri", unit9))
	var list string
	for _, group := range groups {
		list += `<mcvideoPI10:affiliation group="` + group + `"/>`
	}
	want := regexp.MustCompile(regexp.QuoteMeta(`entity="`+unit9+`">`+tuple(clientID, list)) + `<mcvideoPI10:p-id>(\w{16,})<`)
	found := want.FindStringSubmatch(p.partOf(publish, pidfType))
	if found == nil {
		p.Fatalf("got %s, want %s", p.partOf(publish, pidfType), want)
	}
	return publish, "<m:p-id>" + found[1] + "</m:p-id>"
}

func TestTS24281_8_2_1_2_MandatoryModePublishesTheWholeListOfEachClient(t *testing.T) {
	withPeer(t, nil, func(p *peer) {
		inFire, inRescue := having("affiliated", fire), having("affiliated", rescue)
		outcome := p.commands(false, rescue)
		n := p.acceptSubscription()
		n.shows(unit9, tuple("a", inFire), tuple("b", inRescue), tuple("c"))
		publish, id := p.publishesFor("a", fire, rescue)
		p.hasHeaders(publish, "Event: presence", "Expires: "+forever, "P-Preferred-Service: "+icsi, "SIP-If-Match: ")
		p.respond(publish, 200)
		n.shows(unit9, tuple("a", inFire, having("affiliating", rescue)), tuple("b", inRescue), tuple("c"), id)
		p.wantSilence(time.Second)
		n.shows(unit9, tuple("a", inFire, inRescue), tuple("b", inRescue), tuple("c", having("affiliated", police)))
		publish, id = p.publishesFor("c", police, rescue)
		p.respond(publish, 200)
		equal(p, "outcomes before the NOTIFY", len(outcome), 0)
		n.shows(unit9, tuple("a", inRescue), tuple("b", inRescue), tuple("c", inRescue), id)
		n.isEnded()
		p.check(<-outcome)
	})
}

func TestTS24281_8_2_1_2_MandatoryChangesOfOneUserTakeTurns(t *testing.T) {
	withPeer(t, nil, func(p *peer) {
		first, second := p.commands(true, fire), p.commands(false, rescue)
		n := p.acceptSubscription()
		n.shows(unit9, tuple("a", having("affiliated", fire)))
		publish, id := p.publishesFor("a")
		p.hasHeaders(publish, "Expires: 0")
		p.respond(publish, 200)
		n.shows(unit9, tuple("a", having("deaffiliating", fire)), id)
		n.isEnded()
		p.check(<-first)

		n = p.acceptSubscription()
		n.shows(unit9, tuple("a"))
		publish, id = p.publishesFor("a", rescue)
		p.respond(publish, 200)
		n.shows(unit9, tuple("a"), id)
		n.isEnded()
		equal(p, "error", fmt.Sprint(<-second), "change the affiliations of "+unit9+": the server did not change the affiliation to ["+rescue+"]")
	})
}

func TestAMandatoryChangeFailsWithItsCause(t *testing.T) {
	for cause, play := range map[string]func(*notifier){
		"no client":        func(n *notifier) { n.shows(unit9) },
		"someone else":     func(n *notifier) { n.shows(dispatcher, tuple("a", having("affiliated", fire))) },
		"more than 32":     func(n *notifier) { n.shows(unit9, strings.Repeat(tuple("a"), 33)) },
		"refused with 403": func(n *notifier) { n.shows(unit9, tuple("a")); n.p.respond(n.p.want("PUBLISH"), 403) },
		client.ErrClosed.Error(): func(n *notifier) {
			n.shows(unit9, tuple("a"))
			n.p.check(n.p.client.Close())
		},
	} {
		withPeer(t, nil, func(p *peer) {
			outcome := p.commands(false, fire)
			play(p.acceptSubscription())
			if err := <-outcome; !strings.Contains(fmt.Sprint(err), cause) {
				p.Errorf("got %v, want %q", err, cause)
			}
		})
	}
}

func TestAMandatoryChangeOfOursIsKeptOnlyWithConsent(t *testing.T) {
	play := func(p *peer) *notifier {
		n := p.affiliated(fire)
		n.tells("someone-elses", having("affiliated", rescue))
		equal(p, "affiliated", p.client.State().Affiliated, []string{rescue})
		return n
	}
	withPeer(t, nil, func(p *peer) {
		play(p)
		p.wantSilence(time.Minute)
		p.affiliate(police)
		p.publishes(fire, police, rescue)
	})
	withPeer(t, allowingAffiliation(), func(p *peer) {
		n := play(p)
		p.publishes(rescue)
		_, id := p.publishes(rescue)
		n.tells(id) // the server has lost it, but it is wanted now
		p.wantSilence(time.Minute)
	})
}

func TestTS24281_8_2_1_3_FollowsAnotherUserAcrossAReconnection(t *testing.T) {
	withPeer(t, nil, func(p *peer) {
		outcome := later(func() error { return p.client.WatchAffiliations(p.Context(), unit9, true) })
		n := p.acceptSubscription()
		equal(p, "Request-URI", n.subscribe.URI, "sip:mcvideo@example.org")
		p.hasHeaders(n.subscribe, "Event: presence", "Expires: "+forever, "Accept: "+pidfType, "P-Preferred-Service: "+icsi, "Content-Type: "+infoType)
		p.hasInfo(n.subscribe, uriParam("mcvideo-request-uri", unit9))
		n.shows(unit9, tuple("a", having("affiliated", rescue), having("affiliating", police)), tuple("b", having("affiliated", fire), having("affiliated", rescue)))
		p.check(<-outcome)
		equal(p, "event", event[client.UserAffiliationChanged](p), client.UserAffiliationChanged{User: unit9, Groups: []string{fire, rescue}})
		equal(p, "our own", p.client.State().Affiliated, nil)

		p.client.NetworkChanged()
		n = p.acceptSubscription()
		n.shows(unit9)
		equal(p, "groups", event[client.UserAffiliationChanged](p).Groups, nil)
		p.check(p.client.WatchAffiliations(p.Context(), unit9, false))
		n.isEnded()
		p.client.NetworkChanged()
		p.wantSilence(time.Hour)
	})
}

func TestAWatchThatTheServerEndsIsReported(t *testing.T) {
	withPeer(t, nil, func(p *peer) {
		outcome := later(func() error { return p.client.WatchAffiliations(p.Context(), unit9, true) })
		p.respond(p.want("SUBSCRIBE"), 403)
		refusal, _ := errors.AsType[*client.SIPError](<-outcome)
		equal(p, "status", refusal.Status, 403)
		p.wantSilence(time.Hour)

		outcome = later(func() error { return p.client.WatchAffiliations(p.Context(), unit9, true) })
		n := p.acceptSubscription()
		n.shows(unit9)
		p.check(<-outcome)
		n.notify("terminated;reason=rejected")
		equal(p, "problem", event[client.Problem](p).Err.Error(), "follow the affiliations of "+unit9+": the server has ended the subscription, as rejected")
	})
}

func TestTS24281_8_2_1_4_AsksAnotherUserInNegotiatedMode(t *testing.T) {
	withPeer(t, nil, func(p *peer) {
		for leave, list := range map[bool]string{false: "affiliate", true: "de-affiliate"} {
			change := client.AffiliationChange{User: unit9, Groups: []string{fire, rescue}, Leave: leave}
			outcome := later(func() error { return p.client.ChangeAffiliationOf(p.Context(), change) })
			m := p.want("MESSAGE")
			equal(p, "Request-URI", m.URI, "sip:mcvideo@example.org")
			p.hasHeaders(m, "P-Preferred-Service: "+icsi)
			p.hasInfo(m, uriParam("mcvideo-request-uri", unit9))
			equal(p, "command", p.partOf(m, commandType), `<command-list xmlns="urn:3gpp:ns:affiliationCommand:1.0"><`+list+`><group>`+fire+
				`</group><group>`+rescue+`</group></`+list+`></command-list>`)
			p.respond(m, 202)
			p.check(<-outcome)
			equal(p, "event", event[client.AffiliationAnswered](p), client.AffiliationAnswered{Change: change})
		}
	})
}

func TestAProfileWithoutThePermissionsSendsNothingAboutOthers(t *testing.T) {
	withPeer(t, userProfile("1", ""), func(p *peer) {
		for element, err := range map[string]error{
			"allow-request-affiliated-groups":          p.client.WatchAffiliations(p.Context(), unit9, true),
			"allow-request-to-affiliate-other-users":   <-p.commands(false, fire),
			"allow-recommend-to-affiliate-other-users": p.client.ChangeAffiliationOf(p.Context(), client.AffiliationChange{User: unit9, Groups: []string{fire}}),
		} {
			equal[error](p, "error", err, &client.PermissionError{Permission: element, Document: "user profile"})
		}
		p.wantSilence(time.Minute)
	})
}

func affiliationCommand(lists string) *message.Message {
	command := message.Part{Type: commandType, Data: []byte(`<command-list xmlns="urn:3gpp:ns:affiliationCommand:1.0">` + lists + `</command-list>`)}
	return with(request("MESSAGE", info(uriParam("mcvideo-calling-user-id", dispatcher)), command), "P-Asserted-Service: "+icsi)
}

func TestTS24281_8_2_1_5_MakesOnlyTheChangesThatTheUserAccepts(t *testing.T) {
	var asked []client.RemoteRequest
	allow := func(cfg *client.Config) {
		cfg.AllowRemote = func(r client.RemoteRequest) bool {
			asked = append(asked, r)
			return r.Group != unit9
		}
	}
	command := `<affiliate><group>` + fire + `</group><group>` + unit9 + `</group><group>` + police + `</group></affiliate>` +
		`<de-affiliate><group>` + rescue + `</group><group>sip:never@example.org</group></de-affiliate>`
	withPeer(t, allow, func(p *peer) {
		p.affiliated(fire, rescue)
		p.send(affiliationCommand(command))
		p.want("200")
		synctest.Wait()
		p.publishes(fire)
		p.publishes(fire, police)
		equal(p, "asked", asked, []client.RemoteRequest{
			{Kind: client.RemoteDeaffiliation, From: dispatcher, Group: rescue},
			{Kind: client.RemoteAffiliation, From: dispatcher, Group: unit9},
			{Kind: client.RemoteAffiliation, From: dispatcher, Group: police},
		})
	})
	withPeer(t, nil, func(p *peer) {
		p.affiliated(fire, rescue)
		p.send(affiliationCommand(command))
		p.want("200")
		p.wantSilence(time.Minute)
		p.refused(affiliationCommand(`<affiliate><group>no URI</group></affiliate>`), "400")
	})
}

func TestTS24281_8_2_1_6_FollowsAGroupsDynamicData(t *testing.T) {
	withPeer(t, nil, func(p *peer) {
		outcome := later(func() error { return p.client.WatchGroup(p.Context(), fire, true) })
		n := p.acceptSubscription()
		equal(p, "Request-URI", n.subscribe.URI, "sip:mcvideo@example.org")
		p.hasHeaders(n.subscribe, "Event: presence", "Expires: "+forever, "Accept: "+pidfType, "P-Preferred-Service: "+icsi)
		p.hasInfo(n.subscribe, uriParam("mcvideo-request-uri", fire))
		filter := p.partOf(n.subscribe, "application/simple-filter+xml")
		for _, path := range []string{
			"groupStatus/@pidf:ModifiedBy", "additionalData/@pidf:groupBroadcastAlias", "additionalData/@pidf:groupRegroupAlias",
			"additionalData/@pidf:groupCallOngoing", `tuple/pidf:status/pidf:affiliation/@pidf:client [@pidf:status="affiliated"]`,
		} {
			equal(p, path, strings.Contains(filter, "<include>//pidf:presence/pidf:"+path+"</include>"), true)
		}
		n.shows(fire, tuple(unit9, `<m:affiliation client="a"/><m:functionalAlias functionalAliasID="sip:driver@example.org"/>`),
			`<m:groupStatus ModifiedBy="`+unit9+`">emergency</m:groupStatus>`,
			`<m:additionalData groupBroadcastAlias="`+police+`" groupRegroupAlias="`+rescue+`" groupCallOngoing="1"/>`)
		p.check(<-outcome)
		equal(p, "event", event[client.GroupStatusChanged](p), client.GroupStatusChanged{
			Group: fire, Priority: client.Emergency, By: unit9, InCall: true, BroadcastGroup: police, Regroup: rescue,
			Affiliated: []client.AffiliatedUser{{User: unit9, Aliases: []string{"sip:driver@example.org"}}},
		})
		p.check(p.client.WatchGroup(p.Context(), fire, false))
		n.isEnded()
	})
}
