package call

import (
	"fmt"
	"slices"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/sipcall"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// aliasRules activates and deactivates functional aliases where the user profile says (TS 24.281 20.2.1.4).
type aliasRules struct {
	// met has the criteria of each alias that were met when they were last looked at.
	met map[string]metCriteria
	// triggered are the aliases that the position has activated, until they end.
	triggered []string
}

type metCriteria struct{ activation, deactivation bool }

// applyAliasRules is called when the position or the user profile has changed. It acts on criteria that have come
// to be met. While they stay so, the user's own changes hold.
func (m *Manager) applyAliasRules() {
	r, track := &m.aliasRules, &m.locator.track
	if m.Leaving() || !track.Known() {
		return
	}
	earlier := r.met
	r.met = map[string]metCriteria{}
	for _, alias := range m.documents.Aliases() {
		uri := message.Canonical(uriOrNone(alias.URI))
		now := metCriteria{slices.ContainsFunc(alias.Activation, track.Meets), slices.ContainsFunc(alias.Deactivation, track.Meets)}
		before, known := earlier[uri]
		if !known { // a device that starts outside an area has not left it
			exited := func(c xmlbody.AreaCriterion) bool { return c.On == xmlbody.Exit && track.Meets(c) }
			before = metCriteria{slices.ContainsFunc(alias.Activation, exited), slices.ContainsFunc(alias.Deactivation, exited)}
		}
		r.met[uri] = now
		switch {
		case uri == "":
			continue
		case now.activation && !before.activation:
			r.triggered = append(slices.DeleteFunc(r.triggered, func(other string) bool { return other == uri }), uri)
			m.agent.ChangeAliases([]string{uri}, sipcall.ActivateAlias, nil) // onAlias tells the outcome
		case now.deactivation && !before.deactivation && m.hasAlias(uri):
			m.agent.ChangeAliases([]string{uri}, sipcall.DeactivateAlias, nil)
		}
	}
}

func (r *aliasRules) onStatus(status sipcall.AliasStatus) {
	if status.Status != xmlbody.Activating && status.Status != xmlbody.Activated {
		r.triggered = slices.DeleteFunc(r.triggered, func(uri string) bool { return uri == status.URI })
	}
}

// mayDeactivate checks the user's own deactivation of an alias (TS 24.281 20.2.1.2). Once the device has left the
// place that activated it, the user is free again.
func (m *Manager) mayDeactivate(uri string) error {
	uri = message.Canonical(uri)
	isBinding := func(alias xmlbody.ProfileAlias) bool {
		return alias.NoManualDeactivation && message.SameURI(alias.URI, uri)
	}
	r := &m.aliasRules
	if !slices.Contains(r.triggered, uri) || !r.met[uri].activation || !slices.ContainsFunc(m.documents.Aliases(), isBinding) {
		return nil
	}
	refusal := &emergency.PermissionError{Document: "user profile", Element: "manual-deactivation-not-allowed-if-location-criteria-met"}
	return fmt.Errorf("%s: %w", uri, refusal)
}

// hasAliasAreas reports whether the user profile makes an alias depend on the position.
func (m *Manager) hasAliasAreas() bool {
	return slices.ContainsFunc(m.documents.Aliases(), func(alias xmlbody.ProfileAlias) bool {
		return len(alias.Activation) > 0 || len(alias.Deactivation) > 0
	})
}
