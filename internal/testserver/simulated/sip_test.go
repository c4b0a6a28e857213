package simulated

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/icholy/digest"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
	"github.com/mcvideo/mcvideo/xmlbody"
)

func TestBadRequestsAreRefusedAndLeaveNothingBehind(t *testing.T) {
	simulate(t, nil, func(r *rig) {
		p := r.phone("unit7")
		chat := infoPart(xmlbody.Info{SessionType: xmlbody.SessionChat, RequestURI: fire})
		part := func(kind, text string) message.Part { return message.Part{Type: kind, Data: []byte(text)} }
		invite := func(parts ...message.Part) *message.Message { return withBody(p.request("INVITE"), parts...) }
		for _, c := range []struct {
			request *message.Message
			status  int
		}{
			{invite(part(sdp.ContentType, "nonsense"), chat), 400},
			{invite(p.sdp(), part(xmlbody.ContentTypeInfo, "<mcvideoinfo")), 400},
			{invite(p.sdp()), 400},
			{invite(p.sdp(), infoPart(xmlbody.Info{SessionType: xmlbody.SessionChat, RequestURI: "fire"})), 400},
			{invite(p.sdp(), infoPart(xmlbody.Info{SessionType: "party", RequestURI: fire})), 403},
			{invite(p.sdp(), infoPart(xmlbody.Info{SessionType: xmlbody.SessionPrivate})), 403},
			{invite(chat), 488},
			{invite(part("text/plain", "hello")), 415},
			{p.invite(xmlbody.Info{}, "Require", "precondition"), 420},
			{p.invite(xmlbody.Info{}, "Session-Expires", "30"), 422},
			{p.invite(xmlbody.Info{}, "Contact", ""), 400},
			{p.request("BYE", "To", "<"+psi+">;tag=unknown"), 481},
			{p.request("REFER"), 405},
			{p.request("MESSAGE"), 400},
			{p.request("OPTIONS"), 403},
			{p.request("REGISTER", "Expires", "5"), 423},
			{p.request("SUBSCRIBE", "Event", "weather"), 489},
			{p.request("PUBLISH", "Event", "presence", "Expires", "3600"), 423},
			{p.request("PUBLISH", "Event", "poc-settings"), 400},
			{p.request("PUBLISH", "Event", "poc-settings", "SIP-If-Match", "stale"), 412},
		} {
			p.exchange(c.request, c.status)
		}
		r.loop.Do(func() {
			if left := len(r.groups) + len(r.legs) + len(r.sockets) + len(r.subscriptions); left != 0 {
				t.Errorf("%d records are left", left)
			}
		})
	})
}

func TestRegistrationLapsesUnlessRefreshed(t *testing.T) {
	simulate(t, nil, func(r *rig) {
		p := r.phone("unit7")
		res := p.exchange(p.request("REGISTER", "Expires", "7200"), 200)
		r.equal("expires", res.Contact().Params.Value("expires"), 3600)
		r.equal("Service-Route", res.Get("Service-Route"), "<sip:orig@192.0.2.1:5060;lr>")
		p.exchange(p.request("REGISTER", "Expires", "0", "Contact", "<sip:former@192.0.2.99>"), 200)
		p.exchange(p.request("OPTIONS"), 200)
		time.Sleep(time.Hour + time.Second)
		p.exchange(p.request("OPTIONS"), 403)
	})
}

func TestRFC3261_10_3_ALateRegisterDoesNotUndoANewerOne(t *testing.T) {
	simulate(t, nil, func(r *rig) {
		p := r.phone("unit7")
		moved := p.request("REGISTER", "Contact", "<sip:former@192.0.2.99>")
		removed := p.inDialog("REGISTER", "Expires", "0")
		p.exchange(p.inDialog("REGISTER"), 200)
		p.exchange(moved, 500)
		p.exchange(removed, 500)
		r.equal("contact", r.User(p.id).Contact, "sip:phone@192.0.2.2:5060")
	})
}

