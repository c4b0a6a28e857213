package sipcall_test

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// Departure: only hmac-sha-1-96 is offered, with aes-cbc or null. TS 33.203, which lists more, was not at hand.
func TestTS24229_5_1_1_2_2_And_5_1_1_5_1_TheChallengeIsAnsweredUnderTemporaryAssociations(t *testing.T) {
	withPCSCF(t, asItIs, func(p *pcscf) {
		first := p.want("REGISTER")
		equal(p.peer, "ports", []uint16{first.from.Port(), first.port, first.Via().Port}, []uint16{5060, 5060, 5060})
		p.hasSets()
		s := p.challenge(first, 1, firstVector)
		side := fmt.Sprintf(";prot=esp;mod=trans;spi-c=1001;spi-s=1002;port-c=%d;port-s=%d", s.clientPort, s.serverPort)
		offer := "Security-Client: ipsec-3gpp;alg=hmac-sha-1-96;ealg=aes-cbc" + side + ", ipsec-3gpp;alg=hmac-sha-1-96;ealg=null" + side
		p.hasHeaders(first.Message, offer, "Require: sec-agree", "Proxy-Require: sec-agree", "Security-Verify: ")

		second := p.wantOn(s, "REGISTER")
		p.hasSets(s)
		equal(p.peer, "applied", p.ipsec.applied, map[uint16]uint32{s.clientPort: 1001, s.serverPort: 1002})
		p.hasHeaders(second.Message, offer, "Security-Verify: "+s.list(), "Call-ID: "+first.CallID(), "Require: sec-agree")
		p.contains("Authorization", second.Get("Authorization"), s.response())
		protected := fmt.Sprint("192.0.2.7:", s.serverPort)
		equal(p.peer, "Contact", second.Contact().URI, "sip:unit7@"+protected)
		equal(p.peer, "Via", second.Get("Via"), "SIP/2.0/UDP "+protected+";branch="+second.Via().Branch())

		second.MarkSource(second.from)
		second.Set("Via", second.Get("Via")+fmt.Sprint(";rport=", s.clientPort)) // as proxies add it unasked
		p.reply(second, 200)
		p.wantSilence(time.Minute)
		equal(p.peer, "online", p.client.State().Online, true)
	})
}

func TestTS24229_5_1_2A_1_1_RequestsUseTheProtectedPortsAndRepeatTheServersList(t *testing.T) {
	withPCSCF(t, asItIs, func(p *pcscf) {
		s := p.challenge(p.want("REGISTER"), 1, firstVector)
		p.reply(p.want("REGISTER"), 200, "Service-Route: <sip:scscf;lr>")
		p.wantSilence(time.Second)
		_, err := p.client.Place(client.ChatCall, fire, client.CallOptions{})
		p.check(err)
		invite := p.wantOn(s, "INVITE")
		p.hasHeaders(invite.Message, "Security-Verify: "+s.list(), "Require: sec-agree", "Proxy-Require: sec-agree",
			"Security-Client: ", "Route: <sip:192.0.2.1:6100;lr>, <sip:scscf;lr>")
		equal(p.peer, "Contact", invite.Contact().URI, fmt.Sprint("sip:unit7@192.0.2.7:", s.serverPort))

		// Neither the unprotected port nor a stranger's port is heard.
		p.sendFrom(plainPort, plainPort, answer(invite.Message, "server"))
		p.sendFrom(plainPort, s.serverPort, answer(invite.Message, "server"))
		p.sendFrom(plainPort, s.clientPort, answer(invite.Message, "server"))
		p.wantOn(s, "INVITE")
		p.reply(invite, 486)
		p.hasHeaders(p.wantOn(s, "ACK").Message, "Security-Verify: ", "Require: ")
	})
}

func TestTS24229_5_1_2A_2_OnlyAProtectedRequestIsTaken(t *testing.T) {
	withPCSCF(t, asItIs, func(p *pcscf) {
		s := p.register(600)
		p.sendFrom(plainPort, plainPort, request("OPTIONS"))
		p.sendFrom(plainPort, s.serverPort, request("OPTIONS"))
		p.wantSilence(time.Second)
		p.sendFrom(s.ownPort(), s.serverPort, request("OPTIONS"))
		p.wantOn(s, "200")
	})
}

func TestTS24229_5_1_1_4_2_AReregistrationOffersNewPortsAndKeepsTheSetUnlessChallenged(t *testing.T) {
	withPCSCF(t, asItIs, func(p *pcscf) {
		s := p.register(60)
		for range 4 { // for longer than the first lifetime
			refresh := p.wantOn(s, "REGISTER")
			next := offerIn(refresh, 2, secondVector)
			equal(p.peer, "SPIs", []int{next.clientSPI, next.serverSPI}, []int{1003, 1004})
			equal(p.peer, "same ports", []bool{next.clientPort == s.clientPort, next.serverPort == s.serverPort}, []bool{false, true})
			p.hasHeaders(refresh.Message, "Security-Verify: "+s.list())
			p.contains("Authorization", refresh.Get("Authorization"), s.nonce, s.response())
			p.reply(refresh, 200, "Expires: 60")
		}
		p.hasSets(s)
	})
}

