package offnetwork

import "errors"

// declarer is a procedure whose calls can be urgent.
type declarer interface {
	// standDown ends each emergency and imminent peril that the user has begun. It leaves the alerts alone.
	standDown() error
}

// StandDown ends what the user has begun in calls. The alerts follow the emergency states.
func (m *Manager) StandDown() error {
	var failures []error
	for _, p := range m.procedures {
		if d, declares := p.(declarer); declares {
			failures = append(failures, d.standDown())
		}
	}
	return errors.Join(failures...)
}
