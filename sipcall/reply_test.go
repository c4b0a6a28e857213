package sipcall_test

import (
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

func TestAnAlertThatTheServerRefusesForAnUnknownUserIsSentAgain(t *testing.T) {
	withPeer(t, registering, func(p *peer) {
		p.admit(p.want("REGISTER"))
		_ = p.client.RaiseAlert(noWait(), fire)
		for range 3 { // as from a server that restarts again and again
			p.respond(p.want("MESSAGE"), 404, `Warning: 399 server "141 user unknown"`)
			p.admit(p.want("REGISTER"))
		}
		p.respond(p.want("MESSAGE"), 404, `Warning: 399 server "141 user unknown"`)
		p.wantSilence(10 * time.Second)
	})
}

func TestAnAlertSurvivesAHungUpCallThatIsRefusedForAnUnknownUser(t *testing.T) {
	withPeer(t, registering, func(p *peer) {
		p.admit(p.want("REGISTER"))
		call, _ := p.client.Place(client.ChatCall, fire, client.CallOptions{Alert: true})
		invite := p.want("INVITE")
		_ = call.Hangup(noWait())
		p.respond(invite, 404, `Warning: 399 server "141 user unknown"`)
		p.want("ACK")
		p.want("MESSAGE")
	})
}

func TestAnAlertThatAProxyRefusesForALostRegistrationIsSentAgain(t *testing.T) {
	for second, state := range map[int]client.AlertState{200: client.AlertConfirmed, 403: client.AlertFailed} {
		withPeer(t, registering, func(p *peer) {
			p.admit(p.want("REGISTER"))
			_ = p.client.RaiseAlert(noWait(), fire)
			equal(p, "state", event[client.AlertChanged](p).State, client.AlertPending)
			p.respond(p.want("MESSAGE"), 403)
			p.admit(p.want("REGISTER"))
			equal(p, "attempt", event[client.AlertChanged](p).Attempt, 2)
			p.respond(p.want("MESSAGE"), second)
			equal(p, "state", event[client.AlertChanged](p).State, state)
			p.wantSilence(10 * time.Second)
		})
	}
}

func TestAnAlertSurvivesAnUpgradeThatIsRefusedForALostRegistrationOrKey(t *testing.T) {
	for warning, status := range map[string]int{"": 403, `399 server "139 no key"`: 403, `399 server "141 user unknown"`: 404} {
		withPeer(t, registering, func(p *peer) {
			p.admit(p.want("REGISTER"))
			call, _ := p.join()
			_ = call.Upgrade(noWait(), client.PriorityOptions{Alert: true})
			p.respond(p.want("INVITE"), status, "Warning: "+warning)
			p.want("ACK")
			p.wantAfter("MESSAGE", 0, 0)
		})
	}
}

func TestClause_6_2_8_1_5_AnAlertFailsWithTheUpgradeThatTheServerItselfRefuses(t *testing.T) {
	withPeer(t, registering, func(p *peer) {
		p.admit(p.want("REGISTER"))
		call, _ := p.join()
		_ = call.Upgrade(noWait(), client.PriorityOptions{Alert: true})
		p.respond(p.want("INVITE"), 403, `Warning: 399 server "116 user is not part of the MCVideo group"`)
		p.want("ACK")
		p.wantSilence(time.Second)
		equal(p, "MVEA", p.client.State().Alert, 1)
	})
}
