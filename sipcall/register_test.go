package sipcall_test

import (
	"context"
	"crypto/md5"
	"encoding/base64"
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

func registering(cfg *client.Config) { cfg.SkipRegistration = false }

// admit plays the rest of the preamble after a REGISTER.
func (p *peer) admit(register *message.Message, headers ...string) {
	p.Helper()
	p.respond(register, 200, headers...)
	p.respond(p.want("PUBLISH"), 200, "SIP-ETag: e1")
	p.respond(p.want("SUBSCRIBE"), 489)
}

func TestTS24281_7_2_1_RegistersWithFeatureTagsAndAnInstance(t *testing.T) {
	withPeer(t, registering, func(p *peer) {
		first := p.want("REGISTER")
		equal(p, "Request-URI", first.URI, "sip:example.org")
		equal(p, "Contact", first.Get("Contact"), `<sip:unit7@192.0.2.7:5060>;+g.3gpp.mcvideo;`+
			`+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcvideo";+sip.instance="<`+p.client.ClientID()+`>";reg-id=1`)
		p.respond(first, 423, "Min-Expires: 3600")
		second := p.want("REGISTER")
		equal(p, "repeat", []string{second.Get("Expires"), second.Get("CSeq"), second.CallID()}, []string{"3600", "2 REGISTER", first.CallID()})
		p.admit(second, "Contact: <sip:other@192.0.2.9>;expires=5000, "+second.Get("Contact")+";expires=40", "Service-Route: <sip:scscf;lr>")

		refresh := p.wantAfter("REGISTER", 20*time.Second, 20*time.Second)
		equal(p, "refresh", []string{refresh.Get("Expires"), refresh.Get("CSeq"), refresh.Get("Route")}, []string{"3600", "3 REGISTER", ""})
		_ = p.client.RaiseAlert(noWait(), fire)
		equal(p, "Route", p.want("MESSAGE").List("Route"), []string{"<sip:192.0.2.1:5060;lr>", "<sip:scscf;lr>"})
	})
}

func TestRFC3581_RegistersTheAddressThatANATGave(t *testing.T) {
	withPeer(t, registering, func(p *peer) {
		behindNAT := func(req *message.Message, port uint16) *message.Message {
			req.MarkSource(netip.AddrPortFrom(netip.MustParseAddr("198.51.100.9"), port))
			return req
		}
		p.respond(behindNAT(p.want("REGISTER"), 40001), 200)
		second := p.want("REGISTER")
		equal(p, "Contact", second.Contact().URI, "sip:unit7@198.51.100.9:40001")
		p.admit(behindNAT(second, 40001))

		p.respond(behindNAT(p.wantAfter("OPTIONS", 22*time.Second, 29*time.Second), 40001), 200)
		p.respond(behindNAT(p.want("OPTIONS"), 40002), 200)
		p.respond(behindNAT(p.wantAfter("OPTIONS", 0, 0), 40002), 200)
		equal(p, "Contact", p.want("REGISTER").Contact().URI, "sip:unit7@198.51.100.9:40002")
	})
}

func TestAnIdleClientWaitsLongerForItsKeepAliveUnlessSomethingHangsOnIt(t *testing.T) {
	for alerting, want := range map[bool]time.Duration{false: 16 * time.Second, true: 5800 * time.Millisecond} {
		withPeer(t, registering, func(p *peer) {
			p.admit(p.want("REGISTER"))
			event[client.StatusChanged](p)
			p.want("OPTIONS")
			start := time.Now()
			if alerting {
				_ = p.client.RaiseAlert(noWait(), fire)
			}
			equal(p, "online", event[client.StatusChanged](p).Online, false)
			equal(p, "wait", time.Since(start), want)
		})
	}
}

func TestAServerThatRefusesEveryKeepAliveIsRegisteredWithOnlyOnceMore(t *testing.T) {
	withPeer(t, registering, func(p *peer) {
		p.admit(p.want("REGISTER"))
		p.respond(p.want("OPTIONS"), 403)
		p.admit(p.want("REGISTER"))
		for range 4 {
			p.respond(p.want("OPTIONS"), 403)
		}
	})
}

func TestRFC3261_21_5_4_HonoursRetryAfter(t *testing.T) {
	withPeer(t, registering, func(p *peer) {
		p.respond(p.want("REGISTER"), 503, "Retry-After: 90 (maintenance)")
		p.wantAfter("REGISTER", 90*time.Second, 91*time.Second)
	})
}

func TestAWrongPasswordIsNotTriedInALoop(t *testing.T) {
	withPeer(t, func(cfg *client.Config) { cfg.SkipRegistration, cfg.Password = false, "wrong" }, func(p *peer) {
		attempts := 0
		for start := time.Now(); time.Since(start) < 5*time.Minute; attempts++ {
			p.respond(p.want("REGISTER"), 401, fmt.Sprintf(`WWW-Authenticate: Digest realm="r", nonce="n%d"`, attempts))
		}
		if attempts > 50 {
			p.Errorf("%d REGISTERs in five minutes", attempts)
		}
	})
}

func TestAServerThatRestartedBehindTheRegistrarIsNoticedAtTheNextRefresh(t *testing.T) {
	withPeer(t, registering, func(p *peer) {
		register := p.want("REGISTER")
		p.admit(register, "Expires: 20")
		p.respond(p.want("REGISTER"), 200)
		confirm := p.want("PUBLISH")
		equal(p, "refresh", []string{confirm.Get("SIP-If-Match"), string(confirm.Body)}, []string{"e1", ""})
		p.respond(confirm, 412)
		p.admit(p.want("REGISTER"))
	})
}

func TestAServerThatRestartedBehindTheRegistrarIsNoticedAtATokensRenewal(t *testing.T) {
	shortTokens := func(cfg *client.Config) {
		cfg.SkipRegistration = false
		cfg.Tokens = func(context.Context) (client.AccessToken, error) {
			return client.AccessToken{Value: client.Secret(fmt.Sprint(time.Now().Unix())), Expiry: time.Now().Add(8 * time.Second)}, nil
		}
	}
	withPeer(t, shortTokens, func(p *peer) {
		p.admit(p.want("REGISTER"))
		_ = p.client.RaiseAlert(noWait(), fire)
		p.respond(p.want("MESSAGE"), 200)
		p.respond(p.wantAfter("PUBLISH", 4*time.Second, 4*time.Second), 412)
		p.respond(p.want("PUBLISH"), 200, "SIP-ETag: e2")
		p.admit(p.wantAfter("REGISTER", 0, 0))
		p.wantAfter("MESSAGE", 0, 0)
	})
}

// outOfStep is a SIM that asks to resynchronise once.
type outOfStep struct{ asked bool }

func (s *outOfStep) Authenticate(_ context.Context, rand, autn [16]byte) (client.AKAResult, error) {
	if !s.asked {
		s.asked = true
		return client.AKAResult{AUTS: []byte("fourteen bytes")}, nil
	}
	return client.AKAResult{RES: []byte{rand[0], autn[0]}}, nil
}

func TestRFC3310_AnswersAKAAndResynchronises(t *testing.T) {
	withPeer(t, func(cfg *client.Config) { cfg.SkipRegistration, cfg.SIM, cfg.AuthUser = false, &outOfStep{}, "001@ims" }, func(p *peer) {
		nonce := base64.StdEncoding.EncodeToString([]byte(strings.Repeat("R", 16) + strings.Repeat("A", 16)))
		challenge := `WWW-Authenticate: Digest realm="ims", nonce="` + nonce + `", algorithm=AKAv1-MD5`
		digest := func(password string) string {
			hash := func(text string) string { return fmt.Sprintf("%x", md5.Sum([]byte(text))) }
			return `response="` + hash(hash("001@ims:ims:"+password)+":"+nonce+":"+hash("REGISTER:sip:example.org")) + `"`
		}
		for _, wanted := range [][]string{
			{`username="001@ims"`, `nonce=""`},
			{`auts="Zm91cnRlZW4gYnl0ZXM="`, digest("")},
			{"algorithm=AKAv1-MD5", digest("RA")},
		} {
			register := p.want("REGISTER")
			for _, piece := range wanted {
				equal(p, register.Get("Authorization")+" has "+piece, strings.Contains(register.Get("Authorization"), piece), true)
			}
			p.respond(register, 401, challenge)
		}
	})
}
