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

const (
	barred      = "sip:001010000000007@ims.example.org"
	ownContact  = "sip:unit7@192.0.2.7:5060"
	associating = "P-Associated-URI: <" + unit7 + ">, <tel:+15550107>"
	cell        = "3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100010019B01"
)

// next returns the next message within the limit, or nil. It answers the keep-alives meanwhile.
func (p *peer) next(limit time.Duration) *message.Message {
	p.Helper()
	for end := time.Now().Add(limit); ; {
		m := p.read(time.Until(end))
		if m == nil || m.Method != "OPTIONS" {
			return m
		}
		p.respond(m, 200)
	}
}

// nextAfter is wantAfter with next.
func (p *peer) nextAfter(summary string, least, most time.Duration) *message.Message {
	p.Helper()
	start := time.Now()
	m := p.next(most + time.Millisecond)
	if m == nil || !strings.HasPrefix(m.Summary(), summary) || time.Since(start) < least {
		p.Fatalf("got %+v after %v, want %s after %v to %v", m, time.Since(start), summary, least, most)
	}
	return m
}

// admitToIMS plays an IMS core up to the first NOTIFY of the registration's state.
func (p *peer) admitToIMS() *notifier {
	p.Helper()
	p.isIMS = true
	p.admit(p.want("REGISTER"), associating)
	n := p.acceptSubscription()
	n.tell("active", `state="active" event="registered"`, ownContact)
	return n
}

// tell notifies of one contact of the user's.
func (n *notifier) tell(registration, contactAttributes, uri string) {
	n.p.Helper()
	n.tellOf(`<registration aor="` + unit7 + `" id="a" state="` + registration + `"><contact id="c" ` + contactAttributes +
		`><uri>` + uri + `</uri></contact></registration>`)
}

func (n *notifier) tellOf(registrations string) {
	n.p.Helper()
	n.notify("active;expires=600000", message.Part{
		Type: "application/reginfo+xml",
		Data: fmt.Appendf(nil, `<reginfo xmlns="urn:ietf:params:xml:ns:reginfo" version="%d" state="full">%s</reginfo>`, n.sequence, registrations),
	})
	n.p.want("200")
}

func (p *peer) isOnline(want bool) {
	p.Helper()
	synctest.Wait()
	equal(p, "online", p.client.State().Online, want)
}

func TestTS24229_5_1_1_2_1_ABarredIdentityGivesWayToTheDefaultOne(t *testing.T) {
	for associated, want := range map[string]string{
		`"Unit 7" <sip:first@example.org>, <tel:+15550107>`: "sip:first@example.org",
		"<sip:first@example.org>, <" + barred + ">":         barred,
		"<mailto:x@example.org>, <sip:second@example.org>":  "sip:second@example.org",
		"": barred,
	} {
		withPeer(t, edits(registering, func(cfg *client.Config) { cfg.Identity = barred }), func(p *peer) {
			p.respond(p.want("REGISTER"), 200, "P-Associated-URI: "+associated, "Expires: 20")
			publish := p.want("PUBLISH")
			equal(p, "To", publish.To().URI, want)
			p.respond(publish, 200)
			subscribe := p.want("SUBSCRIBE")
			p.respond(subscribe, 489)
			_ = p.client.RaiseAlert(noWait(), fire)
			alert := p.want("MESSAGE")
			p.respond(alert, 200)
			for _, m := range []*message.Message{publish, subscribe, alert} {
				equal(p, m.Method, []string{m.From().URI, m.Get("P-Preferred-Identity")}, []string{want, "<" + want + ">"})
			}
			refresh := p.nextAfter("REGISTER", 0, 10*time.Second)
			equal(p, "REGISTER", []string{refresh.From().URI, refresh.To().URI}, []string{barred, barred})
		})
	}
}

func TestTS24229_5_1_1_2_3_TheFirstRegisterNamesThePrivateIdentity(t *testing.T) {
	for authUser, want := range map[string]string{
		"007@ims.example.org": `Digest username="007@ims.example.org", realm="ims.example.org", uri="sip:example.org", nonce="", response=""`,
		"007":                 `Digest username="007", realm="example.org", uri="sip:example.org", nonce="", response=""`,
		"":                    "",
	} {
		withPeer(t, edits(registering, func(cfg *client.Config) { cfg.AuthUser, cfg.Password = authUser, "secret" }), func(p *peer) {
			first := p.want("REGISTER")
			equal(p, "Authorization", first.Get("Authorization"), want)
			p.respond(first, 401, `WWW-Authenticate: Digest realm="r", nonce="n1"`)
			answers := p.want("REGISTER").Lines("Authorization")
			equal(p, "the answer alone", len(answers) == 1 && strings.Contains(answers[0], `nonce="n1"`), true)
		})
	}
}

