package call

// TokenChanged tries again what may have failed for want of a token.
func (m *Manager) TokenChanged() {
	m.agent.TokenChanged()
	m.documents.Refresh()
}
