package simulated

import (
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/internal/base/xmltree"
	"github.com/mcvideo/mcvideo/xmlbody"
)

const (
	wantStatus     = "pidf:groupStatus/@pidf:ModifiedBy"
	wantCall       = "pidf:additionalData/@pidf:groupCallOngoing"
	wantAffiliated = `pidf:tuple/pidf:status/pidf:affiliation/@pidf:client [@pidf:status="affiliated"]`
)

// groupData takes a NOTIFY of a group's dynamic data, and lists what it says.
func (p *phone) groupData() string {
	p.Helper()
	root, err := xmltree.Parse(p.takeNext("NOTIFY").Body, xmlLimits())
	p.equal("error and entity", []any{err, root.Attribute("entity")}, []any{nil, fire})
	var said []string
	for tuple := range root.All("tuple") {
		affiliation := tuple.Find("status", "affiliation")
		p.equal("has an expiry", affiliation.Attribute("expires") != "", true)
		said = append(said, tuple.Attribute("id"), affiliation.Attribute("client"))
	}
	status, more := root.Find("groupStatus"), root.Find("additionalData")
	said = append(said, status.Text(), status.Attribute("ModifiedBy"), more.Attribute("groupRegroupAlias"), more.Attribute("groupCallOngoing"))
	return strings.Join(strings.Fields(strings.Join(said, " ")), " ")
}

func TestTS24281_8_2_2_3_10_AGroupsSubscribersAreToldWhatTheirFiltersInclude(t *testing.T) {
	simulateStrictly(t, func(r *rig) {
		members, state, unit := r.phone("dispatch"), r.phone("chief"), r.phone("unit7")
		members.exchange(members.subscription(fire, wantAffiliated), 200)
		state.exchange(state.subscription(fire, wantStatus, wantCall), 200)
		r.equal("at first", []string{members.groupData(), state.groupData()}, []string{"", "false"})
		unit.affiliate()
		r.equal("affiliated", members.groupData(), unit.id+" "+phoneClient)
		state.getsNothing()
		unit.join()
		r.equal("in a call", state.groupData(), "true")
		unit.exchange(unit.changeTo(xmlbody.Info{Emergency: yes, Alert: no}, "Resource-Priority", r.resourcePriority(Emergency)), 200)
		r.equal("in an emergency", state.groupData(), "emergency "+unit.id+" true")
		unit.exchange(unit.inDialog("BYE"), 200)
		r.equal("after the call", state.groupData(), "emergency "+unit.id+" false")
		members.getsNothing()
		unit.exchange(unit.affiliation(police), 200)
		r.equal("left", members.groupData(), "")
	})
}

func TestTS24281_8_2_2_3_9_And_8_2_2_2_16_ASubscriptionToAGroupIsChecked(t *testing.T) {
	listed := func(c *Config) {
		c.ListedOnly = true
		c.Accounts.Set(Account{ID: "sip:unit7@example.org"})
		c.Accounts.Set(Account{ID: "sip:stranger@example.org"})
		c.Accounts.Set(Account{ID: "sip:denied@example.org", Deny: Denials{WatchGroups: true}})
	}
	simulateStrictly(t, func(r *rig) {
		p := r.phone("unit7")
		r.equal("minimum", p.exchange(withHeader(p.subscription(fire, wantCall), "Expires", "3600"), 423).Get("Min-Expires"), forever)
		p.exchange(p.subscription(police, wantCall), 403)
		p.exchange(p.subscription(fire), 403)
		p.exchange(p.subscription(fire, "pidf:note"), 488)
		p.exchange(p.subscription(fire, wantAffiliated), 403)
		for _, other := range []*phone{r.phone("stranger"), r.phone("denied")} {
			other.exchange(other.subscription(fire, wantCall), 403)
		}
		p.exchange(withHeader(p.subscription(fire, wantCall), "Expires", "0"), 200)
		r.equal("fetched", p.groupData(), "false")
		r.loop.Do(func() { r.equal("subscriptions left", len(r.watchers), 0) })
	}, listed, fireWith(Group{Members: []string{"sip:unit7@example.org", "sip:denied@example.org"}}), fireDocument(""))
}
