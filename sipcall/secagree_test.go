package sipcall_test

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

const tlsList = "ipsec-ike;q=0.9, tls;q=0.2"

// withTLSPCSCF starts a client that agrees on tls with a P-CSCF which takes that on port 5061.
func withTLSPCSCF(t *testing.T, test func(p *pcscf), more ...func(*client.Config)) {
	t.Helper()
	public, private, _ := ed25519.GenerateKey(nil)
	template := &x509.Certificate{IPAddresses: []net.IP{serverAddr.Addr().AsSlice()}, NotAfter: time.Now()}
	der, _ := x509.CreateCertificate(rand.Reader, template, template, public, private)
	certificate, err := x509.ParseCertificate(der)
	if err != nil {
		t.Fatal(err)
	}
	withPCSCF(t, func(cfg *client.Config) {
		cfg.SIM, cfg.Password = nil, "secret"
		cfg.SecurityAgreement = client.SecurityAgreement{Mechanism: "tls"}
		cfg.TLS = &tls.Config{RootCAs: x509.NewCertPool()}
		cfg.TLS.RootCAs.AddCert(certificate)
		edits(more...)(cfg)
	}, func(p *pcscf) {
		listener, err := p.net.Host(serverAddr.Addr()).Listen(p.Context(), "tcp", "192.0.2.1:5061")
		p.check(err)
		p.accept(tls.NewListener(listener, &tls.Config{Certificates: []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: private}}}))
		test(p)
	})
}

const passwordChallenge = `WWW-Authenticate: Digest realm="ims", nonce="n1", qop="auth", algorithm=SHA-256`

func (p *pcscf) wantOverTLS(method string, headers ...string) arrival {
	p.Helper()
	a := p.want(method)
	equal(p.peer, method+"'s way", []any{a.port, a.Via().Transport, a.Via().Port}, []any{uint16(5061), "TLS", a.from.Port()})
	p.hasHeaders(a.Message, append(headers, "Security-Verify: "+tlsList, "Require: sec-agree", "Proxy-Require: sec-agree")...)
	return a
}

func TestTS24229_5_1_1_2_4_And_5_1_1_5_6_TheChallengeIsAnsweredOverTLS(t *testing.T) {
	withTLSPCSCF(t, func(p *pcscf) {
		first := p.want("REGISTER")
		p.hasHeaders(first.Message, "Security-Client: tls", "Security-Verify: ", "Require: sec-agree")
		p.reply(first, 401, passwordChallenge, "Security-Server: "+tlsList)
		second := p.wantOverTLS("REGISTER", "Security-Client: tls", "Call-ID: "+first.CallID())
		p.contains("Authorization", second.Get("Authorization"), `nonce="n1"`)
		equal(p.peer, "Contact", second.Contact().URI, "sip:unit7@"+second.from.String()+";transport=tls")
		p.reply(second, 200, "Service-Route: <sip:scscf;lr>")
		p.wantSilence(time.Second)
		_ = p.client.RaiseAlert(noWait(), fire)
		p.reply(p.wantOverTLS("MESSAGE", "Route: <sip:192.0.2.1:5061;transport=tls;lr>, <sip:scscf;lr>"), 200)
		p.sendFrom(plainPort, plainPort, request("OPTIONS"))
		p.wantSilence(time.Second)

		// The agreement ends with its connection, and no answer to a challenge goes in the clear.
		p.net.ResetStreams()
		again := p.want("REGISTER")
		equal(p.peer, "port", again.port, plainPort)
		p.hasHeaders(again.Message, "Security-Verify: ")
		p.contains("Authorization", again.Get("Authorization"), `response=""`)
		equal(p.peer, "Contact", again.Contact().URI, "sip:unit7@192.0.2.7:5060")
	})
}

func TestTS24229_5_1_1_4_4_And_5_1_1_6_4_LaterREGISTERsRepeatBothLists(t *testing.T) {
	withTLSPCSCF(t, func(p *pcscf) {
		p.reply(p.want("REGISTER"), 401, passwordChallenge, "Security-Server: "+tlsList)
		p.reply(p.wantOverTLS("REGISTER"), 200, "Expires: 20")
		p.reply(p.wantOverTLS("REGISTER", "Security-Client: tls", "Expires: 600"), 200)
		p.wantSilence(time.Second)
		later(func() error { return p.client.Shutdown(p.Context()) })
		p.reply(p.wantOverTLS("REGISTER", "Security-Client: tls", "Expires: 0"), 200)
	})
}

func TestRFC3329_2_3_2_A494OrA421BringsTheListAndASecondEndsTheAttempt(t *testing.T) {
	for _, status := range []int{494, 421} {
		withTLSPCSCF(t, func(p *pcscf) {
			p.reply(p.want("REGISTER"), status, "Require: sec-agree", "Security-Server: "+tlsList)
			p.reply(p.wantOverTLS("REGISTER"), 494, "Security-Server: tls")
			p.wantOffline("changed on its way")
		})
	}
}

func TestTS24229_5_1_1_5_6_AChallengeWithoutTLSInItsListIsNotAnswered(t *testing.T) {
	withTLSPCSCF(t, func(p *pcscf) {
		p.reply(p.want("REGISTER"), 401, passwordChallenge, "Security-Server: digest")
		p.wantOffline("does not list tls")
		p.contains("Authorization", p.want("REGISTER").Get("Authorization"), `response=""`)
	})
}

func TestAWrongSecurityAgreementIsNamed(t *testing.T) {
	ipsec := client.SecurityAgreement{Mechanism: "ipsec-3gpp", IPsec: &recorder{}}
	for want, cfg := range map[string]client.Config{
		"SecurityAgreement.Mechanism 1": {SecurityAgreement: client.SecurityAgreement{Mechanism: "ipsec"}},
		"SecurityAgreement.Mechanism 2": {SecurityAgreement: client.SecurityAgreement{IPsec: &recorder{}}},
		"SecurityAgreement.Mechanism 3": {SecurityAgreement: client.SecurityAgreement{Mechanism: "tls"}, SkipRegistration: true},
		"SecurityAgreement.TLSPort":     {SecurityAgreement: client.SecurityAgreement{TLSPort: 5061}},
		"SecurityAgreement.IPsec":       {SecurityAgreement: client.SecurityAgreement{Mechanism: "ipsec-3gpp"}},
		"SIM":                           {SecurityAgreement: ipsec},
		"Transport":                     {SecurityAgreement: ipsec, SIM: &outOfStep{}, Transport: client.TLS},
		"OneSocket":                     {SecurityAgreement: ipsec, SIM: &outOfStep{}, OneSocket: true},
	} {
		cfg.Server, cfg.User, cfg.PSI = serverAddr.String(), fire, fire
		_, err := client.New(cfg)
		if wrong, ok := errors.AsType[*client.ConfigError](err); !ok || wrong.Field != strings.Fields(want)[0] {
			t.Errorf("%s: got %v", want, err)
		}
	}
}
