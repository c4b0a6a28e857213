package call

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/sipcall"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// Aliases lists the user's functional aliases, except those that are deactivated.
func (m *Manager) Aliases() []sipcall.AliasStatus { return m.agent.Aliases() }

func (m *Manager) aliasesIn(statuses ...string) (uris []string) {
	for _, alias := range m.Aliases() {
		if slices.Contains(statuses, alias.Status) {
			uris = append(uris, alias.URI)
		}
	}
	return uris
}

func (m *Manager) activeAliases() []string { return m.aliasesIn(xmlbody.Activated) }

// hasAlias reports an alias that is active, or is being activated.
func (m *Manager) hasAlias(uri string) bool {
	return slices.Contains(m.aliasesIn(xmlbody.Activated, xmlbody.Activating), uri)
}

// ChangeAliases activates functional aliases, takes them over or deactivates them (TS 24.281 20.2.1.2). Unless there
// is an error, done gets the outcome.
func (m *Manager) ChangeAliases(uris []string, action sipcall.AliasAction, done func(error)) error {
	for _, uri := range uris {
		if err := m.mayDeactivate(uri); err != nil && action == sipcall.DeactivateAlias {
			return err
		}
	}
	m.agent.ChangeAliases(uris, action, done)
	return nil
}

// AliasesOf fetches the functional aliases that a user has activated (TS 24.281 20.2.1.3).
func (m *Manager) AliasesOf(user string, done func([]string, error)) { m.agent.AliasesOf(user, done) }

// UseAlias chooses the functional alias for calls and alerts, or none for "". One that is still being activated
// is used once it is active.
func (m *Manager) UseAlias(uri string) error {
	uri = message.Canonical(uri)
	if uri != "" && !m.hasAlias(uri) {
		return fmt.Errorf("%s: %w", uri, sipcall.ErrAliasInactive)
	}
	m.usedAlias = uri
	return nil
}

// UsedAlias returns the functional alias that calls and alerts have now, unless their group has one bound, or "".
func (m *Manager) UsedAlias() string { return m.aliasFor("") }

// aliasFor returns the alias for a request on a group, which may be "". Only an active one is ever sent.
func (m *Manager) aliasFor(group string) string {
	for _, uri := range []string{m.agent.BoundAlias(group), m.usedAlias} {
		if uri != "" && slices.Contains(m.activeAliases(), uri) {
			return uri
		}
	}
	return ""
}

// alias returns the functional alias of the user in a call, or "".
func (c *Call) alias() string { return c.manager.aliasFor(cmp.Or(c.asked, c.Group)) }

// BindAlias binds a functional alias to groups, or unbinds it (TS 24.281 20.4.2.1.2, 20.4.2.1.3). Unless there is
// an error, done gets the outcome.
func (m *Manager) BindAlias(uri string, groups []string, bind bool, done func(error)) error {
	if err := m.documents.MayBindAlias(); err != nil {
		return err
	}
	if bind && !slices.Contains(m.activeAliases(), message.Canonical(uri)) {
		return fmt.Errorf("%s: %w", uri, sipcall.ErrAliasInactive)
	}
	m.agent.BindAlias(uri, groups, bind, m.UsedAlias(), done)
	return nil
}

func (m *Manager) onAlias(status sipcall.AliasStatus) {
	m.aliasRules.onStatus(status)
	m.listener.OnAlias(status)
	m.applyAffiliationRules() // TS 24.281 20.2.1.3
}

// aliasIn returns the functional alias under which a user has sent a body, which may be nil, or "".
func aliasIn(content *sipcall.Content, user string) string {
	if content == nil || !message.SameURI(content.Info.CallingUserID, user) {
		return ""
	}
	return uriOrNone(content.Info.Alias)
}

// uriOrNone keeps from the app an ID of the server's that is no URI.
func uriOrNone(id string) string {
	if message.CheckURI(id) != nil {
		return ""
	}
	return id
}

// onAliasHolder turns a call to a functional alias into one to the user who holds it (TS 24.281 10.2.2.2.1).
func (c *Call) onAliasHolder(user string) {
	parties := c.Parties
	parties.Peer = user
	c.setParties(parties)
	c.plane.SetPeer(user)
}
