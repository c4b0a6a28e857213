package sipcall_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

const emergencyWithAlert = "<emergency-ind>true</emergency-ind><alert-ind>true</alert-ind>"

func isEmergency(invite *message.Message) bool {
	return invite.Get("Resource-Priority") == "mcpttp.15" && strings.Contains(string(invite.Body), "<emergency-ind")
}

func TestAnAlertIsRetriedAfterWhatAProxySaysOfAServerThatIsDown(t *testing.T) {
	for _, status := range []int{408, 480, 500, 502, 503} {
		withPeer(t, registering, func(p *peer) {
			p.admit(p.want("REGISTER"))
			_ = p.client.RaiseAlert(noWait(), fire)
			p.respond(p.want("MESSAGE"), status)
			p.wantAfter("MESSAGE", 0, time.Second)
		})
	}
}

func TestAnEmergencyNeitherWaitsBehindAnUnansweredCallNorFailsWithIt(t *testing.T) {
	for _, refused := range []bool{false, true} {
		withPeer(t, nil, func(p *peer) {
			impatient, cancel := context.WithTimeout(p.Context(), 500*time.Millisecond)
			defer cancel()
			go func() { _, _ = p.client.JoinChat(impatient, fire, client.CallOptions{}) }()
			normal := p.want("INVITE")
			p.respond(normal, 100)
			call, err := p.client.Place(client.ChatCall, fire, client.CallOptions{Priority: client.Emergency})
			p.check(err)
			if refused {
				p.respond(normal, 486)
				p.want("ACK")
			} else {
				p.respond(p.wantAfter("CANCEL", time.Second, time.Second), 200)
			}
			urgent := p.wantAfter("INVITE", 0, 0)
			equal(p, "an emergency call of its own", isEmergency(urgent) && urgent.To().Tag() == "", true)
			p.send(answer(urgent, "server"))
			p.check(call.Wait(p.Context()))
			equal(p, "priority and MVEGC", []any{call.Priority(), p.client.State().Groups[fire].MVEGC}, []any{client.Emergency, 3})
		})
	}
}

func TestAPerilIsKnownThoughItsCallWasWithdrawnForAnEmergency(t *testing.T) {
	withPeer(t, nil, func(p *peer) {
		_, err := p.client.Place(client.ChatCall, fire, client.CallOptions{Priority: client.ImminentPeril})
		p.check(err)
		peril := p.want("INVITE")
		p.respond(peril, 100)
		_, err = p.client.Place(client.ChatCall, fire, client.CallOptions{Priority: client.Emergency})
		p.check(err)
		p.respond(p.want("CANCEL"), 200)
		urgent := p.want("INVITE")
		p.send(answer(peril, "server"))
		p.want("ACK")
		p.respond(p.want("BYE"), 200)
		p.respond(urgent, 403)
		event[client.CallEnded](p)
		equal(p, "states", p.client.State().Groups[fire], client.GroupState{MVEG: 1, MVEGC: 1, MVIG: 2, MVIGC: 1, MVEA: 1})
	})
}

func TestAnAlertInARefusedRequestIsStillTold(t *testing.T) {
	withPeer(t, manual, func(p *peer) {
		_, ok := p.join()
		vp9 := sdp(strings.ReplaceAll(serverSDP, "H264", "VP9"))
		urgent := func(sessionType string, offer message.Part) *message.Message {
			return request("INVITE", offer, info("<session-type>"+sessionType+"</session-type>"+emergencyWithAlert))
		}
		for _, c := range []struct {
			status string
			req    *message.Message
		}{
			{"480", urgent("one-to-one video pull", sdp(serverSDP))},
			{"403", with(urgent("private", sdp(serverSDP)), "Answer-Mode: Auto;require")},
			{"488", urgent("prearranged", vp9)},
			{"488", urgent("first-to-answer", sdp(serverSDP))},
			{"488", inDialog(ok, "INVITE", 1, vp9, info(emergencyWithAlert))},
		} {
			p.refused(c.req, c.status)
			event[client.AlertRaised](p)
		}
		equal(p, "peers left in an emergency", len(p.client.State().Peers), 0)
	})
}

func TestAnAffiliationThatIsRefusedForNowIsPublishedAgain(t *testing.T) {
	withPeer(t, func(cfg *client.Config) { cfg.Groups = []string{fire} }, func(p *peer) {
		p.respond(p.want("SUBSCRIBE"), 200)
		p.respond(p.want("PUBLISH"), 480)
		equal(p, "it names the group", strings.Contains(string(p.wantAfter("PUBLISH", 0, 5*time.Second).Body), fire), true)
	})
}

func TestRFC3261_14_1_ACallThatIsBeingMovedOutlivesA503(t *testing.T) {
	withPeer(t, nil, func(p *peer) {
		p.join()
		p.client.NetworkChanged()
		p.respond(p.want("INVITE"), 503)
		p.want("ACK")
		again := p.wantAfter("INVITE", time.Second, 2*time.Second)
		equal(p, "in the dialog", again.To().Tag(), "server")
		p.send(answer(again, "server"))
		event[client.CallResumed](p)
	})
}

