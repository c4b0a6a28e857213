package sipcall_test

import (
	"context"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

func TestTS24229_5_1_1_2_1_ARetryAfterOnAProtectedPortKeepsUsFromTheUnprotectedOne(t *testing.T) {
	staysAway := func(p *pcscf, protected arrival) {
		p.reply(protected, 480, "Retry-After: 300")
		p.wantSilence(300 * time.Second)
		equal(p.peer, "port", p.want("REGISTER").port, plainPort)
	}
	withPCSCF(t, asItIs, func(p *pcscf) { staysAway(p, p.wantOn(p.register(600), "REGISTER")) })
	withTLSPCSCF(t, func(p *pcscf) {
		p.reply(p.want("REGISTER"), 401, passwordChallenge, "Security-Server: "+tlsList)
		staysAway(p, p.wantOverTLS("REGISTER"))
	})
}

func TestUnderIPsecA500ToARefreshKeepsTheClientOnlineAndProtected(t *testing.T) {
	withPCSCF(t, asItIs, func(p *pcscf) {
		first := p.register(100)
		p.reply(p.wantOn(first, "REGISTER"), 500, "Retry-After: 10")
		p.wantSilence(time.Second)
		_ = p.client.RaiseAlert(noWait(), fire)
		p.reply(p.wantOn(first, "MESSAGE"), 200)
		second := p.challenge(p.wantOn(first, "REGISTER"), 2, secondVector)
		p.reply(p.wantOn(second, "REGISTER"), 200)
		p.wantSilence(time.Second)
		p.isOnline(true)
	})
}

// nextOf returns the next request with that method, and leaves others unanswered.
func (p *peer) nextOf(method string, limit time.Duration) *message.Message {
	p.Helper()
	for end := time.Now().Add(limit); ; {
		m := p.next(time.Until(end))
		if m == nil {
			p.Fatalf("no %s within %v", method, limit)
		}
		if m.Method == method {
			return m
		}
	}
}

func TestAnAlertCutsShortTheRetryAfterOfTheSettings(t *testing.T) {
	withPeer(t, edits(registering, inRegister, func(cfg *client.Config) { cfg.Token = "t" }), func(p *peer) {
		p.respond(p.want("REGISTER"), 200)
		p.respond(p.want("PUBLISH"), 404, "Retry-After: 600")
		p.wantSilence(time.Minute)
		_ = p.client.RaiseAlert(noWait(), fire)
		p.nextOf("REGISTER", time.Second)
		p.wantOffline("404")
	})
}

func TestARefusalWithRetryAfterIsToldEvenIfANewerPublishWaits(t *testing.T) {
	issued := ""
	tokens := func(cfg *client.Config) {
		cfg.Tokens = func(context.Context) (client.AccessToken, error) {
			issued += "t"
			return client.AccessToken{Value: client.Secret(issued), Expiry: time.Now().Add(2 * time.Second)}, nil
		}
	}
	withPeer(t, edits(registering, tokens), func(p *peer) {
		p.respond(p.want("REGISTER"), 200)
		publish := p.want("PUBLISH")
		time.Sleep(1200 * time.Millisecond) // the next token comes
		p.respond(publish, 503, "Retry-After: 600")
		time.Sleep(time.Minute)
		_ = p.client.RaiseAlert(noWait(), fire)
		p.nextOf("REGISTER", time.Second)
	})
}

func TestALongRetryAfterOutlastsNeitherACallNorAnAlert(t *testing.T) {
	for _, begin := range []func(p *peer){
		func(p *peer) { p.join() },
		func(p *peer) {
			_ = p.client.RaiseAlert(noWait(), fire)
			p.respond(p.want("MESSAGE"), 200)
		},
	} {
		withPeer(t, registering, func(p *peer) {
			p.admit(p.want("REGISTER"), "Expires: 8")
			begin(p)
			p.respond(p.nextOf("REGISTER", time.Minute), 200)
			p.respond(p.nextOf("PUBLISH", time.Second), 503, "Retry-After: 600")
			p.nextAfter("REGISTER", 30*time.Second, 30*time.Second)
		})
	}
}

func TestA412ToAFirstPublishIsNotRepeatedAtOnce(t *testing.T) {
	withPeer(t, registering, func(p *peer) {
		p.respond(p.want("REGISTER"), 200)
		p.respond(p.want("PUBLISH"), 412)
		p.wantAfter("REGISTER", time.Second/4, time.Second/2)
	})
}

func TestANetworkThatEndsEachRegistrationIsAskedEverLessOften(t *testing.T) {
	withPeer(t, registering, func(p *peer) {
		p.isIMS = true
		register := p.want("REGISTER")
		for round := range 14 {
			p.admit(register, associating)
			p.acceptSubscription().tell("terminated", `state="terminated" event="deactivated"`, ownContact)
			if round < 10 {
				register = p.wantAfter("REGISTER", 0, 3*time.Second)
			} else {
				register = p.wantAfter("REGISTER", 15*time.Second, 30*time.Second)
			}
		}
		p.admit(register, associating)
		n := p.acceptSubscription()
		n.tell("active", `state="active" event="registered"`, ownContact)
		equal(p, "meanwhile", p.next(time.Minute), nil)
		n.tell("terminated", `state="terminated" event="deactivated"`, ownContact)
		p.wantAfter("REGISTER", 0, time.Second/2)
	})
}

func TestTS24229_5_1_1_5A_ANotificationDoesNotMakeARegistrationLonger(t *testing.T) {
	withPeer(t, registering, func(p *peer) {
		n := p.admitToIMS()
		n.tell("active", `state="active" event="shortened" expires="60"`, ownContact)
		equal(p, "meanwhile", p.next(20*time.Second), nil)
		n.tell("active", `state="active" event="shortened" expires="4000000"`, ownContact)
		p.nextAfter("REGISTER", 10*time.Second, 10*time.Second)
	})
}
