package sipcall_test

import (
	"context"
	"errors"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

func TestRFC5626_4_2_1_A439IsFollowedByARegisterWithoutOutbound(t *testing.T) {
	offersOutbound := func(m *message.Message) []bool {
		return []bool{m.Lists("Supported", "outbound"), strings.Contains(m.Get("Contact"), "reg-id"), m.Lists("Supported", "path")}
	}
	withPeer(t, registering, func(p *peer) {
		p.respond(p.want("REGISTER"), 439)
		second := p.wantAfter("REGISTER", 0, 0)
		equal(p, "second", offersOutbound(second), []bool{false, false, true})
		p.admit(second, "Expires: 20")
		p.isOnline(true)
		refresh := p.want("REGISTER")
		equal(p, "refresh", offersOutbound(refresh), []bool{false, false, true})
		p.respond(refresh, 439)
		p.wantAfter("REGISTER", time.Second/4, time.Second) // not in a loop
		p.client.NetworkChanged()
		equal(p, "on another network", offersOutbound(p.want("REGISTER")), []bool{true, true, true})
	})
}

// Departure: the client stays online while the old binding holds, and a 403 does not count as a passing failure.
func TestTS24229_5_1_1_4_1_AFailedRefreshIsFollowedByAnInitialRegistration(t *testing.T) {
	for _, status := range []int{408, 500, 503, 504} {
		withPeer(t, edits(registering, func(cfg *client.Config) { cfg.AuthUser, cfg.Password = "007", "secret" }), func(p *peer) {
			p.respond(p.want("REGISTER"), 401, `WWW-Authenticate: Digest realm="r", nonce="n1"`)
			p.admit(p.want("REGISTER"), "Expires: 40")
			event[client.StatusChanged](p)
			p.respond(p.want("REGISTER"), status, "Retry-After: 5")
			again := p.nextAfter("REGISTER", 5*time.Second, 6*time.Second)
			equal(p, "initial", strings.Contains(again.Get("Authorization"), `nonce=""`), true)
			p.respond(again, 200)
			p.respond(p.want("PUBLISH"), 200, "SIP-ETag: e1")
			equal(p, "next", p.next(time.Minute), nil)
			for len(p.events) > 0 {
				if e, changed := (<-p.events).(client.StatusChanged); changed {
					p.Errorf("after a %d: %+v", status, e)
				}
			}
		})
	}
}

func TestRFC3261_10_2_4_ABindingThatCannotBeRefreshedLapses(t *testing.T) {
	withPeer(t, registering, func(p *peer) {
		p.admit(p.want("REGISTER"), "Expires: 40")
		bound := time.Now()
		p.respond(p.want("REGISTER"), 500, "Retry-After: 60")
		equal(p, "meanwhile", p.next(19*time.Second), nil)
		p.isOnline(true)
		time.Sleep(time.Until(bound.Add(40 * time.Second)))
		p.isOnline(false)
		p.nextAfter("REGISTER", 40*time.Second, 41*time.Second)
	})
}

// authorised plays the preamble, and returns the SUBSCRIBE to the affiliations.
func (p *peer) authorised(headers ...string) *message.Message {
	p.Helper()
	p.respond(p.want("REGISTER"), 200, headers...)
	p.respond(p.want("PUBLISH"), 200, "SIP-ETag: e1")
	return p.want("SUBSCRIBE")
}

func TestRFC6665_4_1_2_1_ARefusedSubscriptionIsMadeAgainEverLessOften(t *testing.T) {
	for _, status := range []int{403, 404, 480, 500} {
		withPeer(t, registering, func(p *peer) {
			subscribe := p.authorised()
			for pause := time.Second / 2; pause < time.Minute; pause *= 2 {
				p.respond(subscribe, status)
				again := p.nextAfter("SUBSCRIBE", pause, pause)
				equal(p, "a new dialog", again.CallID() != subscribe.CallID(), true)
				subscribe = again
			}
		})
	}
}

func TestTS24229_5_1_2_2_ASubscriptionWaitsOutRetryAfter(t *testing.T) {
	withPeer(t, registering, func(p *peer) {
		p.respond(p.authorised(), 503, "Retry-After: 45")
		p.nextAfter("SUBSCRIBE", 45*time.Second, 46*time.Second)
	})
}

func TestAnAffiliationDoesNotWaitForTheBackOffOfItsSubscription(t *testing.T) {
	withPeer(t, registering, func(p *peer) {
		p.respond(p.authorised(), 480)
		for range 5 {
			p.respond(p.nextAfter("SUBSCRIBE", 0, time.Minute), 480)
		}
		p.isOnline(true)
		later(func() error { return p.client.Affiliate(p.Context(), fire) })
		p.wantAfter("SUBSCRIBE", 0, 0)
	})
}

func TestRFC6665_4_1_2_2_ASubscriptionOutlivesAFailedRefresh(t *testing.T) {
	withPeer(t, registering, func(p *peer) {
		n := &notifier{p: p, subscribe: p.authorised()}
		p.respond(n.subscribe, 200, "Expires: 60")
		n.notify("active;expires=60")
		p.want("200")
		p.respond(p.nextAfter("SUBSCRIBE", 30*time.Second, 30*time.Second), 503, "Retry-After: 10")
		n.notify("active;expires=30")
		p.want("200")
		again := p.nextAfter("SUBSCRIBE", 10*time.Second, 11*time.Second)
		equal(p, "the same dialog", again.CallID(), n.subscribe.CallID())
		p.respond(again, 503, "Retry-After: 40")
		anew := p.nextAfter("SUBSCRIBE", 40*time.Second, 45*time.Second)
		equal(p, "after the expiry", anew.To().Tag(), "")
	})
}

func TestRFC6665_4_1_2_2_A481ToARefreshStartsANewSubscription(t *testing.T) {
	withPeer(t, registering, func(p *peer) {
		n := &notifier{p: p, subscribe: p.authorised()}
		p.respond(n.subscribe, 200, "Expires: 60")
		n.notify("active;expires=60")
		p.want("200")
		p.respond(p.nextAfter("SUBSCRIBE", 0, time.Minute), 481)
		equal(p, "To tag", p.nextAfter("SUBSCRIBE", 0, time.Second).To().Tag(), "")
	})
}

// Departure: except for documents, a second subscription in a row without a NOTIFY is kept.
func TestRFC6665_4_1_2_4_ASubscriptionWithoutANotifyIsMadeAgain(t *testing.T) {
	withPeer(t, registering, func(p *peer) {
		p.respond(p.authorised(), 200, "Expires: 3600")
		again := p.nextAfter("SUBSCRIBE", 32*time.Second, 33*time.Second)
		equal(p, "To tag", again.To().Tag(), "")
		p.respond(again, 200, "Expires: 3600")
		equal(p, "next", p.next(80*time.Second), nil)
	})
}

func TestRFC3261_20_33_APublicationWaitsOutRetryAfter(t *testing.T) {
	withPeer(t, edits(registering, func(cfg *client.Config) { cfg.Groups = []string{fire} }), func(p *peer) {
		p.respond(p.authorised(), 489)
		p.respond(p.want("PUBLISH"), 503, "Retry-After: 50")
		p.hasHeaders(p.nextAfter("PUBLISH", 50*time.Second, 50*time.Second), "Event: presence")
	})
}

func TestRFC4028_10_ARefusedRefreshIsTriedAgainBeforeTheExpiry(t *testing.T) {
	for _, c := range []struct {
		method, allow, retryAfter string
		status                    int
		least, most               time.Duration
	}{
		{"UPDATE", "UPDATE", "", 503, 2 * time.Second, 3 * time.Second},
		{"UPDATE", "UPDATE", "", 491, 2 * time.Second, 4 * time.Second},
		{"UPDATE", "UPDATE", "20", 500, 20 * time.Second, 20 * time.Second},
		{"INVITE", "INVITE", "", 503, 2 * time.Second, 3 * time.Second},
		{"INVITE", "INVITE", "", 480, 2 * time.Second, 3 * time.Second},
		{"INVITE", "INVITE", "3600", 503, 60 * time.Second, 67 * time.Second},
	} {
		withPeer(t, nil, func(p *peer) {
			const timer = "Session-Expires: 200;refresher=uac"
			p.join(timer, "Allow: "+c.allow)
			p.respond(p.wantAfter(c.method, 100*time.Second, 100*time.Second), c.status, "Retry-After: "+c.retryAfter)
			if c.method == "INVITE" {
				p.want("ACK")
			}
			p.send(answer(p.wantAfter(c.method, c.least, c.most), "server", timer))
			if c.method == "INVITE" {
				p.want("ACK")
			}
			p.wantAfter(c.method, 100*time.Second, 100*time.Second)
		})
	}
}

func TestRFC4028_10_ASessionWhoseRefreshesAllFailEndsAtItsExpiry(t *testing.T) {
	withPeer(t, nil, func(p *peer) {
		p.join("Session-Expires: 1800;refresher=uac", "Allow: UPDATE")
		start, tries := time.Now(), 0
		for m := p.want("UPDATE"); m.Method != "BYE"; m = p.read(time.Hour) {
			p.respond(m, 503)
			tries++
		}
		equal(p, "lasted", time.Since(start), 1768*time.Second)
		if tries < 5 || tries > 25 {
			p.Errorf("%d tries", tries)
		}
	})
}

func coreResponse(req *message.Message, status int, service, asserted string) *message.Message {
	res := with(message.NewResponse(req, status, "server"), "P-Asserted-Identity: <"+asserted+">")
	res.SetBody(message.Part{
		Type: "application/3gpp-ims+xml",
		Data: []byte(`<ims-3gpp version="1"><alternative-service>` + service + `</alternative-service></ims-3gpp>`),
	})
	return res
}

// Departure: after a time-out or a 503 the client starts over only if a keep-alive fails too, or if the server has
// another address.
func TestTS24229_5_1_2A_1_6_A504ThatAsksForRestorationStartsAnInitialRegistration(t *testing.T) {
	const restoration = "<type>restoration</type><reason/><action>initial-registration</action>"
	for _, c := range []struct{ service, asserted, next string }{
		{restoration, "sip:orig@scscf.example.org;lr", "REGISTER"},
		{restoration, "sip:term@pcscf.example.org;lr", "REGISTER"},
		{restoration, "sip:stranger@example.org", "SUBSCRIBE"},
		{"<type>emergency</type><reason/>", "sip:orig@scscf.example.org;lr", "SUBSCRIBE"},
	} {
		withPeer(t, registering, func(p *peer) {
			subscribe := p.authorised("Service-Route: <sip:orig@scscf.example.org;lr>", "Path: <sip:term@pcscf.example.org;lr>")
			p.send(coreResponse(subscribe, 504, c.service, c.asserted))
			p.wantAfter(c.next, 0, time.Second)
		})
	}
}

func TestRFC3261_8_1_3_4_ARedirectIsFollowedWithinTheDomain(t *testing.T) {
	withPeer(t, nil, func(p *peer) {
		outcome := later(func() error { return p.client.RaiseAlert(p.Context(), fire) })
		first := p.want("MESSAGE")
		p.respond(first, 302, "Contact: <sip:mcvideo@elsewhere.example>, <sip:spare@example.org?Subject=x>")
		second := p.wantAfter("MESSAGE", 0, 0)
		equal(p, "redirected", []string{second.URI, second.CallID(), second.Get("CSeq"), second.Get("To")},
			[]string{"sip:spare@example.org", first.CallID(), "2 MESSAGE", first.Get("To")})
		p.respond(second, 200)
		p.check(<-outcome)
	})
}

func TestRFC3261_8_1_3_4_ACallIsNotRedirectedInACircle(t *testing.T) {
	withPeer(t, nil, func(p *peer) {
		_, err := p.client.Place(client.ChatCall, fire, client.CallOptions{})
		p.check(err)
		for _, target := range []string{"sip:spare@example.org", "sip:mcvideo@example.org"} {
			p.respond(p.want("INVITE"), 301, "Contact: <"+target+">")
			p.want("ACK")
		}
		refusal, _ := errors.AsType[*client.SIPError](event[client.CallEnded](p).Err)
		equal(p, "status", refusal.Status, 301)
	})
}

func TestAnAlertOutlivesARedirectThatIsNotFollowed(t *testing.T) {
	for _, status := range []int{302, 305, 380} {
		withPeer(t, nil, func(p *peer) {
			outcome := later(func() error { return p.client.RaiseAlert(p.Context(), fire) })
			res := coreResponse(p.want("MESSAGE"), status, "<type>emergency</type><reason/>", "sip:pcscf.example.org")
			p.send(with(res, "Contact: <sip:elsewhere.example>"))
			again := p.want("MESSAGE")
			equal(p, "Request-URI", again.URI, "sip:mcvideo@example.org")
			p.respond(again, 200)
			p.check(<-outcome)
		})
	}
}

// twoAddresses gives the peer's address, and then another.
type twoAddresses struct{ client.Resolver }

func (twoAddresses) LookupNetIP(context.Context, string, string) ([]netip.Addr, error) {
	return []netip.Addr{serverAddr.Addr(), serverAddr.Addr().Next()}, nil
}

// withSpare gives the test the server's second address as a peer too.
func withSpare(t *testing.T, test func(first, spare *peer)) {
	t.Helper()
	byName := func(cfg *client.Config) { cfg.Server, cfg.Resolver = "pcscf.example.org:5060", twoAddresses{} }
	withPeer(t, edits(registering, byName), func(first *peer) {
		spare, addr := *first, netip.AddrPortFrom(serverAddr.Addr().Next(), 5060)
		var err error
		spare.conn, err = network.ListenUDP(first.net.Host(addr.Addr()), addr)
		first.check(err)
		test(first, &spare)
	})
}

func TestTS24229_5_1_1_2_1_A305LeadsToTheNextAddressNotToItsContact(t *testing.T) {
	withSpare(t, func(first, spare *peer) {
		first.respond(first.want("REGISTER"), 305, "Contact: <sip:192.0.2.99>")
		equal(first, "Request-URI", spare.wantAfter("REGISTER", 0, 0).URI, "sip:example.org")
	})
}

func TestTS24229_5_1_1_2_1_AnAddressIsLeftAloneForItsRetryAfter(t *testing.T) {
	withSpare(t, func(first, spare *peer) {
		first.respond(first.want("REGISTER"), 503, "Retry-After: 60")
		for range 3 {
			spare.respond(spare.wantAfter("REGISTER", 0, 3*time.Second), 500)
		}
		spare.respond(spare.want("REGISTER"), 503, "Retry-After: 300")
		first.wantAfter("REGISTER", 56*time.Second, 63*time.Second)
	})
}

func TestTheAppIsToldOfGoingOfflineFromTheSpareAddress(t *testing.T) {
	withSpare(t, func(first, spare *peer) {
		first.respond(first.want("REGISTER"), 305)
		subscribe := spare.authorised("Path: <sip:pcscf;lr>")
		spare.isOnline(true)
		for len(spare.events) > 0 {
			<-spare.events
		}
		spare.send(coreResponse(subscribe, 504, "<type>restoration</type><action>initial-registration</action>", "sip:pcscf;lr"))
		refusal, _ := errors.AsType[*client.SIPError](event[client.StatusChanged](spare).Err)
		equal(spare, "cause", refusal != nil && refusal.Status == 504, true)
	})
}
