package call

// SetAccessNetwork says where the device is attached, for the SIP messages to come.
func (m *Manager) SetAccessNetwork(value string) error { return m.agent.SetAccessNetwork(value) }