func TestDigestNeedsThePasswordAndAFreshNonce(t *testing.T) {
	account := func(c *Config) { c.Accounts.Set(Account{ID: "sip:unit7@example.org", Password: "right"}) }
	simulate(t, account, func(r *rig) {
		p := r.phone("unit7")
		p.exchange(p.invite(xmlbody.Info{}), 407)
		offered := p.exchange(p.request("REGISTER"), 401).Lines("WWW-Authenticate")
		r.equal("challenges", len(offered), 2)
		answer := func(line, password string) *message.Message {
			challenge, _ := digest.ParseChallenge(line)
			credentials, _ := digest.Digest(challenge, digest.Options{Method: "REGISTER", URI: psi, Username: "unit7", Password: password})
			return p.request("REGISTER", "Authorization", credentials.String())
		}
		for _, line := range offered {
			p.exchange(answer(line, "wrong"), 403)
			p.exchange(answer(line, "right"), 200)
		}
		time.Sleep(nonceLifetime)
		again := p.exchange(answer(offered[0], "right"), 401).Get("WWW-Authenticate")
		r.equal("stale", strings.Contains(again, "stale=true"), true)
	})
}

func TestSessionEndsWithoutARefresh(t *testing.T) {
	simulate(t, nil, func(r *rig) {
		p := r.phone("unit7")
		res := p.exchange(p.invite(xmlbody.Info{}, "Supported", "timer", "Session-Expires", "120"), 200)
		r.equal("timer", res.Get("Session-Expires")+" "+res.Get("Require"), "120;refresher=uac timer")
		time.Sleep(time.Minute)
		p.exchange(p.inDialog("UPDATE", "Supported", "timer", "Session-Expires", "120"), 200)
		refreshed := time.Now()
		p.expect("BYE")
		r.equal("BYE after", time.Since(refreshed), 88*time.Second)
	})
}

func TestServerRefreshesForAClientWithoutTimers(t *testing.T) {
	for allow, method := range map[string]string{"UPDATE": "UPDATE", "BYE": "INVITE"} {
		simulate(t, nil, func(r *rig) {
			p := r.phone("unit7")
			p.exchange(p.invite(xmlbody.Info{}, "Allow", allow), 200)
			for range 3 {
				if p.respond(p.expect(method), 200); method == "INVITE" {
					p.expect("ACK")
				}
			}
			r.equal("joined", r.Group(fire).Joined, []string{p.id})
		})
	}
}

func TestRoutesAreKeptInBothRoles(t *testing.T) {
	const near, far = "<sip:near.example.org;lr>", "<sip:far.example.org;lr>"
	simulate(t, nil, func(r *rig) {
		caller, called := r.phone("unit7"), r.phone("dispatch").affiliate()
		res := caller.exchange(caller.invite(xmlbody.Info{Emergency: yes, Alert: no}, "Record-Route", near+", "+far), 200)
		r.equal("Record-Route", res.List("Record-Route"), []string{near, far})

		invite := called.expect("INVITE")
		invite.Add("Record-Route", far, near)
		called.respond(invite, 200)
		r.equal("Route of the ACK", called.expect("ACK").List("Route"), []string{near, far})
		r.equal("hang up", r.HangUp(caller.id), nil)
		r.equal("Route of the BYE", caller.expect("BYE").List("Route"), []string{near, far})
	})
}

func TestNewRequestsGoToTheProxy(t *testing.T) {
	behindProxy := func(c *Config) {
		c.Proxy = netip.MustParseAddrPort("192.0.2.2:5060")
		c.Accounts.Set(Account{ID: "sip:dispatch@example.org", Identity: "sip:4711@ims.example.org"})
	}
	simulate(t, behindProxy, func(r *rig) {
		proxy, caller := r.phone("proxy"), r.phone("unit7")
		r.phone("dispatch").affiliate()
		caller.exchange(caller.invite(xmlbody.Info{Emergency: yes, Alert: no}), 200)
		invite := proxy.expect("INVITE")
		r.equal("Request-URI", invite.URI, "sip:4711@ims.example.org")
		r.equal("mcvideo-request-uri", infoOf(invite).RequestURI, "sip:dispatch@example.org")
	})
}

