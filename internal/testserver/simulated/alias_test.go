package simulated

import (
	"fmt"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/xmltree"
	"github.com/mcvideo/mcvideo/xmlbody"
)

func TestTS24281_20_2_2_2_3_And_20_2_2_2_5_APublishReplacesTheAliasesAndLeavesAffiliations(t *testing.T) {
	simulateStrictly(t, func(r *rig) {
		p := r.phone("unit7").affiliate().watchingAliases()
		p.holding(driver).toldAliases("driver=activating fa1", "driver=activated")
		p.holding(guard).toldAliases("driver=deactivating guard=activating fa1", "guard=activated")
		r.heldBy(driver)
		r.heldBy(guard, p)
		p.affiliate().getsNothing()

		p.holding(guard, driver).toldAliases("guard=activated driver=activating fa1", "guard=activated driver=activated")
		p.exchange(withHeader(p.aliasPublish(guard), "Expires", "0"), 200)
		p.toldAliases("guard=deactivating driver=deactivating fa1", "")
		r.equal("groups", r.User(p.id).Groups, []string{fire})
	})
}

func TestTS24281_20_2_2_2_3_RefusesAPublish(t *testing.T) {
	simulateStrictly(t, func(r *rig) {
		p, denied := r.phone("bob").watchingAliases(), r.phone("unit7")
		for _, expires := range []string{"", "3600"} {
			r.equal("Min-Expires", p.exchange(withHeader(p.aliasPublish(driver), "Expires", expires), 423).Get("Min-Expires"), "4294967295")
		}
		p.exchange(withHeader(p.aliasPublish(driver), "SIP-If-Match", "stale"), 412)
		denied.exchange(denied.aliasPublish(driver), 403)

		parts := orPanic(denied.aliasPublish(driver).Parts())
		p.exchange(withBody(p.aliasPublish(), parts...), 403)
		p.exchange(withBody(p.aliasPublish(), infoPart(xmlbody.Info{RequestURI: p.id}), parts[1]), 200) // another's entity
		p.getsNothing()
		r.heldBy(driver)
	}, unit7Denied(Denials{Aliases: true}))
}

func TestRFC3903_4_AnEntityTagAloneRefreshesOrRemovesAliases(t *testing.T) {
	simulateStrictly(t, func(r *rig) {
		p := r.phone("unit7").affiliate()
		etag := p.exchange(p.aliasPublish(driver), 200).Get("SIP-ETag")
		time.Sleep(50 * time.Second)
		etag = p.exchange(p.request("PUBLISH", "Event", "presence", "Expires", "4294967295", "SIP-If-Match", etag), 200).Get("SIP-ETag")
		time.Sleep(50 * time.Second)
		r.heldBy(driver, p)
		p.exchange(p.request("PUBLISH", "Event", "presence", "Expires", "0", "SIP-If-Match", etag), 200)
		r.heldBy(driver)
		r.equal("groups", r.User(p.id).Groups, []string{fire})
	}, withAliases(Alias{ID: driver, Lifetime: time.Minute}))
}

func TestTS24281_20_2_2_3_3_TheOwnerRefusesAnUnknownAliasAStrangerAndOneTooMany(t *testing.T) {
	users := []string{"sip:ann@example.org", "sip:bob@example.org", "sip:cy@example.org"}
	for name, provision := range map[string]func(*Config){
		"by option": withAliases(Alias{ID: driver, Users: users, MaxUsers: 2, NoTakeOver: true}),
		"by document": withService(fmt.Sprintf("<functional-alias-list>"+aliasEntryFormat+"</functional-alias-list>",
			driver, 2, false, uriEntries(users))),
	} {
		t.Run(name, func(t *testing.T) {
			simulateStrictly(t, func(r *rig) {
				r.phone("unit7").watchingAliases().holding(driver, guard).toldAliases("driver=activating guard=activating fa1", "")
				ann, bob := r.phone("ann").holding(driver), r.phone("bob").holding(driver)
				cy := r.phone("cy").watchingAliases()
				cy.holding(driver).toldAliases("driver=activating fa1", "")
				cy.holding(driver+"!").toldAliases("driver=activating fa1", "")
				r.heldBy(driver, ann, bob)
			}, provision)
		})
	}
}

