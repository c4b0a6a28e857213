package offnetwork

// followGroupKeys ends the calls whose keys have been withdrawn, without waiting for their next packet.
func (m *Manager) followGroupKeys() {
	for _, c := range m.calls {
		if keys := c.Plane().Keys(); keys != nil {
			keys.Follow()
		}
	}
}
