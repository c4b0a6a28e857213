package simulated

import (
	"testing"

	"github.com/mcvideo/mcvideo/xmlbody"
)

func TestTS24281_7_3_2_And_7_3_4_OnlyAGoodTokenInARegisterBindsTheUser(t *testing.T) {
	const id, clientID = "sip:unit7@example.org", "urn:uuid:00000000-0000-1000-8000-000000000007"
	withToken := func(c *Config) { c.Accounts.Set(Account{ID: id, Token: "good"}) }
	for _, c := range []struct {
		info     xmlbody.Info
		settings int
	}{
		{xmlbody.Info{AccessToken: "good", ClientID: clientID}, 200},
		{xmlbody.Info{AccessToken: "bad", ClientID: clientID}, 404},
		{xmlbody.Info{AccessToken: "good"}, 404},
		{xmlbody.Info{ClientID: clientID}, 404},
	} {
		simulateStrictly(t, func(r *rig) {
			p := r.phone("unit7")
			p.exchange(withBody(p.request("REGISTER"), infoPart(c.info)), 200)
			p.exchange(p.settings(xmlbody.AnswerAutomatic, xmlbody.Info{RequestURI: id, ClientID: clientID}), c.settings)
		}, withToken)
	}
}

// A client asks again after a 404, which may pass, and not after a 489.
func TestASubscriptionToTheRegistrationIsRefusedForGood(t *testing.T) {
	simulateStrictly(t, func(r *rig) {
		p := r.phone("unit7")
		p.exchange(p.request("REGISTER"), 200)
		p.exchange(p.settings(xmlbody.AnswerAutomatic, xmlbody.Info{RequestURI: p.id, ClientID: phoneClient}), 200)
		subscribe := p.request("SUBSCRIBE", "Event", "reg")
		subscribe.URI = p.id
		p.exchange(subscribe, 489)
	})
}
