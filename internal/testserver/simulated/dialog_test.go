package simulated

import (
	"net/netip"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

func TestRepeatedAnswerIsAcknowledgedAndAForkedOneReleased(t *testing.T) {
	simulate(t, nil, func(r *rig) {
		caller, called := r.phone("unit7"), r.phone("dispatch").affiliate()
		caller.exchange(caller.invite(xmlbody.Info{Emergency: yes, Alert: no}), 200)
		called.respond(called.expect("INVITE"), 422, "Min-SE", "3600")
		called.expect("ACK")
		invite := called.expect("INVITE")
		r.equal("Session-Expires", invite.Get("Session-Expires"), 3600)
		for range 2 {
			called.respond(invite, 200)
			called.expect("ACK")
		}
		fork := message.NewResponse(invite, 200, "fork")
		fork.Add("Contact", "<sip:fork@192.0.2.3>")
		called.sip.send(fork.Bytes())
		called.expect("ACK")
		r.equal("released", called.expect("BYE").To().Tag(), "fork")
		r.equal("joined", r.Group(fire).Joined, []string{called.id, caller.id})
	})
}

func TestLaterOffersAndAnswers(t *testing.T) {
	simulate(t, nil, func(r *rig) {
		p := r.phone("unit7").join()
		version := func(res *message.Message) uint64 {
			b, _ := readBody(res)
			return b.sdp.Version
		}
		r.equal("version of the same answer", version(p.exchange(withBody(p.inDialog("UPDATE"), p.sdp()), 200)), 1)
		p.payloadType = 101
		r.equal("version of a new answer", version(p.exchange(withBody(p.inDialog("INVITE"), p.sdp()), 200)), 2)
		p.exchange(p.inDialog("UPDATE", "CSeq", "1 UPDATE"), 500)

		offerless := p.inDialog("INVITE")
		p.sip.send(offerless.Bytes())
		r.equal("version of the offer", version(p.expect("200")), 2)
		p.sip.send(withBody(message.Sibling(offerless, "ACK", p.to), p.sdp()).Bytes())
		p.transmit()
	})
}

func TestCallWithoutAnAckIsReleased(t *testing.T) {
	simulate(t, nil, func(r *rig) {
		p := r.phone("unit7")
		p.sip.send(p.invite(xmlbody.Info{}).Bytes())
		p.expect("200")
		p.expect("BYE")
		r.equal("joined", r.Group(fire).Joined, []string{})
	})
}

func TestSubscriptionIsRefreshedAndLapses(t *testing.T) {
	simulate(t, nil, func(r *rig) {
		p := r.phone("unit7")
		notified := func(state string) {
			r.Helper()
			notify := p.expect("NOTIFY")
			r.equal("Subscription-State", notify.Get("Subscription-State"), state)
			p.respond(notify, 200)
		}
		p.exchange(p.request("SUBSCRIBE", "Event", "presence", "Expires", "60"), 200)
		notified("active;expires=60")
		time.Sleep(time.Second)
		p.exchange(p.inDialog("SUBSCRIBE", "Event", "presence", "Expires", "600"), 200)
		notified("active;expires=600")
		notified("terminated;reason=timeout")
		p.exchange(p.inDialog("SUBSCRIBE", "Event", "presence"), 481)
	})
}

func TestUserIsReachedAtItsContactOnceItsConnectionCloses(t *testing.T) {
	simulate(t, nil, func(r *rig) {
		p := r.phone("unit7")
		conn, err := p.host.DialContext(r.Context(), "tcp", r.Addr().String())
		r.equal("dial", err, nil)
		invite := p.invite(xmlbody.Info{})
		_, _ = conn.Write(invite.Bytes())
		synctest.Wait()
		conn.Close()
		synctest.Wait()
		r.equal("hang up", r.HangUp(p.id), nil)
		r.equal("Call-ID", p.expect("BYE").CallID(), invite.CallID())
	})
}

func TestServiceNeedsTheToken(t *testing.T) {
	simulate(t, func(c *Config) { c.Accounts.Set(Account{ID: "sip:unit7@example.org", Token: "right"}) }, func(r *rig) {
		p := r.phone("unit7")
		code, _ := p.exchange(p.invite(xmlbody.Info{}), 404).Warning()
		r.equal("warning", code, 141)
		p.exchange(withBody(p.request("REGISTER"), infoPart(xmlbody.Info{AccessToken: "wrong"})), 403)
		p.exchange(withBody(p.request("REGISTER"), infoPart(xmlbody.Info{AccessToken: "right"})), 200)
		p.join()
	})
}

func TestServerOnAllInterfacesNamesTheOneInUse(t *testing.T) {
	simulate(t, func(c *Config) { c.Listen = netip.MustParseAddrPort("0.0.0.0:5060") }, func(r *rig) {
		p := r.phone("unit7")
		p.sip.far = netip.MustParseAddrPort("192.0.2.1:5060")
		res := p.exchange(p.invite(xmlbody.Info{}), 200)
		r.equal("hosts", []any{message.Host(res.Contact().URI), p.video.far.Addr()}, "[192.0.2.1 192.0.2.1]")
		p.transmit()
	})
}
