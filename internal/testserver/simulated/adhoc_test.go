package simulated

import (
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

func withAdHoc(policy AdHoc) func(*Config) { return func(c *Config) { c.AdHoc = policy } }

func (r *rig) callable(name string) *phone { return r.phone(name).answering(xmlbody.AnswerManual) }

func (r *rig) groupCount() (n int) {
	r.loop.Do(func() { n = len(r.groups) })
	return n
}

// adHoc returns an INVITE that lists these users, if there are any.
func (p *phone) adHoc(info xmlbody.Info, users ...string) *message.Message {
	info.SessionType, info.ClientID = "adhoc", phoneClient
	parts := []message.Part{p.sdp(), infoPart(info)}
	if len(users) > 0 {
		parts = append(parts, listOf(users...))
	}
	return withBody(p.request("INVITE", "Supported", "timer"), parts...)
}

// setsUp sends an INVITE, which the members accept. It returns the caller's 200 and the last member's INVITE.
func (p *phone) setsUp(invite *message.Message, members ...*phone) (ok, invitation *message.Message) {
	p.Helper()
	p.inviting(invite)
	for i, member := range members {
		invitation = member.takeNext("INVITE")
		member.from, member.to, member.callID = invitation.Get("To")+";tag=phone", invitation.Get("From"), invitation.CallID()
		if i == 0 {
			ok = p.finalResponse(invite, "200")
		}
	}
	return ok, invitation
}

func (p *phone) rejoining(ok *message.Message) *message.Message {
	m := p.adHoc(xmlbody.Info{})
	m.URI = ok.Contact().URI
	return m
}

func (p *phone) changing(entries ...string) *message.Message {
	return withBody(p.inDialog("INVITE", "Supported", "timer"), p.sdp(), infoPart(xmlbody.Info{SessionType: "adhoc"}), listOf(entries...))
}

func TestTS24281_22_4_2_2_And_22_4_2_1_1_TheListedUsersAreCalledIntoANewGroup(t *testing.T) {
	simulateStrictly(t, func(r *rig) {
		ann, bob, cy := r.phone("ann"), r.callable("bob"), r.callable("cy")
		ok, invitation := ann.setsUp(ann.adHoc(xmlbody.Info{}, bob.id, "sip:nobody@example.org", bob.id, cy.id), bob, cy)
		group, told := infoOf(ok).CallingGroupID, infoOf(invitation)
		r.equal("a new ID", strings.HasPrefix(group, "sip:adhoc-"), true)
		r.equal("invitation", []string{told.SessionType, told.RequestURI, told.CallingUserID, told.CallingGroupID, told.PreconfiguredGroup},
			[]string{"adhoc", cy.id, ann.id, group, ""})
		r.equal("joined", r.Group(group).Joined, []string{ann.id, bob.id, cy.id})
		r.equal("the caller's affiliations", r.User(ann.id).Groups, []string{})

		stranger := r.phone("dan")
		chat := infoPart(xmlbody.Info{SessionType: xmlbody.SessionChat, RequestURI: group})
		stranger.refusedWith(withBody(stranger.request("INVITE"), stranger.sdp(), chat), 404, 113)

		ann.exchange(ann.inDialog("BYE"), 200)
		cy.getsNothing()
		bob.exchange(bob.inDialog("BYE"), 200)
		cy.takeNext("BYE") // 22.4.3.1.1.1
		r.equal("groups left", r.groupCount(), 0)
	})
}

func TestTS24281_22_4_2_2_AProposedIDIsTakenUnlessAGroupHasIt(t *testing.T) {
	for proposed, taken := range map[string]bool{police: true, fire: false} {
		simulateStrictly(t, func(r *rig) {
			ann, bob := r.phone("ann"), r.callable("bob")
			ok, _ := ann.setsUp(ann.adHoc(xmlbody.Info{RequestURI: proposed}, bob.id), bob)
			r.equal(proposed+" taken", infoOf(ok).CallingGroupID == proposed, taken)
		}, fireWith(Group{}))
	}
}

func TestTS24281_22_3_2_1_1_And_22_4_2_2_RefusesAnAdHocCall(t *testing.T) {
	const bob, cy = "sip:bob@example.org", "sip:cy@example.org"
	service := func(elements string) func(*Config) {
		return withService("<adhoc-group-call><allow-adhoc-group-call-support>true</allow-adhoc-group-call-support>" + elements + "</adhoc-group-call>")
	}
	open := withAdHoc(AdHoc{})
	for name, c := range map[string]struct {
		provision       func(*Config)
		info            xmlbody.Info
		users           []string
		status, warning int
	}{
		"denied":                {unit7Denied(Denials{AdHoc: true}), xmlbody.Info{}, []string{bob}, 403, 185},
		"not in the profile":    {unit7Profile(""), xmlbody.Info{}, []string{bob}, 403, 185},
		"disabled":              {withAdHoc(AdHoc{Disabled: true}), xmlbody.Info{}, []string{bob}, 403, 186},
		"not in the service":    {withService(""), xmlbody.Info{}, []string{bob}, 403, 186},
		"too many":              {withAdHoc(AdHoc{MaxParticipants: 1}), xmlbody.Info{}, []string{bob, cy}, 403, 189},
		"too many for service":  {service("<max-no-participants>1</max-no-participants>"), xmlbody.Info{}, []string{bob, cy}, 403, 189},
		"list and criteria":     {open, xmlbody.Info{Criteria: fire}, []string{bob}, 403, 187},
		"neither":               {open, xmlbody.Info{}, nil, 403, 187},
		"criteria nobody meets": {open, xmlbody.Info{Criteria: police}, nil, 403, 187},
		"unknown member":        {open, xmlbody.Info{}, []string{"sip:nobody@example.org"}, 404, 0},
		"member has no setting": {open, xmlbody.Info{}, []string{cy}, 480, 146},
		"emergency":             {unit7Profile("", "adhoc-group-call", "emergency-group-call"), xmlbody.Info{Emergency: yes}, []string{bob}, 403, 0},
		"member may not": {
			func(c *Config) { c.Accounts.Set(Account{ID: bob, Deny: Denials{AdHocParticipation: true}}) }, xmlbody.Info{}, []string{bob}, 403, 188,
		},
	} {
		t.Run(name, func(t *testing.T) {
			simulateStrictly(t, func(r *rig) {
				member, p := r.callable("bob").affiliate(), r.phone("unit7")
				r.phone("cy").affiliate()
				p.refusedWith(p.adHoc(c.info, c.users...), c.status, c.warning)
				member.getsNothing()
				r.equal("groups", r.groupCount(), 1)
			}, c.provision)
		})
	}
}

func TestTS24281_22_4_2_2_AnAdHocCallNeedsItsFeatureTags(t *testing.T) {
	simulateStrictly(t, func(r *rig) {
		ann, bob := r.phone("ann"), r.callable("bob")
		ann.refusedWith(withHeader(ann.adHoc(xmlbody.Info{}, bob.id), "Accept-Contact", ""), 403, 0)
	})
}

func TestTS24281_22_4_2_2_TNG3EndsAnAdHocCall(t *testing.T) {
	for _, provision := range []func(*Config){
		withAdHoc(AdHoc{MaxDuration: 20 * time.Second}),
		withService("<adhoc-group-call><allow-adhoc-group-call-support>1</allow-adhoc-group-call-support>" +
			"<max-duration-of-call>P0DT0M20S</max-duration-of-call></adhoc-group-call>"),
	} {
		simulateStrictly(t, func(r *rig) {
			ann, bob, start := r.phone("ann"), r.callable("bob"), time.Now()
			ann.setsUp(ann.adHoc(xmlbody.Info{}, bob.id), bob)
			ann.takeNext("BYE")
			bob.takeNext("BYE")
			r.equal("duration", time.Since(start).Round(time.Second), 20*time.Second)
		}, provision)
	}
}

func TestTS24281_22_4_3_1_2_1_And_22_4_4_1_1_CriteriaDecideWhoIsCalledStaysAndRejoins(t *testing.T) {
	simulateStrictly(t, func(r *rig) {
		ann := r.phone("ann")
		bob, cy, dan := r.callable("bob").affiliate().holding(driver), r.callable("cy").affiliate().holding(driver), r.callable("dan").affiliate()
		ok, invitation := ann.setsUp(ann.adHoc(xmlbody.Info{Criteria: fire + ", " + driver}), bob, cy)
		r.equal("criteria", infoOf(invitation).Criteria, fire+", "+driver)
		dan.getsNothing()

		cy.holding().takeNext("BYE")
		cy.refusedWith(cy.rejoining(ok), 403, 188)
		dan.holding(driver).refusedWith(dan.rejoining(ok), 403, 120)
		cy.holding(driver).exchange(cy.rejoining(ok), 200)

		cy.exchange(cy.affiliation(police), 200)
		cy.takeNext("BYE")
		bob.holding().takeNext("BYE")
		ann.takeNext("BYE")
		ann.refusedWith(ann.rejoining(ok), 404, 0)
	}, withAliases(Alias{ID: driver, MaxUsers: 3}))
}

func TestTS24281_22_4_5_1_1_ParticipantsAreAddedAndRemoved(t *testing.T) {
	simulateStrictly(t, func(r *rig) {
		ann, unit7, cy, dan := r.phone("ann"), r.callable("unit7"), r.callable("cy"), r.callable("dan")
		ok, _ := ann.setsUp(ann.adHoc(xmlbody.Info{}, unit7.id), unit7)
		group := infoOf(ok).CallingGroupID
		unit7.refusedWith(unit7.changing(cy.id+";method=INVITE"), 403, 190)
		ann.exchange(ann.changing(cy.id), 200)
		cy.getsNothing()
		ann.refusedWith(ann.changing(cy.id+";method=INVITE", dan.id+";method=INVITE"), 403, 189)

		ann.exchange(ann.changing(cy.id+";method=INVITE", unit7.id+";method=BYE"), 200)
		r.equal("group", infoOf(cy.takeNext("INVITE")).CallingGroupID, group)
		unit7.takeNext("BYE")
		r.equal("joined", r.Group(group).Joined, []string{ann.id, cy.id})
		unit7.refusedWith(unit7.rejoining(ok), 403, 120)

		ann.exchange(ann.changing(cy.id+";method=BYE"), 200)
		cy.takeNext("BYE")
		ann.takeNext("BYE")
	}, unit7Denied(Denials{AdHocChange: true}), withAdHoc(AdHoc{MaxParticipants: 3}))
}

func TestTheLenientServerAnswersAnAdHocCallAtOnce(t *testing.T) {
	simulate(t, nil, func(r *rig) {
		ann, bob := r.phone("ann"), r.phone("bob").affiliate()
		group := infoOf(ann.exchange(ann.adHoc(xmlbody.Info{}, bob.id), 200)).CallingGroupID
		bob.takeNext("INVITE")
		r.equal("joined", r.Group(group).Joined, []string{ann.id, bob.id})
	})
}

func TestASilentDenialLeavesRequestsForAliasesAndAdHocCallsUnanswered(t *testing.T) {
	simulateStrictly(t, func(r *rig) {
		ann, p := r.callable("ann"), r.callable("unit7")
		ann.setsUp(ann.adHoc(xmlbody.Info{}, p.id), p)
		for _, m := range []*message.Message{
			p.changing(ann.id + ";method=BYE"), p.adHoc(xmlbody.Info{}, ann.id),
			p.aliasPublish(driver), p.aliasSubscribe(ann.id), p.binding(bind(driver), fire),
		} {
			p.sip.send(m.Bytes())
			p.getsNothing()
		}
	}, unit7Denied(Denials{Aliases: true, AliasQuery: true, AliasBinding: true, AdHoc: true, AdHocChange: true, Silently: true}))
}

func TestTS24484_9_3_2_7_AnAdHocCallHasPermissionsOfItsOwn(t *testing.T) {
	simulateStrictly(t, func(r *rig) {
		unit7, bob := r.phone("unit7"), r.callable("bob")
		ok, invitation := unit7.setsUp(unit7.adHoc(xmlbody.Info{Emergency: yes, Alert: no}, bob.id), bob)
		r.equal("indications", indicationsIn(invitation), "T-F")
		r.equal("priority", invitation.Get("Resource-Priority"), "mcpttp.15")
		unit7.refusedWith(unit7.changing(bob.id+";method=BYE"), 403, 190)
		unit7.refusedWith(unit7.participantsSubscribe(ok, infoOf(ok).CallingGroupID), 403, 138)
		bob.exchange(bob.inDialog("BYE"), 200)
		unit7.takeNext("BYE")
		r.equal("groups left", r.groupCount(), 0)
	}, unit7Profile("", "adhoc-group-call", "emergency-adhoc-group-call"))
}