func TestTS24281_20_2_2_3_3_ATakeOverNeedsThePermissionAndDisplacesTheHolder(t *testing.T) {
	for _, withhold := range []func(*Config){unit7Profile(""), unit7Denied(Denials{AliasTakeOver: true})} {
		simulateStrictly(t, func(r *rig) {
			ann, bob := r.phone("ann").watchingAliases(), r.phone("bob").watchingAliases()
			ann.holding(driver).toldAliases("driver=activating fa1", "driver=activated")
			r.phone("unit7").watchingAliases().holding(driver+"!").toldAliases("driver=activating fa1", "")
			bob.holding(driver).toldAliases("driver=activating fa1", "driver=take-over-possible")
			r.heldBy(driver, ann)
			bob.holding(driver+"!").toldAliases("driver=activating fa1", "driver=activated")
			ann.toldAliases("")
			r.heldBy(driver, bob)
		}, withhold)
	}
}

func TestTS24281_20_2_2_3_6_AnAliasEndsOnExpiryOrByTheAdministrator(t *testing.T) {
	simulateStrictly(t, func(r *rig) {
		p := r.phone("unit7").watchingAliases()
		p.holding(driver).toldAliases("driver=activating fa1", "driver=activated")
		time.Sleep(40 * time.Second)
		refreshed := time.Now()
		until := expiryIn(p.holding(driver).toldAliases("driver=activated fa1", "driver=activated"))
		r.equal("announced lifetime", until.Sub(refreshed.Truncate(time.Second)), time.Minute)
		p.toldAliases("")
		r.equal("lifetime", time.Since(refreshed).Round(time.Second), time.Minute)

		p.holding(driver).toldAliases("driver=activating fa1", "driver=activated")
		r.equal("deactivation", r.DeactivateAlias(p.id, driver), nil)
		p.toldAliases("")
		r.equal("second deactivation", r.DeactivateAlias(p.id, driver), p.id+" does not hold the alias "+driver)
	}, withAliases(Alias{ID: driver, Lifetime: time.Minute}))
}

func TestTS24281_20_2_2_2_4_AnotherUsersAliasesNeedThePermission(t *testing.T) {
	for _, withhold := range []func(*Config){unit7Profile(""), unit7Denied(Denials{AliasQuery: true})} {
		simulateStrictly(t, func(r *rig) {
			ann, bob, unit7 := r.phone("ann"), r.phone("bob"), r.phone("unit7").watchingAliases()
			unit7.exchange(unit7.aliasSubscribe(ann.id), 403)
			bob.exchange(bob.aliasSubscribe(ann.id), 200)
			r.equal("entity", bob.toldAliases("").Attribute("entity"), ann.id)
			ann.exchange(ann.request("REGISTER", "To", "<"+ann.id+">", "Expires", "600"), 200)
			ann.holding(driver)
			bob.toldAliases("driver=activating fa1", "driver=activated")
			ann.exchange(ann.request("REGISTER", "To", "<"+ann.id+">", "Expires", "0"), 200)
			bob.toldAliases("")
			r.heldBy(driver)
		}, withhold)
	}
}

func TestTS24281_8_3_1_2_AGroupsDataHasItsMembersAliases(t *testing.T) {
	simulateStrictly(t, func(r *rig) {
		r.phone("ann").affiliate().holding(driver)
		var data []byte
		r.loop.Do(func() { data = r.groupData(fire, groupItems{affiliated: true}) })
		alias := orPanic(xmltree.Parse(data, xmlLimits())).Find("tuple", "status", "functionalAlias")
		r.equal("alias", alias.Attribute("functionalAliasID"), driver)
	})
}

func TestAUserHoldsNoMoreThanMaxAliases(t *testing.T) {
	simulateStrictly(t, func(r *rig) {
		var aliases []string
		for i := range maxAliases + 1 {
			aliases = append(aliases, fmt.Sprintf("sip:%d@a.b", i))
		}
		p := r.phone("unit7").holding(aliases...)
		r.heldBy(aliases[maxAliases-1], p)
		r.heldBy(aliases[maxAliases])
	})
}