func TestTS24229_5_1_1_5_1_TheOldSetGoesWhenTheNewIsUsedAndItsTransactionsAreOver(t *testing.T) {
	withPCSCF(t, func(cfg *client.Config) { cfg.ManualAnswer = true }, func(p *pcscf) {
		old := p.register(60)
		p.sendFrom(old.ownPort(), old.serverPort, groupInvite())
		p.wantOn(old, "183")
		p.wantOn(old, "180")
		renewed := p.challenge(p.wantOn(old, "REGISTER"), 2, secondVector)
		register := p.wantOn(renewed, "REGISTER")
		p.hasHeaders(register.Message, "Security-Verify: "+renewed.list(), "Security-Client: "+renewed.offer)
		p.contains("Authorization", register.Get("Authorization"), renewed.response())

		_ = p.client.RaiseAlert(noWait(), fire)
		p.reply(p.wantOn(old, "MESSAGE"), 200) // a temporary set carries only its REGISTER
		p.reply(register, 200, "Expires: 600")
		p.wantSilence(10 * time.Second)
		p.hasSets(old, renewed)

		call := event[client.IncomingCall](p.peer).Call
		later(func() error { return call.Accept(p.Context()) })
		ok := p.wantOn(old, "200")
		p.sendFrom(renewed.ownPort(), renewed.serverPort, inDialog(ok.Message, "ACK", 1))
		p.wantSilence(2 * time.Second)
		p.hasSets(renewed)
		later(func() error { return call.Hangup(p.Context()) })
		p.reply(p.wantOn(renewed, "BYE"), 200)
	})
}

func TestTS24229_5_1_1_5_1_AnOldSetThatThePCSCFGoesOnUsingLastsForItsLifetime(t *testing.T) {
	withPCSCF(t, asItIs, func(p *pcscf) {
		start := time.Now()
		old := p.register(4)
		renewed := p.challenge(p.wantOn(old, "REGISTER"), 2, secondVector)
		p.reply(p.wantOn(renewed, "REGISTER"), 200, "Expires: 600")
		for time.Since(start) < 33*time.Second {
			select {
			case a := <-p.arrivals:
				p.sendFrom(old.ownPort(), old.serverPort, with(message.NewResponse(a.Message, 200, "server"), "SIP-ETag: e1"))
			case <-time.After(time.Until(start.Add(33 * time.Second))):
			}
		}
		p.hasSets(old, renewed)
		time.Sleep(time.Second)
		p.hasSets(renewed)
	})
}

func TestTS24229_5_1_1_2_2_TheAssociationsOutliveTheRegistrationByThirtySeconds(t *testing.T) {
	withPCSCF(t, asItIs, func(p *pcscf) {
		end := time.Now().Add(130 * time.Second)
		s := p.register(100)
		p.reply(p.wantOn(s, "REGISTER"), 200, "Expires: 10") // a shorter registration does not cut the lifetime
		time.Sleep(time.Until(end) - time.Millisecond)
		p.hasSets(s)
		time.Sleep(time.Millisecond)
		p.hasSets()
	})
}

func TestTS24229_5_1_1_5_1_AFailedRenewalLeavesTheOldSetInUse(t *testing.T) {
	for _, refused := range []bool{true, false} {
		withPCSCF(t, asItIs, func(p *pcscf) {
			old := p.register(60)
			renewed := p.challenge(p.wantOn(old, "REGISTER"), 2, secondVector)
			register := p.wantOn(renewed, "REGISTER")
			if refused {
				p.reply(register, 403)
			}
			for register.port != plainPort {
				register = p.want("REGISTER")
			}
			p.hasSets(old)
			equal(p.peer, "the server port's SPI", p.ipsec.applied[old.serverPort], uint32(old.serverSPI))
			p.hasHeaders(register.Message, "Security-Verify: ")
			p.contains("Authorization", register.Get("Authorization"), `nonce=""`)
			p.sendFrom(old.ownPort(), old.serverPort, request("OPTIONS"))
			p.wantOn(old, "200")
		})
	}
}

