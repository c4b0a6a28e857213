package sipcall_test

import (
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// The server passes a command on as its sender wrote it (TS 24.281 8.2.2.2.8).
func TestWhatAnotherUserAddsToACommandIsNotTheServersWord(t *testing.T) {
	command := message.Part{Type: commandType, Data: xmlbody.AffiliationCommand{Affiliate: []string{rescue}}.Marshal()}
	from := uriParam("mcvideo-calling-user-id", dispatcher)
	tracking := xmlbody.LocationConfig{Normal: xmlbody.LocationRules{PeriodID: "p", Period: time.Second}}
	alert := from + uriParam("mcvideo-calling-group-id", fire) + `<alert-ind type="Normal"><mcvideoBoolean>true</mcvideoBoolean></alert-ind>`
	for name, parts := range map[string][]message.Part{
		"a location request":       {info(from), {Type: xmlbody.ContentTypeLocation, Data: xmlbody.LocationRequest{ID: "1"}.Marshal()}},
		"a location configuration": {info(from), {Type: xmlbody.ContentTypeLocation, Data: tracking.Marshal()}},
		"an alert":                 {info(alert)},
		"an alert area":            {info(from + "<anyExt><emergency-alert-area-ind>true</emergency-alert-area-ind></anyExt>")},
	} {
		t.Run(name, func(t *testing.T) {
			withPeer(t, allowing(client.RemoteAlert), func(p *peer) {
				p.check(p.client.SelectGroup(fire))
				p.movesNorth(0)
				p.send(with(request("MESSAGE", append(parts, command)...), "P-Asserted-Identity: <"+dispatcher+">"))
				p.want("200")
				p.wantSilence(time.Minute)
				equal(p, "alerts", len(p.client.State().Alerts), 0)
			})
		})
	}
}

func TestNorIsWhatAnotherUserAddsToARegroupOrAGroupChange(t *testing.T) {
	alert := uriParam("mcvideo-calling-user-id", dispatcher) + uriParam("mcvideo-calling-group-id", fire) +
		`<alert-ind type="Normal"><mcvideoBoolean>true</mcvideoBoolean></alert-ind>`
	regroup := xmlbody.Regroup{Action: xmlbody.RegroupRemove, URI: rescue}
	for _, parts := range [][]message.Part{
		{info(alert), {Type: xmlbody.ContentTypeRegroup, Data: regroup.Marshal()}},
		{info(alert + "<anyExt><request-type>group-selection-change-request</request-type></anyExt>")},
	} {
		withPeer(t, nil, func(p *peer) {
			p.send(request("MESSAGE", parts...))
			p.want("200")
			synctest.Wait()
			equal(p, "alerts", len(p.client.State().Alerts), 0)
		})
	}
}

func TestProposalsThatWaitForTheAppAreBounded(t *testing.T) {
	var decide chan struct{} // made in the bubble
	asked := 0
	slow := func(cfg *client.Config) {
		decide = make(chan struct{})
		cfg.AllowRemote = func(client.RemoteRequest) bool {
			<-decide
			asked++
			return false
		}
	}
	withPeer(t, slow, func(p *peer) {
		var groups strings.Builder
		for i := range 400 {
			fmt.Fprintf(&groups, "<group>sip:%d@x</group>", i)
		}
		for range 3 {
			p.send(affiliationCommand("<affiliate>" + groups.String() + "</affiliate>"))
			p.want("200")
		}
		synctest.Wait()
		close(decide)
		p.wantSilence(time.Minute)
		equal(p, "questions", asked, 1024)
	})
}

func TestAnOldPublishIDIsNoMandatoryChange(t *testing.T) {
	asked := 0
	counts := func(cfg *client.Config) {
		cfg.AllowRemote = func(client.RemoteRequest) bool {
			asked++
			return false
		}
	}
	withPeer(t, counts, func(p *peer) {
		p.affiliate(fire)
		n := p.acceptSubscription()
		p.publishes(fire)
		n.tells("of-an-earlier-run", having("affiliated", fire), having("affiliated", rescue))
		n.tells("of-an-earlier-run", having("affiliated", fire), having("affiliated", police))
		p.wantSilence(time.Second)
		equal(p, "questions", asked, 0)
		n.tells("new", having("affiliated", fire))
		p.wantSilence(time.Second)
		equal(p, "questions", asked, 1)
	})
}

func TestAMandatoryChangeDoesNotFightAClientThatUndoesIt(t *testing.T) {
	withPeer(t, nil, func(p *peer) {
		inFire := having("affiliated", fire)
		outcome := p.commands(true, fire)
		n := p.acceptSubscription()
		n.shows(unit9, tuple("a", inFire), tuple("b", inFire))
		publish, id := p.publishesFor("a")
		p.respond(publish, 200)
		n.shows(unit9, tuple("a"), tuple("b", inFire), id)
		publish, id = p.publishesFor("b")
		p.respond(publish, 200)
		n.shows(unit9, tuple("a", inFire), tuple("b"), id)
		n.isEnded()
		equal(p, "failed", <-outcome != nil, true)
	})
}
