package call

import (
	"maps"
	"reflect"
	"slices"

	"github.com/mcvideo/mcvideo/internal/call/location"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// affiliationRules joins and leaves groups as the documents say (TS 24.281 8.2.1.7).
type affiliationRules struct {
	byGroup map[string]xmlbody.AffiliationRules // as last evaluated
	last    situation                           // and in what situation
	// leaving are the groups that a rule or another party has said to leave, which waits for the end of the user's
	// emergency.
	leaving map[string]bool
	wait    *wait // the latest for that end
	// expelled are the groups whose mandatory area has made the client ask to leave. If the server refuses, that is
	// not repeated at each position.
	expelled map[string]bool
}

// situation is what the rules of a user profile look at.
type situation struct {
	track   location.Track
	aliases []string // those that are active
	// outside counts each area as exited. It stands in for the time before the first position, so that a device which
	// starts outside an area has not left it.
	outside bool
}

func (m *Manager) situation() situation {
	return situation{track: m.locator.track, aliases: m.activeAliases()}
}

// meets reports whether any of the rules is met (TS 24.484 9.3.2.7).
func (s situation) meets(rules []xmlbody.AffiliationRule) bool {
	inArea := func(c xmlbody.AreaCriterion) bool { return s.track.Meets(c) || (s.outside && c.On == xmlbody.Exit) }
	isActive := func(alias string) bool {
		return slices.ContainsFunc(s.aliases, func(active string) bool { return message.SameURI(active, alias) })
	}
	return slices.ContainsFunc(rules, func(rule xmlbody.AffiliationRule) bool {
		areaFits := len(rule.Areas) == 0 || slices.ContainsFunc(rule.Areas, inArea)
		return areaFits && (len(rule.Aliases) == 0 || slices.ContainsFunc(rule.Aliases, isActive))
	})
}

// applyAffiliationRules is called when a position, an alias, a document, the affiliations or the emergency state
// has changed.
func (m *Manager) applyAffiliationRules() {
	if m.Leaving() {
		return
	}
	m.evaluateProfileRules()
	// Leaving a group would cut the user off from those who answer the emergency, and the server would refuse its end.
	if m.ownEmergencyStands() {
		m.applyRulesAfterEmergency()
		return
	}
	m.leaveByRules()
}

// applyRulesAfterEmergency waits for the server to confirm the end, which may be long after the state is cleared.
func (m *Manager) applyRulesAfterEmergency() {
	r := &m.affiliationRules
	if slices.Contains(m.waits, r.wait) {
		return
	}
	r.wait = &wait{isOver: func() bool { return !m.ownEmergencyStands() }, done: func(error) { m.loop.Post(m.applyAffiliationRules) }}
	m.waits = append(m.waits, r.wait)
}

// evaluateProfileRules acts on each rule that has come to be met (TS 24.281 8.2.1.7.2). While it stays so, the user's
// own changes hold.
func (m *Manager) evaluateProfileRules() {
	r := &m.affiliationRules
	now, last, earlier := m.situation(), r.last, r.byGroup
	r.byGroup = m.documents.AffiliationRules()
	r.last = now
	for _, group := range slices.Sorted(maps.Keys(r.byGroup)) {
		rules, before := r.byGroup[group], last
		if !reflect.DeepEqual(rules, earlier[group]) {
			before = situation{}
		}
		before.outside = !before.track.Known()
		switch {
		case now.meets(rules.Affiliate) && !before.meets(rules.Affiliate):
			delete(r.leaving, group)
			m.joinByRule(group)
		case now.meets(rules.Deaffiliate) && !before.meets(rules.Deaffiliate):
			r.leaving[group] = true
		case before.meets(rules.Deaffiliate) && !now.meets(rules.Deaffiliate):
			delete(r.leaving, group)
		}
	}
}

func (m *Manager) joinByRule(group string) {
	done := m.reportAffiliation(group, "by a rule")
	if err := m.mayJoin(group); err != nil {
		done(err)
		return
	}
	m.agent.Affiliate([]string{group}, true, done)
}

// leaveByRules leaves the groups that wait for that, and those whose mandatory area the device is outside of
// (TS 24.281 8.2.1.7.3).
func (m *Manager) leaveByRules() {
	r := &m.affiliationRules
	isOutside := func(group string) bool {
		return m.locator.track.IsOutside(m.documents.GroupDocument(group).MandatoryArea)
	}
	maps.DeleteFunc(r.expelled, func(group string, _ bool) bool { return !isOutside(group) })
	for _, group := range m.agent.Interest() {
		mustLeave := isOutside(group) && !r.expelled[group]
		if !mustLeave && !r.leaving[group] {
			continue
		}
		r.expelled[group] = true
		report := m.reportAffiliation(group, "by a rule")
		m.agent.Affiliate([]string{group}, false, func(err error) {
			if err == nil {
				delete(r.expelled, group)
			}
			report(err)
		})
	}
	clear(r.leaving)
}

// hasAreaRules reports whether a document makes an affiliation depend on the position.
func (m *Manager) hasAreaRules() bool {
	hasAreas := func(rule xmlbody.AffiliationRule) bool { return len(rule.Areas) > 0 }
	for _, rules := range m.documents.AffiliationRules() {
		if slices.ContainsFunc(rules.Affiliate, hasAreas) || slices.ContainsFunc(rules.Deaffiliate, hasAreas) {
			return true
		}
	}
	return m.documents.HasGroupAreas()
}