func TestAPCSCFThatHasRestartedMayGiveOutTheSameSPIsAndTheAlertIsNotLost(t *testing.T) {
	withPCSCF(t, asItIs, func(p *pcscf) {
		old := p.register(600)
		outcome := later(func() error { return p.client.RaiseAlert(p.Context(), fire) })
		p.reply(p.wantOn(old, "MESSAGE"), 494)
		register := p.want("REGISTER")
		equal(p.peer, "port", register.port, plainPort)
		s := p.challenge(register, 1, secondVector)
		p.reply(p.wantOn(s, "REGISTER"), 200)
		p.reply(p.wantOn(s, "MESSAGE"), 200)
		equal(p.peer, "outcome", <-outcome, nil)
		p.hasSets(s)
	})
}

func TestNothingButREGISTERGoesBeforeTheAgreementAndAnAlertFollowsIt(t *testing.T) {
	withPCSCF(t, asItIs, func(p *pcscf) {
		_ = p.client.RaiseAlert(noWait(), fire)
		time.Sleep(20 * time.Second)
		var last arrival
		for len(p.arrivals) > 0 {
			last = <-p.arrivals
			equal(p.peer, "method", last.Method, "REGISTER")
		}
		s := p.challenge(p.want("REGISTER"), 1, firstVector)
		p.reply(p.wantOn(s, "REGISTER"), 200)
		p.wantOn(s, "MESSAGE")
	})
}

func TestTS24229_5_1_1_5_1_AChallengeWithoutAUsableListIsAbandoned(t *testing.T) {
	usable := "Security-Server: " + set{number: 1}.list()
	for cause, play := range map[string]func(*pcscf, arrival){
		"no Security-Server":       func(p *pcscf, a arrival) { p.reply(a, 401, firstVector.challenge()) },
		"does not list ipsec-3gpp": func(p *pcscf, a arrival) { p.reply(a, 494, "Security-Server: tls") },
		"no AKA challenge":         func(p *pcscf, a arrival) { p.reply(a, 421, "Require: sec-agree", usable) },
		"agreed on nothing":        func(p *pcscf, a arrival) { p.reply(a, 200) },
		`port-s is ""`: func(p *pcscf, a arrival) {
			p.reply(a, 401, firstVector.challenge(), strings.Replace(usable, "port-s", "x", 1))
		},
		"NAT": func(p *pcscf, a arrival) {
			a.MarkSource(netip.MustParseAddrPort("198.51.100.9:40001"))
			p.reply(a, 401, firstVector.challenge(), usable)
		},
		"changed on its way": func(p *pcscf, a arrival) {
			p.reply(p.wantOn(p.challenge(a, 1, firstVector), "REGISTER"), 494, usable)
		},
		"no ESP here": func(p *pcscf, a arrival) {
			p.ipsec.onAdd = func(context.Context) error { return errors.New("no ESP here") }
			p.challenge(a, 1, firstVector)
		},
		"IPsec did not return in time": func(p *pcscf, a arrival) {
			p.ipsec.onAdd = func(context.Context) error { time.Sleep(2100 * time.Millisecond); return nil }
			p.challenge(a, 1, firstVector)
		},
	} {
		withPCSCF(t, asItIs, func(p *pcscf) {
			first := p.want("REGISTER")
			play(p, first)
			p.wantOffline(cause)
			next := p.want("REGISTER")
			equal(p.peer, cause+": port, same Call-ID", []any{next.port, next.CallID() == first.CallID()}, []any{uint16(plainPort), false})
			p.hasSets()
		})
	}
}

func TestTS24229_5_1_1_5_3_AnInvalidChallengeIsAnsweredWithANewOfferAndNoAssociations(t *testing.T) {
	withPCSCF(t, withSIM(0xff9bb4d0b607), func(p *pcscf) {
		register := p.want("REGISTER")
		for _, c := range []struct {
			vector
			ending string
		}{{forgedVector, `response=""`}, {firstVector, `auts="uoU/PBI8z0TpNZbjVcY="`}} {
			refused := p.challenge(register, 1, c.vector)
			register = p.want("REGISTER")
			next := offerIn(register, 1, c.vector)
			equal(p.peer, register.Get("Authorization"), strings.HasSuffix(register.Get("Authorization"), c.ending), true)
			equal(p.peer, "port", register.port, plainPort)
			equal(p.peer, "reused", next.clientPort == refused.clientPort || next.clientSPI == refused.clientSPI || next.serverSPI == refused.serverSPI, false)
			p.hasSets()
		}
		s := p.challenge(register, 1, secondVector)
		p.wantOn(s, "REGISTER")
		p.hasSets(s)
	})
}

func TestA423AfterTheChallengeMayBeFollowedByAnother(t *testing.T) {
	withPCSCF(t, asItIs, func(p *pcscf) {
		first := p.challenge(p.want("REGISTER"), 1, firstVector)
		p.reply(p.wantOn(first, "REGISTER"), 423, "Min-Expires: 3600")
		p.challenge(p.wantOn(first, "REGISTER"), 1, secondVector)
		s := p.challenge(p.want("REGISTER"), 2, secondVector)
		p.hasHeaders(p.wantOn(s, "REGISTER").Message, "Expires: 3600")
		p.hasSets(s)
	})
}

