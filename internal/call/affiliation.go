package call

import (
	"errors"
	"fmt"
	"slices"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/sipcall"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// Affiliate joins groups, or leaves them, for the user. done is called once. A group for which the documents forbid
// that does not hold back the others.
func (m *Manager) Affiliate(groups []string, join bool, done func(error)) {
	var allowed []string
	var forbidden error
	for _, group := range groups {
		if err := m.mayAffiliate(message.Canonical(group), join); err != nil {
			forbidden = err
		} else {
			allowed = append(allowed, group)
			delete(m.affiliationRules.leaving, message.Canonical(group))
		}
	}
	switch {
	case forbidden == nil:
		m.agent.Affiliate(groups, join, done)
	case len(allowed) == 0:
		done(forbidden)
	default:
		m.agent.Affiliate(allowed, join, func(err error) { done(errors.Join(forbidden, err)) })
	}
}

// mayAffiliate checks a change that a user asks for (TS 24.281 8.2.1.2, 8.2.1.7.3).
func (m *Manager) mayAffiliate(group string, join bool) error {
	if join {
		return m.mayJoin(group)
	}
	rules := m.affiliationRules.byGroup[group]
	if rules.Binding && m.situation().meets(rules.Affiliate) {
		return &emergency.PermissionError{Document: "user profile", Element: "manual-deaffiliation-not-allowed-if-affiliation-rules-are-met"}
	}
	return nil
}

// mayJoin lets a device that has no position join any group, since the server checks that too.
func (m *Manager) mayJoin(group string) error {
	document := m.documents.GroupDocument(group)
	switch track := &m.locator.track; {
	case track.IsOutside(document.PermittedArea):
		return &emergency.PermissionError{Document: "group document", Element: "permitted-geographic-area"}
	case track.IsOutside(document.MandatoryArea):
		return &emergency.PermissionError{Document: "group document", Element: "mandatory-geographic-area"}
	}
	return nil
}

// reportAffiliation returns the done function of a change that nobody waits for. One that an outage holds up is no
// fault, since the agent makes it when it is online.
func (m *Manager) reportAffiliation(group, cause string) func(error) {
	return func(err error) {
		if err != nil && m.Online() {
			m.report(fmt.Errorf("change the affiliation to %s %s: %w", group, cause, err))
		}
	}
}

// AskToAffiliate asks another user to join or to leave groups (TS 24.281 8.2.1.4). Unless there is an error, done
// gets the outcome of the delivery.
func (m *Manager) AskToAffiliate(user string, groups []string, join bool, done func(error)) error {
	if err := m.documents.MayAskToAffiliate(); err != nil {
		return err
	}
	command := xmlbody.AffiliationCommand{Deaffiliate: groups}
	if join {
		command = xmlbody.AffiliationCommand{Affiliate: groups}
	}
	m.agent.AskToAffiliate(user, command, done)
	return nil
}

// AffiliateUser changes another user's affiliations in mandatory mode (TS 24.281 8.2.1.2). Unless there is an error,
// done gets the outcome.
func (m *Manager) AffiliateUser(user string, groups []string, join bool, done func(error)) error {
	if message.SameURI(user, m.user) { // a PUBLISH beside the agent's own would be undone by the next of those
		m.Affiliate(groups, join, done)
		return nil
	}
	if err := m.documents.MayAffiliateOthers(); err != nil {
		return err
	}
	m.agent.AffiliateUser(user, groups, join, done)
	return nil
}

// proposal is another party's change of one affiliation, which needs the user's consent.
type proposal struct {
	from, group string
	join        bool
	// byServer marks one that the server has decided on, which the documents' limits on the user do not hold back.
	byServer bool
}

func (m *Manager) onAffiliationRequest(request sipcall.AffiliationRequest) {
	// Leaving comes first, to make room within the limit N2.
	for _, group := range request.Leave {
		if request.Mandatory && m.hasOwnEmergencyIn(group) {
			m.agent.Affiliate([]string{group}, true, m.reportAffiliation(group, "for the user's emergency"))
		}
		m.propose(proposal{from: request.From, group: group, byServer: request.Mandatory})
	}
	for _, group := range request.Join {
		m.propose(proposal{from: request.From, group: group, join: true, byServer: request.Mandatory})
	}
}

// hasOwnEmergencyIn reports an alert or an emergency of the user's in a group. The user has to stay affiliated to
// that, to be reached and to be able to end it.
func (m *Manager) hasOwnEmergencyIn(group string) bool {
	target := GroupTarget(group)
	return m.emergency.Alert(target) != emergency.NoAlert || m.emergency.Began(target)
}

// propose puts changes to the user one at a time, so that they are made in the order in which they came.
func (m *Manager) propose(p proposal) {
	if len(m.proposals) == sipcall.MaxAffiliations {
		m.log.Warn("too many changes of affiliation wait for consent, so one is dropped", "group", p.group)
		return
	}
	m.proposals = append(m.proposals, p)
	if len(m.proposals) == 1 {
		m.askFirstProposal()
	}
}

func (m *Manager) askFirstProposal() {
	p := m.proposals[0]
	m.listener.AskAffiliation(p.from, p.group, p.join, func(allowed bool) {
		if allowed {
			m.accept(p)
		}
		m.proposals = slices.Delete(m.proposals, 0, 1)
		if len(m.proposals) > 0 && !m.Leaving() {
			m.askFirstProposal()
		}
	})
}

// accept makes a change that the app has agreed to. Leaving waits for the end of the user's emergency, as by a rule.
func (m *Manager) accept(p proposal) {
	done, leaving := m.reportAffiliation(p.group, "for another party"), m.affiliationRules.leaving
	forbidden := m.mayAffiliate(p.group, p.join)
	isIn := slices.Contains(m.affiliated, p.group) || m.hasOwnEmergencyIn(p.group)
	switch {
	case forbidden != nil && !p.byServer:
		done(forbidden)
	case p.join || !isIn || !m.ownEmergencyStands():
		delete(leaving, p.group)
		m.agent.Affiliate([]string{p.group}, p.join, done)
	case len(leaving) < sipcall.MaxAffiliations:
		leaving[p.group] = true
		m.applyRulesAfterEmergency()
	}
}
