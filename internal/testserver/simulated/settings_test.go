package simulated

import (
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

func (p *phone) settingsSubscription(user string) *message.Message {
	return withBody(p.request("SUBSCRIBE", "Event", "poc-settings", "Expires", forever), infoPart(xmlbody.Info{RequestURI: user}))
}

func TestTS24281_7_3_6_2_EachChangeOfAClientsSettingsIsNotified(t *testing.T) {
	simulateStrictly(t, func(r *rig) {
		first, second := r.phone("unit7"), r.phone("unit7")
		notified := func() (modes []string) {
			settings, _ := xmlbody.ParseSettings(first.takeNext("NOTIFY").Body)
			for _, client := range settings.Clients {
				r.equal("profile", *client.ProfileIndex, 1)
				modes = append(modes, client.ClientID, client.AnswerMode)
			}
			return modes
		}
		res := first.exchange(first.settings("automatic", xmlbody.Info{AccessToken: "token", ClientID: "a"}), 200)
		r.equal("several devices", infoOf(res).MultipleDevices, absent)
		first.exchange(first.settingsSubscription(first.id), 200)
		r.equal("one", notified(), "[a automatic]")
		login := withHeader(second.settings("automatic", xmlbody.Info{AccessToken: "token", ClientID: "b"}), "Expires", "60")
		r.equal("several devices", infoOf(second.exchange(login, 200)).MultipleDevices, yes)
		r.equal("two", notified(), "[a automatic b automatic]")
		change := first.settings("manual", xmlbody.Info{RequestURI: first.id, ClientID: "a"})
		first.exchange(withHeader(change, "SIP-If-Match", res.Get("SIP-ETag")), 200)
		r.equal("changed", notified(), "[a manual b automatic]")
		start := time.Now()
		r.equal("expired", notified(), "[a manual]")
		r.equal("after", time.Since(start).Round(time.Second), time.Minute)
		state := r.User(first.id)
		r.equal("authorised and manual", []bool{state.Authorised, state.ManualAnswer}, []bool{true, true})
	})
}

func TestTS24281_7_3_6_1_OnlyAUsersOwnSettingsCanBeFollowed(t *testing.T) {
	simulateStrictly(t, func(r *rig) {
		p := r.phone("unit8")
		p.exchange(p.settingsSubscription("sip:unit7@example.org"), 403)
		p.exchange(withHeader(p.settingsSubscription(p.id), "P-Preferred-Service", ""), 403)
		denied := r.phone("unit7").answering(xmlbody.AnswerAutomatic)
		denied.exchange(denied.settingsSubscription(denied.id), 403)
		denied.exchange(denied.settings(xmlbody.AnswerManual, xmlbody.Info{RequestURI: denied.id, ClientID: phoneClient}), 403)
		r.equal("manual", r.User(denied.id).ManualAnswer, false)
	}, unit7Denied(Denials{Settings: true}))
}