func TestATransmissionEndsWhenAGroupCallLosesItsControl(t *testing.T) {
	withPeer(t, nil, func(p *peer) {
		call, err := p.client.Place(client.ChatCall, fire, client.CallOptions{Transmit: true})
		p.check(err)
		ok := answer(p.want("INVITE"), "server")
		ok.SetBody(sdp(serverSDP + "a=fmtp:MCVideo mc_implicit_request;mc_granted\r\n"))
		p.send(ok)
		transmission, err := call.Transmit(p.Context())
		p.check(err)
		p.want("ACK")
		p.send(inDialog(ok, "INVITE", 1, sdp(strings.Replace(serverSDP, "6002", "0", 1))))
		p.want("200")
		p.client.State() // the loop has finished with the request
		equal(p, "over", transmission.Err() != nil, true)
	})
}

func TestARejoinDoesNotDeclareACancelledPerilAgain(t *testing.T) {
	withPeer(t, nil, func(p *peer) {
		_, err := p.client.Place(client.ChatCall, fire, client.CallOptions{Priority: client.ImminentPeril})
		p.check(err)
		ok := answer(p.want("INVITE"), "server")
		p.send(ok)
		p.want("ACK")
		p.send(inDialog(ok, "INVITE", 1, sdp(serverSDP), info("<imminentperil-ind>false</imminentperil-ind>")))
		p.send(inDialog(p.want("200"), "ACK", 1))
		p.client.NetworkChanged()
		p.respond(p.want("INVITE"), 481)
		p.want("ACK")
		equal(p, "Resource-Priority", p.want("INVITE").Get("Resource-Priority"), "")
	})
}

func TestAnEmergencyStartsANewCallIfThePrearrangedOneIsGone(t *testing.T) {
	for _, whileRejoining := range []bool{false, true} {
		withPeer(t, nil, func(p *peer) {
			p.send(groupInvite())
			p.send(inDialog(p.want("200"), "ACK", 1))
			call := event[client.CallEstablished](p).Call
			upgrade := func() { _ = call.Upgrade(noWait(), client.PriorityOptions{Priority: client.Emergency}) }
			if whileRejoining {
				p.client.NetworkChanged()
			} else {
				upgrade()
			}
			p.respond(p.want("INVITE"), 481)
			p.want("ACK")
			rejoin := p.want("INVITE")
			if whileRejoining {
				upgrade()
			}
			p.respond(rejoin, 404, `Warning: 399 server "137 no such call"`)
			p.want("ACK")
			fresh := p.want("INVITE")
			equal(p, "INVITEs", []any{rejoin.URI, fresh.URI, isEmergency(fresh)}, []any{identity, "sip:mcvideo@example.org", true})
		})
	}
}

func TestRFC3311_5_2_TakesAnEarlyUpdateOnceOurOfferIsAnswered(t *testing.T) {
	withPeer(t, nil, func(p *peer) {
		call, err := p.client.Place(client.GroupCall, fire, client.CallOptions{})
		p.check(err)
		invite := p.want("INVITE")
		progress := answer(invite, "server", "Require: 100rel", "RSeq: 1")
		p.refused(inDialog(progress, "UPDATE", 1, sdp(serverSDP)), "491")
		progress.Status = 183
		p.send(progress)
		p.respond(p.want("PRACK"), 200)
		p.send(inDialog(progress, "UPDATE", 2, sdp(serverSDP)))
		p.want("200")
		p.send(answer(invite, "server"))
		p.check(call.Wait(p.Context()))
	})
}

func TestCloseIsNotHeldUpByAnotherShutdown(t *testing.T) {
	withPeer(t, nil, func(p *peer) {
		_ = p.client.RaiseAlert(noWait(), fire)
		go func() { _ = p.client.Shutdown(context.Background()) }()
		time.Sleep(time.Second)
		start := time.Now()
		p.client.Close()
		equal(p, "wait", time.Since(start), 2*time.Second)
	})
}

func TestStartAgainSaysHowThingsAreNow(t *testing.T) {
	withPeer(t, registering, func(p *peer) {
		p.respond(p.want("REGISTER"), 500)
		equal(p, "offline", errors.Is(p.client.Start(p.Context()), client.ErrOffline), true)
		p.admit(p.want("REGISTER"))
		p.check(p.client.Start(p.Context()))
	})
}

func TestPrintingAClientOrACallShowsNoSecret(t *testing.T) {
	withPeer(t, func(cfg *client.Config) { cfg.Password, cfg.Token = "SECRET", "SECRET" }, func(p *peer) {
		call, _ := p.join()
		p.client.Close()
		synctest.Wait() // printing reads the client's fields without its locks
		for _, verb := range []string{"%v", "%+v", "%#v", "%s"} {
			equal(p, verb+" shows one", strings.Contains(fmt.Sprintf(verb+verb, p.client, call), "SECRET"), false)
		}
	})
}
