package call

import "github.com/mcvideo/mcvideo/sipcall"

// applyProfile gives the agent the user profile in force, for the service settings and the affiliations.
func (m *Manager) applyProfile() {
	m.resolver.ipv6Preferred.Store(uint32(m.documents.Device.IPv6Preferred))
	index, known := m.documents.ProfileIndex()
	if !known {
		m.agent.ClearProfile()
		return
	}
	if len(m.documents.Aliases()) > 0 {
		m.agent.FollowAliases()
	}
	m.agent.SetProfile(sipcall.Profile{
		Index:                uint8(index), // the attribute is a byte
		MaxAffiliations:      m.documents.MaxAffiliations(),
		ImplicitAffiliations: m.documents.ImplicitAffiliations(),
	})
}
