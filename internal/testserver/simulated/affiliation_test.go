package simulated

import (
	"testing"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

const oneAffiliation = "<OnNetwork><MaxAffiliationsN2>1</MaxAffiliationsN2></OnNetwork>"

func TestTS24281_6_3_7_1_ARequestToAnotherIdentityGets404(t *testing.T) {
	simulateStrictly(t, func(r *rig) {
		p := r.phone("unit7")
		for _, m := range []*message.Message{p.affiliation(fire), p.invite(xmlbody.Info{}), p.alertWith(xmlbody.Info{Alert: yes})} {
			m.URI = fire
			p.exchange(m, 404)
		}
	})
}

func TestTS24281_7_3_4_SettingsWithoutATokenNeedABinding(t *testing.T) {
	withToken := func(c *Config) { c.Accounts.Set(Account{ID: "sip:unit7@example.org", Token: "token"}) }
	simulateStrictly(t, func(r *rig) {
		p := r.phone("unit7")
		own := xmlbody.Info{RequestURI: p.id, ClientID: phoneClient}
		p.exchange(p.settings(xmlbody.AnswerManual, own), 404)
		p.exchange(p.settings(xmlbody.AnswerManual, xmlbody.Info{AccessToken: "token"}), 403)
		p.answering(xmlbody.AnswerAutomatic)
		p.exchange(p.settings(xmlbody.AnswerManual, xmlbody.Info{RequestURI: "sip:other@example.org", ClientID: phoneClient}), 404)
		p.exchange(p.settings(xmlbody.AnswerManual, own), 200)
		r.equal("manual answer", r.User(p.id).ManualAnswer, true)
	}, withToken)
}

func TestTS24281_8_2_2_2_15_AuthorisationAffiliatesToTheProfilesGroups(t *testing.T) {
	const implicit = "<OnNetwork><ImplicitAffiliations><entry><uri-entry>" + police + "</uri-entry></entry>" +
		"<entry><uri-entry>" + fire + "</uri-entry></entry></ImplicitAffiliations></OnNetwork>"
	simulateStrictly(t, func(r *rig) {
		p := r.phone("unit7").answering(xmlbody.AnswerAutomatic)
		r.equal("groups", r.User(p.id).Groups, []string{police})
	}, unit7Profile(implicit), fireWith(Group{Members: []string{"sip:other@example.org"}}))
}

func TestTS24281_8_2_2_2_3_APublishMustBeForTheServiceAndTheUserThatItNames(t *testing.T) {
	simulateStrictly(t, func(r *rig) {
		p := r.phone("unit7")
		p.exchange(withHeader(p.affiliation(fire), "P-Preferred-Service", ""), 403)
		p.exchange(withHeader(p.affiliation(fire), "Expires", ""), 423)
		own, _ := p.affiliation(fire).Parts()
		others, _ := r.phone("other").affiliation(fire).Parts()
		p.exchange(withBody(p.affiliation(), own[1]), 403)
		p.exchange(withBody(p.affiliation(), own[0], others[1]), 200)
		r.equal("affiliated", len(r.Group(fire).Affiliated), 0)
	})
}

func TestTS24281_8_2_2_2_5_TheNotifyWithThePIDComesBeforeTheOutcome(t *testing.T) {
	simulateStrictly(t, func(r *rig) {
		p := r.phone("unit7")
		notified := func() []string {
			b, _ := readBody(p.takeNext("NOTIFY"))
			presence, _ := xmlbody.ParsePresence(b.others[xmlbody.ContentTypePresence])
			got := []string{presence.PublishID}
			for _, a := range presence.Clients[0].Affiliations {
				got = append(got, message.User(a.Group)+" "+a.Status)
			}
			return got
		}
		p.exchange(withBody(p.request("SUBSCRIBE", "Event", "presence"), infoPart(xmlbody.Info{RequestURI: p.id})), 200)
		notified()
		p.exchange(p.affiliation(fire, police), 200)
		r.equal("requested", notified(), []string{"p1", "police affiliating", "fire affiliating"})
		r.equal("outcome", notified(), []string{"", "police affiliated"})
		p.exchange(withHeader(p.affiliation(), "Expires", "0"), 200)
		r.equal("leaving", notified(), []string{"p1", "police deaffiliating"})
		r.equal("left", notified(), []string{""})
	}, fireWith(Group{Members: []string{"sip:other@example.org"}}))
}

func TestTS24281_8_2_2_2_12_And_11_2_2_1_N2BoundsEveryAffiliation(t *testing.T) {
	simulateStrictly(t, func(r *rig) {
		p := r.phone("unit7")
		p.exchange(p.affiliation(police, fire), 200)
		r.equal("groups", r.User(p.id).Groups, []string{police})
		p.refusedWith(p.invite(xmlbody.Info{}), 486, 102)
		p.refusedWith(p.alertWith(xmlbody.Info{Alert: yes}), 486, 102)
	}, unit7Profile(oneAffiliation, "activate-emergency-alert"))
}

func TestTS24281_9_2_2_4_3_3_LeavingAGroupEndsTheUsersPartInItsCall(t *testing.T) {
	simulateStrictly(t, func(r *rig) {
		p := r.phone("unit7").join()
		p.exchange(p.affiliation(fire, police), 200)
		p.getsNothing()
		p.exchange(p.affiliation(police), 200)
		p.expect("BYE")
	})
}

func TestTS24281_6_3_3_4_And_9_2_3_4_4_ConferenceStateIsFullUntilTheSubscriptionEnds(t *testing.T) {
	simulateStrictly(t, func(r *rig) {
		p := r.phone("unit7")
		session := p.exchange(p.invite(xmlbody.Info{}), 200).Contact().URI
		subscribe := func() *message.Message {
			m := p.request("SUBSCRIBE", "Event", "conference", "Accept", xmlbody.ContentTypeConference)
			m.URI = session
			return m
		}
		p.exchange(subscribe(), 403)
		p.exchange(withBody(subscribe(), infoPart(xmlbody.Info{RequestURI: fire})), 200)
		p.takeNext("NOTIFY")
		r.phone("dispatch").join()
		notify := p.takeNext("NOTIFY")
		b, _ := readBody(notify)
		state, _ := xmlbody.ParseConference(b.others[xmlbody.ContentTypeConference])
		r.equal("users", len(state.Users), 2)
		r.equal("headers", notify.Get("Expires")+notify.Get("P-Asserted-Identity"), "3600<"+psi+">")

		p.exchange(p.inDialog("SUBSCRIBE", "Event", "conference", "Expires", "0"), 200)
		r.equal("state", p.takeNext("NOTIFY").Get("Subscription-State"), "terminated;reason=timeout")
		r.phone("unit8").join()
		p.getsNothing()
	})
}
