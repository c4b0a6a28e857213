package sipcall_test

import (
	"context"
	"errors"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

func manual(cfg *client.Config) { cfg.ManualAnswer = true }

func noWait() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	return ctx
}

func TestABadRequestGetsItsStatusAndTheCallGoesOn(t *testing.T) {
	withPeer(t, nil, func(p *peer) {
		call, ok := p.join()
		chat, unfinished := info("<session-type>chat</session-type>"), groupInvite()
		unfinished.Body = unfinished.Body[:len(unfinished.Body)-20]
		for _, c := range []struct {
			status string
			req    *message.Message
		}{
			{"400", request("INVITE", sdp("v=0\r\nm=video x\r\n"), chat)},
			{"400", request("INVITE", sdp(serverSDP), info("<session-type>"))},
			{"400", unfinished},
			{"400", groupInvite("Contact: ")},
			{"400", inDialog(ok, "INVITE", 1, sdp("nonsense"))},
			{"400", request("MESSAGE", info("<alert-ind>"))},
			{"405", request("REFER")},
			{"413", request("MESSAGE", info(strings.Repeat("<a>", 100)+strings.Repeat("</a>", 100)))},
			{"415", request("INVITE", message.Part{Type: "text/plain", Data: []byte("hello")})},
			{"415", request("MESSAGE", message.Part{Type: "text/plain", Data: []byte("hello")})},
			{"415", groupInvite("Content-Encoding: gzip")},
			{"420", groupInvite("Require: replaces")},
			{"422", groupInvite("Session-Expires: 89")},
			{"469", with(inDialog(ok, "INFO", 2), "Info-Package: dtmf")},
			{"481", request("BYE")},
			{"481", with(inDialog(ok, "BYE", 3), "From: <"+fire+">;tag=other")},
			{"481", request("NOTIFY")},
			{"481", with(inDialog(ok, "PRACK", 3), "RAck: 1 1 INVITE")},
			{"488", request("INVITE", sdp(strings.ReplaceAll(serverSDP, "H264", "VP9")), chat)},
			{"488", inDialog(ok, "INVITE", 4, sdp(strings.ReplaceAll(serverSDP, "H264", "VP9")))},
			{"500", inDialog(ok, "BYE", 3)},
		} {
			p.refused(c.req, c.status)
		}
		equal(p, "calls", p.client.State().Calls, []*client.Call{call})
	})
}

func TestAFloodIsRefusedButAnAlertGetsThrough(t *testing.T) {
	withPeer(t, nil, func(p *peer) {
		for range 2000 {
			p.send(request("OPTIONS"))
			p.want("200")
		}
		equal(p, "Retry-After", p.refused(groupInvite(), "503").Get("Retry-After"), "1")
		p.send(request("MESSAGE", info("<alert-ind>true</alert-ind>")))
		p.want("200")
		event[client.AlertRaised](p)
		time.Sleep(time.Second)
		p.send(request("OPTIONS"))
		p.want("200")
	})
}

func TestTS24281_6_2_4_1_ByeGoesToTheSessionIdentityAlongTheRoute(t *testing.T) {
	withPeer(t, nil, func(p *peer) {
		call, _ := p.join("Record-Route: <sip:far;lr>, <sip:near;lr>")
		_ = call.Hangup(noWait())
		bye := p.want("BYE")
		equal(p, "BYE", []any{bye.URI, bye.List("Route"), bye.Get("CSeq")}, []any{identity, []string{"<sip:near;lr>", "<sip:far;lr>"}, "2 BYE"})
		start := time.Now()
		equal(p, "reason", event[client.CallEnded](p).Reason, client.EndHangup)
		equal(p, "the wait for an answer that never comes", time.Since(start), 4*time.Second)
	})
}

// sipgo's dialog layer numbers the ACK after the PRACK.
func TestRFC3262_TheAckKeepsTheInvitesNumberAfterAPrack(t *testing.T) {
	withPeer(t, nil, func(p *peer) {
		call, err := p.client.Place(client.GroupCall, fire, client.CallOptions{})
		p.check(err)
		invite := p.want("INVITE")
		for range 2 {
			p.respond(invite, 183, "Require: 100rel", "RSeq: 40", "Contact: <"+identity+">")
		}
		prack := p.want("PRACK")
		equal(p, "PRACK", []string{prack.Get("RAck"), prack.Get("CSeq")}, []string{"40 1 INVITE", "2 PRACK"})
		p.respond(prack, 200)
		for range 2 {
			p.send(answer(invite, "server"))
			equal(p, "CSeq", p.want("ACK").Get("CSeq"), "1 ACK")
		}
		_ = call.Hangup(noWait())
		equal(p, "CSeq", p.want("BYE").Get("CSeq"), "3 BYE")
	})
}