func TestAnswerThatCrossesTheCancelGetsABye(t *testing.T) {
	simulate(t, nil, func(r *rig) {
		caller, called := r.phone("unit7"), r.phone("dispatch").affiliate()
		caller.exchange(caller.invite(xmlbody.Info{Emergency: yes, Alert: no}), 200)
		invite := called.expect("INVITE")
		called.respond(invite, 180, "Require", "100rel", "RSeq", "7")
		prack := called.expect("PRACK")
		r.equal("RAck", prack.Get("RAck"), "7 1 INVITE")
		called.respond(prack, 200)
		caller.exchange(caller.inDialog("BYE"), 200)
		called.respond(called.expect("CANCEL"), 200)
		called.respond(invite, 200)
		called.expect("ACK")
		called.expect("BYE")
	})
}

func TestReinviteIsRetriedAfterGlareUnlessOvertaken(t *testing.T) {
	for _, overtaken := range []bool{false, true} {
		simulate(t, nil, func(r *rig) {
			member, caller := r.phone("dispatch").join(), r.phone("unit7")
			caller.exchange(caller.invite(xmlbody.Info{Emergency: yes, Alert: no}, "Supported", "timer"), 200)
			ours := member.expect("INVITE")
			cancel := func() *message.Message {
				return withBody(member.inDialog("INVITE", "Supported", "timer"), member.sdp(), infoPart(xmlbody.Info{Emergency: no}))
			}
			member.exchange(cancel(), 491)
			member.respond(ours, 500, "Retry-After", "3")
			member.expect("ACK")
			if overtaken {
				member.exchange(cancel(), 200)
				r.equal("a stale emergency", member.receive(time.Minute), nil)
				return
			}
			member.respond(member.expect("INVITE"), 491)
			member.expect("ACK")
			r.equal("emergency-ind", infoOf(member.expect("INVITE")).Emergency, yes)
		})
	}
}

func TestRejoiningClientReplacesItsLeg(t *testing.T) {
	simulate(t, nil, func(r *rig) {
		before := r.phone("unit7").join()
		before.transmit()
		r.phone("unit7").join()
		before.expect("BYE")
		state := r.Group(fire)
		r.equal("joined and transmitting", [][]string{state.Joined, state.Transmitting}, [][]string{{before.id}, {}})
	})
}

func TestAlertReachesAMemberWhoseInvitationFails(t *testing.T) {
	simulate(t, nil, func(r *rig) {
		caller, member := r.phone("unit7"), r.phone("dispatch").affiliate()
		caller.exchange(caller.invite(xmlbody.Info{Emergency: yes, Alert: yes}), 200)
		member.respond(member.expect("INVITE"), 486)
		member.expect("ACK")
		member.respond(member.expect("MESSAGE"), 503)
		info := infoOf(member.expect("MESSAGE"))
		r.equal("notice", []any{info.Alert, info.Emergency, info.CallingUserID}, []any{yes, yes, caller.id})
	})
}

func TestMemberWhoMissesAWholeEmergencyHearsThatThePerilIsOver(t *testing.T) {
	simulate(t, nil, func(r *rig) {
		member, caller := r.phone("dispatch").join(), r.phone("unit7").join()
		for _, change := range []xmlbody.Info{{ImminentPeril: yes}, {Emergency: yes, Alert: no}, {Emergency: no}} {
			caller.exchange(withBody(caller.inDialog("INVITE", "Supported", "timer"), caller.sdp(), infoPart(change)), 200)
		}
		for _, want := range [][]xmlbody.Flag{{absent, yes}, {absent, no}, {no, absent}} {
			update := member.expect("INVITE")
			r.equal("emergency and peril", []xmlbody.Flag{infoOf(update).Emergency, infoOf(update).ImminentPeril}, want)
			member.respond(update, 200)
			member.expect("ACK")
		}
	})
}