// Departure: the subscription is made once the service is authorised, not straight after the 200. A refresh that
// gets no response, or a refusal other than 408 or 5xx, leads to a new subscription without waiting for the expiry.
func TestTS24229_5_1_1_3_SubscribesToTheRegistrationAsTheDefaultIdentity(t *testing.T) {
	withPeer(t, registering, func(p *peer) {
		p.isIMS = true
		p.admit(p.want("REGISTER"), "P-Associated-URI: <sip:first@example.org>, <"+unit7+">", "Service-Route: <sip:scscf;lr>")
		n := &notifier{p: p, subscribe: p.want("SUBSCRIBE")}
		m := n.subscribe
		equal(p, "URIs", []string{m.URI, m.From().URI, m.To().URI}, []string{"sip:first@example.org", "sip:first@example.org", "sip:first@example.org"})
		p.hasHeaders(m, "Event: reg", "Expires: 600000", "Accept: application/reginfo+xml", "P-Preferred-Service: ", "Accept-Contact: ",
			"Route: <sip:192.0.2.1:5060;lr>, <sip:scscf;lr>")
		equal(p, "body", string(m.Body), "")
		p.respond(m, 200, "Expires: 600000")
		n.notify("active;expires=100")
		p.want("200")
		equal(p, "refresh", p.nextAfter("SUBSCRIBE", 50*time.Second, 50*time.Second).CallID(), m.CallID())
	})
}

func TestARegistrarThatIsNoIMSCoreIsAskedOnceForItsState(t *testing.T) {
	for _, status := range []int{403, 404, 405, 480, 489, 500} {
		withPeer(t, registering, func(p *peer) {
			p.isIMS = true
			p.admit(p.want("REGISTER"))
			p.respond(p.want("SUBSCRIBE"), status)
			for range 20 {
				p.respond(p.nextAfter("REGISTER", 2*time.Minute, 2*time.Minute), 200)
				p.respond(p.want("PUBLISH"), 200, "SIP-ETag: e1")
			}
			p.isOnline(true)
		})
	}
}

func TestTS24229_5_1_1_5A_AShortenedRegistrationIsRenewedInTime(t *testing.T) {
	withPeer(t, registering, func(p *peer) {
		n := p.admitToIMS()
		n.tell("active", `state="active" event="shortened" expires="4"`, "sip:unit7@192.0.2.99")
		n.tell("active", `state="active" event="shortened" expires="30"`, ownContact)
		p.nextAfter("REGISTER", 15*time.Second, 15*time.Second)
		p.isOnline(true)
	})
}

func TestTS24229_5_1_1_7_ADeactivatedRegistrationIsMadeAgain(t *testing.T) {
	for _, c := range []struct {
		registration, attributes string
		pause                    time.Duration
	}{
		{"terminated", `event="deactivated"`, 0},
		{"active", `event="deactivated"`, 0},
		{"terminated", `event="unregistered"`, 0},
		{"terminated", `event="expired"`, 0},
		{"terminated", `event="probation" retry-after="40"`, 40 * time.Second},
	} {
		withPeer(t, registering, func(p *peer) {
			p.admitToIMS().tell(c.registration, `state="terminated" `+c.attributes, ownContact)
			p.isOnline(false)
			p.admit(p.wantAfter("REGISTER", c.pause, c.pause+time.Second/2), associating)
			p.hasHeaders(p.want("SUBSCRIBE"), "Event: reg")
			p.isOnline(true)
		})
	}
}

func TestTS24229_5_1_1_7_ARejectedRegistrationEndsTheCalls(t *testing.T) {
	withPeer(t, registering, func(p *peer) {
		n := p.admitToIMS()
		p.join()
		n.tell("terminated", `state="terminated" event="rejected"`, ownContact)
		p.respond(p.want("BYE"), 200)
		equal(p, "cause", errors.Is(event[client.CallEnded](p).Err, client.ErrOffline), true)
		p.isOnline(false)
		p.wantSilence(4 * time.Minute)
		_ = p.client.RaiseAlert(noWait(), fire)
		sent := map[string]bool{p.read(time.Second / 4).Method: true, p.read(time.Second / 4).Method: true}
		equal(p, "for an alert", sent, map[string]bool{"MESSAGE": true, "REGISTER": true})
	})
}

