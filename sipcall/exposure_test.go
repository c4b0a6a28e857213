package sipcall_test

import (
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

func TestRFC5626_4_2_1_A439UnderIPsecSendsNoAnswerInTheClear(t *testing.T) {
	withPCSCF(t, asItIs, func(p *pcscf) {
		first := p.challenge(p.want("REGISTER"), 1, firstVector)
		p.reply(p.wantOn(first, "REGISTER"), 439)
		again := p.want("REGISTER")
		equal(p.peer, "port and outbound", []any{again.port, again.Lists("Supported", "outbound")}, []any{uint16(plainPort), false})
		p.contains("Authorization", again.Get("Authorization"), `response=""`)
		second := p.challenge(again, 2, secondVector)
		p.reply(p.wantOn(second, "REGISTER"), 200)
		p.wantSilence(time.Second)
		p.isOnline(true)
	})
}

func TestTheTokenInARegisterWaitsForAnAgreedTLS(t *testing.T) {
	withTLSPCSCF(t, func(p *pcscf) {
		first := p.want("REGISTER")
		equal(p.peer, "body", string(first.Body), "")
		p.reply(first, 401, passwordChallenge, "Security-Server: "+tlsList)
		second := p.wantOverTLS("REGISTER")
		p.contains("the body", string(second.Body), "t0ken")
		p.reply(second, 200)
		p.wantSilence(time.Second)
		p.isOnline(true)
	}, inRegister, func(cfg *client.Config) { cfg.Token = "t0ken" })
}

func TestTS24229_5_1_1_2_1_AForgedChallengeDoesNotBringOutTheCell(t *testing.T) {
	withPeer(t, edits(withSIM(0), func(cfg *client.Config) { cfg.AccessNetwork = cell }), func(p *peer) {
		p.respond(p.want("REGISTER"), 401, forgedVector.challenge())
		refusal := p.want("REGISTER")
		p.hasHeaders(refusal, "P-Access-Network-Info: ")
		p.respond(refusal, 401, firstVector.challenge())
		p.hasHeaders(p.want("REGISTER"), "P-Access-Network-Info: "+cell)
	})
}

func TestRFC3261_8_1_3_4_ARedirectDoesNotLeaveTheDomainByMaddr(t *testing.T) {
	withPeer(t, nil, func(p *peer) {
		_ = p.client.RaiseAlert(noWait(), fire)
		p.respond(p.want("MESSAGE"), 302, "Contact: <sip:a@example.org;MADDR=elsewhere.example>, <sip:b@example.org;m%61ddr=elsewhere.example>")
		equal(p, "Request-URI", p.want("MESSAGE").URI, "sip:mcvideo@example.org")
	})
}

func TestTheNullCipherIsTakenUnlessEncryptionIsRequired(t *testing.T) {
	for _, required := range []bool{false, true} {
		withPCSCF(t, func(cfg *client.Config) { cfg.SecurityAgreement.RequireEncryption = required }, func(p *pcscf) {
			register := p.want("REGISTER")
			equal(p.peer, "null is offered", strings.Contains(strings.Join(register.List("Security-Client"), ","), "ealg=null"), !required)
			s := offerIn(register, 1, firstVector)
			p.reply(register, 401, s.challenge(), "Security-Server: "+strings.Replace(s.list(), ";ealg=aes-cbc", "", 1))
			if !required {
				p.wantOn(s, "REGISTER")
				return
			}
			p.wantOffline(`ealg is "null", and not aes-cbc`)
			p.hasSets()
		})
	}
}
