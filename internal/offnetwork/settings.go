package offnetwork

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/internal/offnetwork/configdoc"
	"github.com/mcvideo/mcvideo/internal/offnetwork/link"
	"github.com/mcvideo/mcvideo/internal/provision/documents"
)

// Settings are the app's choices, which package offnetwork of the API documents and has checked.
type Settings struct {
	Interface    string
	Sockets      link.Sockets
	Groups       []Group
	Peers        *Peers
	Organization string
	AskConsent   bool
	configdoc.Timing
}

// Group is one of the user's off-network groups.
type Group struct {
	ID string // canonical
	configdoc.Group
}

// inForce is the app's choices, over what the documents say.
type inForce struct {
	groups       []Group // those that have an address
	organization string
	mayCall      bool // the profile allows off-network operation; an alert does not ask
	timing       configdoc.Timing
	service      configdoc.Service
	faults       string // as last reported
}

// configure reads the documents again, and reports what is wrong in them unless that has been said.
func (m *Manager) configure() {
	cache := m.host.Documents
	profile, profileErr := configdoc.ReadProfile(cache.Body(documents.Profile))
	service, serviceErr := configdoc.ReadService(cache.Body(documents.ServiceConfig))
	timing, timingErr := configdoc.ReadTiming(m.host.Timing)
	if service.MaxPrivateCall > 0 {
		timing.Timers["TFP5"] = service.MaxPrivateCall // TS 24.281 B.3.2
	}
	maps.Copy(timing.Timers, m.settings.Timers)
	maps.Copy(timing.Counters, m.settings.Counters)
	groups, groupsErr := m.configureGroups(profile.Groups)

	reported := m.inForce.faults
	m.inForce = inForce{
		groups: groups, organization: cmp.Or(m.settings.Organization, profile.Organization), mayCall: !profile.Forbidden,
		timing: timing, service: service,
	}
	err := errors.Join(profileErr, serviceErr, timingErr, groupsErr)
	if err == nil {
		return
	}
	m.inForce.faults = err.Error()
	if err.Error() != reported {
		m.report(fmt.Errorf("off-network settings that are left out: %w", err))
	}
}

// configureGroups completes the app's groups and the profile's from their documents, which it has fetched.
func (m *Manager) configureGroups(inProfile []string) (usable []Group, err error) {
	groups := slices.Clone(m.settings.Groups)
	for _, id := range inProfile {
		isGiven := slices.ContainsFunc(groups, func(g Group) bool { return g.ID == id })
		if !isGiven && len(groups) < documents.MaxGroups {
			groups = append(groups, Group{ID: id})
		}
	}
	var ids []string
	var faults []error
	for _, group := range groups {
		ids = append(ids, group.ID)
		body := m.host.Documents.GroupBody(group.ID)
		document, err := configdoc.ReadGroup(body)
		group.Group = overlay(group.Group, document)
		mayCome := body == nil && m.host.Documents.Fetches()
		if group.Address.IsValid() {
			usable = append(usable, group)
		} else if !mayCome {
			err = errors.Join(err, errors.New("it has no multicast address"))
		}
		if err != nil {
			faults = append(faults, fmt.Errorf("group %s: %w", group.ID, err))
		}
	}
	m.host.Documents.SetOffNetworkGroups(ids)
	return usable, errors.Join(faults...)
}

// overlay returns a document's values, except those that the app has given.
func overlay(given, document configdoc.Group) configdoc.Group {
	g := document
	g.Address = cmp.Or(given.Address, g.Address)
	g.MaxTransmitters = cmp.Or(given.MaxTransmitters, g.MaxTransmitters)
	g.SelfArbitration = given.SelfArbitration || g.SelfArbitration
	g.MaxDuration = cmp.Or(given.MaxDuration, g.MaxDuration)
	g.EmergencyTimeout = cmp.Or(given.EmergencyTimeout, g.EmergencyTimeout)
	g.PerilTimeout = cmp.Or(given.PerilTimeout, g.PerilTimeout)
	return g
}

// timer returns a timer's configured value, or zero for its default.
func (m *Manager) timer(name string) time.Duration { return m.inForce.timing.Timers[name] }

// counter returns a counter's configured limit, or zero for its default.
func (m *Manager) counter(name string) int { return m.inForce.timing.Counters[name] }

// groups lists the user's off-network groups.
func (m *Manager) groups() []Group { return m.inForce.groups }

// group finds one of them by its canonical ID.
func (m *Manager) group(id string) (Group, bool) {
	for _, group := range m.groups() {
		if group.ID == id {
			return group, true
		}
	}
	return Group{}, false
}

// organization returns the name that the user's alerts carry.
func (m *Manager) organization() string { return m.inForce.organization }