func TestRFC3680_5_1_NewsOfOtherBindingsChangesNothing(t *testing.T) {
	const over = `<contact id="old" state="terminated" event="deactivated"><uri>` + ownContact + `</uri></contact>`
	withPeer(t, registering, func(p *peer) {
		p.isIMS = true
		first := p.want("REGISTER")
		p.respond(first, 423, "Min-Expires: 900")
		p.admit(p.want("REGISTER"), associating)
		n := p.acceptSubscription()
		n.tell("active", `state="terminated" event="rejected"`, "sip:unit7@192.0.2.99")
		n.tell("terminated", `state="terminated" event="expired" cseq="1" callid="`+first.CallID()+`"`, ownContact)
		n.tellOf(`<registration aor="tel:+15550107" id="b" state="terminated">` + over + `</registration>`)
		n.tellOf(`<registration aor="` + unit7 + `" id="a" state="active">` + over +
			`<contact id="c" state="active" event="registered"><uri>` + ownContact + `</uri></contact>` + over + `</registration>`)
		n.tellOf(`<registration`)
		p.isOnline(true)
		n.tellOf(`<registration aor="` + unit7 + `" id="a" state="terminated"/>`)
		p.isOnline(false)
	})
}

func TestTS24229_5_1_2A_1_1_And_5_1_2A_2_RequestsAndResponsesNameTheAccessNetwork(t *testing.T) {
	const header = "P-Access-Network-Info: "
	withPeer(t, edits(registering, func(cfg *client.Config) { cfg.AccessNetwork = cell }), func(p *peer) {
		register := p.want("REGISTER")
		p.hasHeaders(register, header+cell)
		p.admit(register)
		call, ok := p.join()

		p.check(p.client.SetAccessNetwork("IEEE-802.11;i-wlan-node-id=ffeeddccbbaa"))
		p.send(inDialog(ok, "UPDATE", 1))
		p.hasHeaders(p.want("200"), header+"IEEE-802.11;i-wlan-node-id=ffeeddccbbaa")

		for _, wrong := range []string{"a\r\nVia: x", ";x=1", "two words", `a;b="`, "3GPP-NR;network-provided", strings.Repeat("a", 257)} {
			if err := p.client.SetAccessNetwork(wrong); err == nil || !strings.Contains(err.Error(), "want") {
				p.Errorf("the error for %q is %v", wrong, err)
			}
		}
		go func() { _ = call.Hangup(p.Context()) }()
		bye := p.want("BYE")
		p.hasHeaders(bye, header+"IEEE-802.11;i-wlan-node-id=ffeeddccbbaa")
		p.respond(bye, 200)

		p.check(p.client.SetAccessNetwork(""))
		equal(p, "without one", p.want("OPTIONS").Lines("P-Access-Network-Info"), nil)
	})
}

func TestTS24229_5_1_1_2_1_ASIMsFirstRegisterKeepsItsCellToItself(t *testing.T) {
	withSIM := func(cfg *client.Config) { cfg.AccessNetwork, cfg.SIM = cell, &outOfStep{asked: true} }
	withPeer(t, edits(registering, withSIM), func(p *peer) {
		first := p.want("REGISTER")
		p.hasHeaders(first, "P-Access-Network-Info: ")
		p.respond(first, 401, `WWW-Authenticate: Digest realm="ims", algorithm=AKAv1-MD5, nonce="`+strings.Repeat("QUJD", 11)+`"`)
		p.hasHeaders(p.want("REGISTER"), "P-Access-Network-Info: "+cell)
	})
}

func inRegister(cfg *client.Config) { cfg.AuthoriseInRegister = true }

// Departure: only the first REGISTER with each token carries it, and a refresh has no body.
func TestTS24281_7_2_1_And_7_2_3_TheRegisterCarriesTheTokenAndThePublishTheSettings(t *testing.T) {
	issued := 0
	tokens := func(cfg *client.Config) {
		cfg.Tokens = func(context.Context) (client.AccessToken, error) {
			issued++
			return client.AccessToken{Value: client.Secret(fmt.Sprint("t", issued)), Expiry: time.Now().Add(4 * time.Minute)}, nil
		}
	}
	withPeer(t, edits(registering, inRegister, tokens), func(p *peer) {
		clientID := stringParam("mcvideo-client-id", p.client.ClientID())
		register := p.want("REGISTER")
		p.hasInfo(register, stringParam("mcvideo-access-token", "t1"), clientID)
		p.respond(register, 200)
		publish := p.want("PUBLISH")
		p.hasInfo(publish, uriParam("mcvideo-request-uri", unit7), clientID)
		p.respond(publish, 404) // the server's copy of the REGISTER is still on its way
		p.respond(p.wantAfter("PUBLISH", time.Second, time.Second), 200, "SIP-ETag: e1")
		p.respond(p.want("SUBSCRIBE"), 489)
		p.isOnline(true)

		refresh := p.nextAfter("REGISTER", 0, 2*time.Minute)
		equal(p, "the body of a refresh", string(refresh.Body), "")
		p.respond(refresh, 200)
		p.respond(p.want("PUBLISH"), 200, "SIP-ETag: e2")
		renewal := p.nextAfter("REGISTER", time.Minute, time.Minute)
		p.hasInfo(renewal, stringParam("mcvideo-access-token", "t2"), clientID)
		p.isOnline(true)
	})
}
