package simulated

import (
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

const (
	incident = "sip:incident@example.org"
	template = "sip:template@example.org"
)

func groupRegroup(groups ...string) xmlbody.Regroup {
	return xmlbody.Regroup{Action: xmlbody.RegroupCreate, URI: incident, Preconfigured: template, Groups: groups}
}

func userRegroup(users ...string) xmlbody.Regroup {
	return xmlbody.Regroup{Action: xmlbody.RegroupCreate, URI: incident, Preconfigured: template, Users: users}
}

func regroupRemoval() xmlbody.Regroup {
	return xmlbody.Regroup{Action: xmlbody.RegroupRemove, URI: incident}
}

func (p *phone) regroup(body xmlbody.Regroup) *message.Message {
	return withBody(p.request("MESSAGE"), infoPart(xmlbody.Info{ClientID: phoneClient}), regroupPart(body))
}

func (p *phone) toldOfRegroup(want xmlbody.Regroup) *message.Message {
	p.Helper()
	m := p.takeNext("MESSAGE")
	b, _ := readBody(m)
	got, _ := xmlbody.ParseRegroup(b.others[xmlbody.ContentTypeRegroup])
	p.equal("regroup", got, want)
	return m
}

// memberOf returns a phone that answers calls and is affiliated to some groups.
func (r *rig) memberOf(name string, groups ...string) *phone {
	p := r.phone(name).answering(xmlbody.AnswerAutomatic)
	p.exchange(p.affiliation(groups...), 200)
	return p
}

func (p *phone) callRegroup(sessionType, associated string) *message.Message {
	info := xmlbody.Info{SessionType: sessionType, RequestURI: incident, AssociatedGroupID: associated, ClientID: phoneClient}
	return withBody(p.request("INVITE", "Supported", "timer"), p.sdp(), infoPart(info))
}

func TestTS24281_21_2_2_4_And_21_2_4_3_TheMembersOfAGroupRegroupAreToldAndAffiliated(t *testing.T) {
	simulateStrictly(t, func(r *rig) {
		dispatch, both, late := r.phone("dispatch"), r.memberOf("unit7", fire, police), r.memberOf("unit8")
		dispatch.exchange(dispatch.subscription(fire, "pidf:additionalData/@pidf:groupRegroupAlias"), 200)
		dispatch.groupData()
		created := groupRegroup(fire, police)
		dispatch.exchange(dispatch.regroup(created), 200)
		r.equal("the group's data", dispatch.groupData(), incident)
		both.toldOfRegroup(created)
		both.getsNothing()
		late.getsNothing()
		late.exchange(late.affiliation(police), 200)
		late.toldOfRegroup(created)
		r.equal("members", r.Group(incident).Affiliated, []string{both.id, late.id})
		late.exchange(late.affiliation(incident), 200)
		r.equal("members after one has left", r.Group(incident).Affiliated, []string{both.id})

		dispatch.exchange(dispatch.regroup(regroupRemoval()), 200)
		both.toldOfRegroup(regroupRemoval())
		late.getsNothing()
		r.equal("the group's data", dispatch.groupData(), "")
		r.equal("state", r.Group(incident), GroupState{})
	})
}

func TestTS24281_9_2_1_4_2_And_9_2_1_5_5_AGroupRegroupIsCalledThroughAConstituent(t *testing.T) {
	simulateStrictly(t, func(r *rig) {
		p, other, late := r.memberOf("unit7", fire), r.memberOf("unit8", police), r.memberOf("unit9")
		created := groupRegroup(fire, police)
		p.exchange(p.regroup(created), 200)
		p.toldOfRegroup(created)
		other.toldOfRegroup(created)
		p.refusedWith(p.callOf(xmlbody.SessionPrearranged, xmlbody.Info{}), 403, 148)
		p.toldOfRegroup(created)
		p.refusedWith(p.callRegroup(xmlbody.SessionPrearranged, ""), 403, 0)
		p.refusedWith(p.callRegroup(xmlbody.SessionPrearranged, template), 403, 119)
		p.refusedWith(p.callRegroup(xmlbody.SessionPrearranged, police), 403, 120)
		p.refusedWith(p.callRegroup(xmlbody.SessionChat, fire), 404, 117)

		p.refusedWith(p.callRegroup(xmlbody.SessionPrearranged, fire), 200, 148)
		info := infoOf(other.takeNext("INVITE"))
		r.equal("groups", []string{info.CallingGroupID, info.AssociatedGroupID}, []string{incident, police})
		late.exchange(late.affiliation(fire), 200)
		late.toldOfRegroup(created)
		r.equal("late entry", infoOf(late.takeNext("INVITE")).AssociatedGroupID, fire)
		late.exchange(late.affiliation(), 200)
		late.takeNext("BYE")

		r.equal("error", r.RemoveRegroup(incident), nil)
		for _, member := range []*phone{p, other} {
			r.equal("has an mcvideo-info", member.toldOfRegroup(regroupRemoval()).Get("Content-Type") != xmlbody.ContentTypeRegroup, false)
			member.takeNext("BYE")
		}
		p.refusedWith(p.callRegroup(xmlbody.SessionPrearranged, ""), 404, 163)
		r.equal("error", r.RemoveRegroup(incident), incident+" is not a regroup")
		p.exchange(p.callOf(xmlbody.SessionChat, xmlbody.Info{}), 200)
	}, func(c *Config) {
		c.Groups = []Group{{ID: template, Kind: xmlbody.SessionPrearranged, PreconfiguredOnly: true}}
	})
}

func TestTS24281_9_2_2_5_1_8_JoiningAChatRegroupAffiliatesToTheConstituentThatIsNamed(t *testing.T) {
	simulateStrictly(t, func(r *rig) {
		p, second := r.memberOf("unit7"), r.memberOf("unit8", fire)
		created := groupRegroup(fire, police)
		p.exchange(p.regroup(created), 200)
		second.toldOfRegroup(created)
		p.refusedWith(p.callRegroup(xmlbody.SessionChat, police), 200, 148)
		p.toldOfRegroup(created)
		r.equal("groups", r.User(p.id).Groups, []string{police})
		second.refusedWith(second.callRegroup(xmlbody.SessionChat, ""), 200, 0)
		r.equal("joined", r.Group(incident).Joined, []string{p.id, second.id})
	})
}

func TestTS24281_21_3_2_4_And_21_3_3_1_AUserRegroupHasTheListedUsersAlone(t *testing.T) {
	simulateStrictly(t, func(r *rig) {
		dispatch, p, late := r.memberOf("dispatch"), r.memberOf("unit7"), r.phone("unit8")
		created := userRegroup(p.id, late.id)
		dispatch.exchange(dispatch.regroup(created), 200)
		p.toldOfRegroup(created)
		late.answering(xmlbody.AnswerAutomatic).toldOfRegroup(created)
		late.exchange(late.affiliation(fire), 200)
		dispatch.refusedWith(dispatch.callRegroup(xmlbody.SessionChat, ""), 403, 116)

		alert := xmlbody.Info{Alert: yes, RequestURI: incident, ClientID: phoneClient}
		p.exchange(withBody(p.request("MESSAGE"), infoPart(alert)), 200)
		p.takeNext("MESSAGE")
		r.equal("alerted in", infoOf(late.takeNext("MESSAGE")).CallingGroupID, incident)
		p.refusedWith(p.callRegroup(xmlbody.SessionPrearranged, ""), 200, 0)
		r.equal("called in", infoOf(late.takeNext("INVITE")).CallingGroupID, incident)
		r.loop.Do(func() { r.users[late.id].logOut() })
		r.equal("members", r.Group(incident).Affiliated, []string{p.id})
		dispatch.getsNothing()
	})
}

func TestTS24281_21_1_ARegroupHasTheRulesOfThePreconfiguredGroup(t *testing.T) {
	simulateStrictly(t, func(r *rig) {
		p := r.memberOf("unit7")
		created := userRegroup(p.id)
		created.Preconfigured = fire
		p.exchange(p.regroup(created), 200)
		p.toldOfRegroup(created)
		p.exchange(withBody(p.request("MESSAGE"), infoPart(xmlbody.Info{Alert: yes, RequestURI: incident, ClientID: phoneClient})), 403)
	}, fireDocument(""))
}

func TestTS24281_21_2_3_1_And_21_2_3_2_ARegroupThatCannotBeIsRefused(t *testing.T) {
	listed := func(c *Config) {
		c.ListedOnly, c.Groups = true, []Group{{ID: fire}, {ID: police}, {ID: template}}
		c.Accounts.Set(Account{ID: "sip:unit7@example.org"})
	}
	simulateStrictly(t, func(r *rig) {
		p := r.phone("unit7")
		with := func(body xmlbody.Regroup, uri, preconfigured string) *message.Message {
			body.URI, body.Preconfigured = uri, preconfigured
			return p.regroup(body)
		}
		both := groupRegroup(fire)
		both.Users = []string{p.id}
		for _, body := range []xmlbody.Regroup{groupRegroup(), groupRegroup("fire"), both} {
			p.exchange(p.regroup(body), 400)
		}
		p.refusedWith(p.regroup(regroupRemoval()), 403, 163)
		p.refusedWith(with(groupRegroup(fire), incident, "sip:none@example.org"), 480, 0)
		p.refusedWith(with(groupRegroup(fire), police, template), 403, 165)
		p.refusedWith(p.regroup(groupRegroup(fire, "sip:none@example.org")), 480, 0)
		p.refusedWith(p.regroup(userRegroup("sip:none@example.org")), 480, 0)
		p.exchange(p.regroup(groupRegroup(fire)), 200)
		p.refusedWith(p.regroup(groupRegroup(police)), 403, 165)
		p.refusedWith(with(groupRegroup(police, fire), "sip:second@example.org", template), 480, 0)
		r.equal("regrouped", []string{r.Group(fire).RegroupedInto, r.Group(police).RegroupedInto}, []string{incident, ""})
	}, listed)
}

func TestTS24281_21_2_2_2_And_21_2_2_3_RegroupingNeedsAPermission(t *testing.T) {
	for _, adjust := range []func(*Config){unit7Profile(""), unit7Denied(Denials{Regroup: true})} {
		simulateStrictly(t, func(r *rig) {
			p := r.phone("unit7")
			p.refusedWith(p.regroup(groupRegroup(fire)), 403, 160)
			p.refusedWith(p.regroup(regroupRemoval()), 403, 161)
		}, adjust)
	}
	simulateStrictly(t, func(r *rig) {
		p := r.phone("unit7")
		p.sip.send(p.regroup(groupRegroup(fire)).Bytes())
		r.equal("answered or created", p.receive(time.Minute) != nil || r.Group(incident).IsRegroup, false)
	}, unit7Denied(Denials{Regroup: true, Silently: true}))
}