func TestRFC3262_3_TheAnswerWaitsForThePrack(t *testing.T) {
	withPeer(t, manual, func(p *peer) {
		p.send(groupInvite("Supported: 100rel"))
		progress := p.want("183")
		_ = event[client.IncomingCall](p).Call.Accept(noWait())
		p.wantAfter("183", 500*time.Millisecond, 500*time.Millisecond)
		p.send(with(inDialog(progress, "PRACK", 2), "RAck: "+progress.Get("RSeq")+" 1 INVITE"))
		p.want("200")
		p.want("180")
		equal(p, "CSeq", p.want("200").Get("CSeq"), "1 INVITE")
	})
}

func TestRFC3262_3_ACallWhosePrackNeverComesEnds(t *testing.T) {
	withPeer(t, manual, func(p *peer) {
		p.send(groupInvite("Supported: 100rel"))
		for range 6 {
			p.want("183")
		}
		p.want("504")
		equal(p, "timed out", errors.Is(event[client.CallEnded](p).Err, client.ErrTimeout), true)
	})
}

func TestACallThatNobodyAnswersStopsRinging(t *testing.T) {
	withPeer(t, manual, func(p *peer) {
		p.send(groupInvite())
		p.want("183")
		p.want("180")
		p.wantAfter("480", 3*time.Minute, 3*time.Minute)
		equal(p, "reason", event[client.CallEnded](p).Reason, client.EndFailed)
	})
}

func TestRFC3261_9_1_A200ThatCrossesOurCancelIsEndedWithBye(t *testing.T) {
	for _, late := range []time.Duration{0, 10 * time.Second, time.Minute} {
		withPeer(t, nil, func(p *peer) {
			call, err := p.client.Place(client.ChatCall, fire, client.CallOptions{Transmit: true})
			p.check(err)
			invite := p.want("INVITE")
			p.respond(invite, 100)
			_ = call.Hangup(noWait())
			p.respond(p.want("CANCEL"), 200)
			time.Sleep(late)
			p.send(answer(invite, "server"))
			p.want("ACK")
			p.respond(p.want("BYE"), 200)
			equal(p, "reason", event[client.CallEnded](p).Reason, client.EndHangup)
			equal(p, "never established", errors.Is(call.Wait(noWait()), client.ErrCallEnded), true)
		})
	}
}

func TestRFC3261_13_2_2_4_ASecondForksAnswerIsEndedAndTheCallGoesOn(t *testing.T) {
	withPeer(t, nil, func(p *peer) {
		call, err := p.client.Place(client.ChatCall, fire, client.CallOptions{})
		p.check(err)
		invite := p.want("INVITE")
		for _, fork := range []string{"server", "second"} {
			p.send(answer(invite, fork))
			equal(p, "ACK's tag", p.want("ACK").To().Tag(), fork)
		}
		equal(p, "BYE's tag", p.want("BYE").To().Tag(), "second")
		equal(p, "calls", p.client.State().Calls, []*client.Call{call})
	})
}

func TestTS24281_6_2_6_TheServersReasonForAByeReachesTheApp(t *testing.T) {
	withPeer(t, nil, func(p *peer) {
		_, ok := p.join()
		p.send(inDialog(ok, "BYE", 1, info("<anyExt><release-reason>administrator-action</release-reason></anyExt>")))
		p.want("200")
		ended := event[client.CallEnded](p)
		equal(p, "end", []any{ended.Reason, ended.Err.Error()}, []any{client.EndRemote, `released by the server: "administrator-action"`})
	})
}

func TestALateCopyOfA200BringsNoSecondBye(t *testing.T) {
	withPeer(t, nil, func(p *peer) {
		call, ok := p.join()
		_ = call.Hangup(noWait())
		p.respond(p.want("BYE"), 200)
		p.send(ok)
		p.want("ACK")
		p.wantSilence(time.Minute)
	})
}

func TestRFC3261_15_OurByeWaitsForTheAck(t *testing.T) {
	withPeer(t, nil, func(p *peer) {
		p.send(groupInvite())
		ok := p.want("200")
		_ = event[client.IncomingCall](p).Call.Hangup(noWait())
		p.want("200")
		p.send(inDialog(ok, "ACK", 1))
		p.wantAfter("BYE", 0, 0)
	})
}

func TestRFC3261_14_1_CrossedReinvitesAreTriedAgain(t *testing.T) {
	withPeer(t, nil, func(p *peer) {
		call, ok := p.join()
		_ = call.Upgrade(noWait(), client.PriorityOptions{Priority: client.Emergency})
		ours := p.want("INVITE")
		p.refused(inDialog(ok, "INVITE", 1, sdp(serverSDP)), "491")
		p.respond(ours, 491)
		p.want("ACK")
		p.send(answer(p.wantAfter("INVITE", 2100*time.Millisecond, 4*time.Second), "server"))
		p.want("ACK")
		equal(p, "priority", event[client.PriorityChanged](p).Priority, client.Emergency)
	})
}

