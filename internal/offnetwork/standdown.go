package offnetwork

// declarer is a procedure whose calls can be urgent.
type declarer interface {
	// standDown ends each emergency and imminent peril that the user has begun. It leaves the alerts alone.
	standDown()
}

var _ declarer = (*groupCalls)(nil)

// StandDown ends what the user has begun in calls. The alerts follow the emergency states.
func (m *Manager) StandDown() {
	for _, p := range m.procedures {
		if d, declares := p.(declarer); declares {
			d.standDown()
		}
	}
}