func TestTS24229_5_1_1_6_2_TheDeregistrationIsProtectedAndEndsTheAssociations(t *testing.T) {
	withPCSCF(t, asItIs, func(p *pcscf) {
		s := p.register(600)
		done := later(func() error { return p.client.Shutdown(p.Context()) })
		register := p.wantOn(s, "REGISTER")
		p.hasHeaders(register.Message, "Expires: 0", "Security-Verify: "+s.list())
		equal(p.peer, "the offer's SPI", offerIn(register, 2, secondVector).clientSPI, 1003)
		p.hasSets(s)
		p.reply(register, 200)
		equal(p.peer, "outcome", <-done, nil)
	})
}

func TestAClientThatIsClosedWhileIPsecWorksLeavesNothingBehind(t *testing.T) {
	withPCSCF(t, asItIs, func(p *pcscf) {
		p.ipsec.onAdd = func(context.Context) error { time.Sleep(time.Second); return nil }
		p.challenge(p.want("REGISTER"), 1, firstVector)
		time.Sleep(1500 * time.Millisecond)
		equal(p.peer, "associations so far", len(p.ipsec.table()), 1)
		p.client.Close()
		time.Sleep(5 * time.Second)
	})
}

func TestUnderIPsecConnectionsGoFromClientPortsToServerPorts(t *testing.T) {
	withPCSCF(t, asItIs, func(p *pcscf) {
		s := p.register(600)
		p.listenTCP(pcscfServerPort)
		p.wantSilence(time.Minute) // for so long the client remembers that its large REGISTER found no listener
		_, err := p.client.Place(client.ChatCall, fire, client.CallOptions{})
		p.check(err)
		invite := p.wantOn(s, "INVITE")
		equal(p.peer, "Via", []any{invite.Via().Transport, invite.Via().Port}, []any{"TCP", s.serverPort})
		p.reply(invite, 486)
		p.wantOn(s, "ACK")

		for _, port := range []uint16{5999, s.ownPort()} {
			from := network.Binding{Local: netip.AddrPortFrom(serverAddr.Addr(), port), Prepare: func(syscall.RawConn) error { return nil }}
			conn, err := network.DialBound(p.Context(), p.net.Host(serverAddr.Addr()), from, fmt.Sprint("192.0.2.7:", s.serverPort))
			p.check(err)
			p.readStream(conn)
			_, _ = conn.Write(with(request("OPTIONS"), fmt.Sprint("Via: SIP/2.0/TCP 192.0.2.1:6100;branch=z9hG4bK", port)).Bytes())
		}
		ok := p.want("200")
		equal(p.peer, "ports", []uint16{ok.from.Port(), ok.port}, []uint16{s.serverPort, s.ownPort()})
		p.wantSilence(time.Second)
	})
}

func TestIPsecWithASIMThatGivesNoKeysSaysSo(t *testing.T) {
	withPCSCF(t, func(cfg *client.Config) { cfg.SIM = &outOfStep{asked: true} }, func(p *pcscf) {
		p.challenge(p.want("REGISTER"), 1, firstVector)
		p.wantOffline("no CK and IK")
	})
}

func TestPrintingShowsNoKeyOfIPsec(t *testing.T) {
	key := []byte{0xab, 0xab}
	sa := client.SecurityAssociation{Keys: func() (_, _ []byte) { return key, key }}
	text := fmt.Sprintf("%+v %#v %+[1]v %#[2]v", client.AKAResult{CK: key, IK: key}, sa)
	if strings.Contains(text, "171 171") || strings.Contains(text, "0xab, 0xab") {
		t.Error(text)
	}
}

func TestTS24229_5_1_1_2_1_TheTokenAndTheCellWaitForTheProtectedREGISTER(t *testing.T) {
	const cell = "3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100010019B01"
	withPCSCF(t, func(cfg *client.Config) { cfg.AuthoriseInRegister, cfg.Token, cfg.AccessNetwork = true, "t0ken", cell }, func(p *pcscf) {
		register := p.want("REGISTER")
		for _, v := range []vector{forgedVector, firstVector} {
			equal(p.peer, "body", string(register.Body), "")
			p.hasHeaders(register.Message, "P-Access-Network-Info: ", "Content-Type: ")
			p.challenge(register, 1, v)
			register = p.want("REGISTER")
		}
		p.contains("the body", string(register.Body), "t0ken")
		p.hasHeaders(register.Message, "P-Access-Network-Info: "+cell)
	})
}