func TestRFC4028_7_3_RaisesTheIntervalOn422AndRefreshesAtHalfOfIt(t *testing.T) {
	for allow, refresh := range map[string]string{"INVITE, UPDATE": "UPDATE", "INVITE": "INVITE"} {
		withPeer(t, nil, func(p *peer) {
			_, err := p.client.Place(client.ChatCall, fire, client.CallOptions{})
			p.check(err)
			p.respond(p.want("INVITE"), 422, "Min-SE: 2000")
			p.want("ACK")
			again := p.want("INVITE")
			equal(p, "repeat", []string{again.Get("Session-Expires"), again.Get("Min-SE"), again.Get("CSeq")}, []string{"2000", "2000", "2 INVITE"})
			p.send(answer(again, "server", "Session-Expires: 2000;refresher=uac", "Allow: "+allow))
			p.want("ACK")
			equal(p, "interval", p.wantAfter(refresh, 1000*time.Second, 1000*time.Second).Get("Session-Expires"), "2000;refresher=uac")
		})
	}
}

func TestRFC4028_10_ASessionThatIsNotRefreshedIsLeftAndRejoined(t *testing.T) {
	withPeer(t, nil, func(p *peer) {
		p.send(groupInvite("Session-Expires: 120;refresher=uac"))
		ok := p.want("200")
		p.send(inDialog(ok, "ACK", 1))
		p.wantSilence(time.Minute)
		p.send(with(inDialog(ok, "UPDATE", 2), "Session-Expires: 120;refresher=uac"))
		p.want("200")
		p.respond(p.wantAfter("BYE", 88*time.Second, 88*time.Second), 200)

		rejoin := p.want("INVITE")
		equal(p, "Request-URI", rejoin.URI, identity)
		p.respond(rejoin, 404)
		equal(p, "reason", event[client.CallEnded](p).Reason, client.EndRejected)
	})
}

func TestA200WithoutSDPAndNoControlMessageEndsTheCallAfterFiveSeconds(t *testing.T) {
	withPeer(t, nil, func(p *peer) {
		_, err := p.client.Place(client.ChatCall, fire, client.CallOptions{Transmit: true})
		p.check(err)
		p.respond(p.want("INVITE"), 200, "Contact: <"+identity+">")
		p.want("ACK")
		p.respond(p.wantAfter("BYE", 5*time.Second, 5*time.Second), 200)
		equal(p, "the reason names the SDP", strings.Contains(event[client.CallEnded](p).Err.Error(), "no SDP answer"), true)
	})
}

func TestAGroupCallWithoutControlIsNoLeaveToSend(t *testing.T) {
	withPeer(t, nil, func(p *peer) {
		p.send(request("INVITE", sdp(strings.Replace(serverSDP, "6002", "0", 1)), info("<session-type>chat</session-type>")))
		p.send(inDialog(p.want("200"), "ACK", 1))
		_, err := event[client.CallEstablished](p).Call.Transmit(p.Context())
		_, refused := errors.AsType[*client.ControlError](err)
		equal(p, "refused", refused, true)
	})
}

func TestControlMessagesAreTakenOnlyFromTheNegotiatedAddress(t *testing.T) {
	withPeer(t, func(cfg *client.Config) { cfg.AllowRemote = func(client.RemoteRequest) bool { return true } }, func(p *peer) {
		call, err := p.client.Place(client.ChatCall, fire, client.CallOptions{})
		p.check(err)
		invite := p.want("INVITE")
		p.send(answer(invite, "server"))
		p.want("ACK")
		_, port, _ := strings.Cut(string(invite.Body), "m=application ")
		port, _, _ = strings.Cut(port, " ")
		granted := []byte{0x80, 204, 0, 2, 0, 0, 0, 1, 'M', 'C', 'V', '1'}
		for _, from := range []string{"192.0.2.66:6002", "192.0.2.1:6004", "192.0.2.1:6002"} {
			p.sendDatagram(from, "192.0.2.7:"+port, granted[:10])
			equal(p, "granted by half a message", call.Transmission() != nil, false)
			p.sendDatagram(from, "192.0.2.7:"+port, granted)
			equal(p, "granted from "+from, call.Transmission() != nil, from == "192.0.2.1:6002")
		}
	})
}

// sipgo would send it over UDP.
func TestASipsTargetIsNeverReachedInTheClear(t *testing.T) {
	withPeer(t, nil, func(p *peer) {
		call, _ := p.join()
		_ = call.Upgrade(noWait(), client.PriorityOptions{Priority: client.Emergency})
		p.send(answer(p.want("INVITE"), "server", "Contact: <sips:session1@192.0.2.1>"))
		synctest.Wait()
		p.check(call.Hangup(p.Context()))
		for m := p.read(time.Minute); m != nil; m = p.read(time.Minute) {
			equal(p, m.Method+" to a sips: URI", message.IsSecure(m.URI), false)
		}
	})
}
