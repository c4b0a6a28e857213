package call

import "github.com/mcvideo/mcvideo/internal/provision/documents"

// Profiles lists the user profiles that have been fetched.
func (m *Manager) Profiles() []documents.ProfileSummary { return m.documents.Profiles() }

// SelectProfile puts one of them in force. The service settings then name it (TS 24.281 7.2.3).
func (m *Manager) SelectProfile(index int) error { return m.documents.SelectProfile(index) }
