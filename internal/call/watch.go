package call

import (
	"slices"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/sipcall"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// Subject is something at the server that the app can follow: a user's affiliations, a group's dynamic data, or, with
// neither field set, the settings of this user's clients.
type Subject struct{ User, Group string }

func (s Subject) canonical() Subject {
	return Subject{User: message.Canonical(s.User), Group: message.Canonical(s.Group)}
}

// Watch follows a subject, or asks for its state again. Unless there is an error, done is called once, when the
// listener has been told the state or it has failed to come.
func (m *Manager) Watch(subject Subject, done func(error)) error {
	subject = subject.canonical()
	if subject.User != "" && !message.SameURI(subject.User, m.user) {
		if err := m.documents.MayWatchAffiliations(); err != nil {
			return err
		}
	}
	if m.watches[subject] == nil {
		m.watches[subject] = m.newWatch(subject)
	}
	m.watches[subject].Start(done)
	return nil
}

func (m *Manager) newWatch(subject Subject) *sipcall.Watch {
	switch {
	case subject.User != "":
		return m.agent.WatchAffiliations(subject.User, func(groups []string) { m.listener.OnAffiliationOf(subject.User, groups) })
	case subject.Group != "":
		return m.agent.WatchGroup(subject.Group, func(data xmlbody.GroupData) { m.listener.OnGroupData(subject.Group, data) })
	}
	return m.agent.WatchSettings(func(clients []xmlbody.ClientSettings) {
		m.devices = clients
		m.listener.OnDevices(clients)
	})
}

// Unwatch stops following a subject.
func (m *Manager) Unwatch(subject Subject) {
	subject = subject.canonical()
	if subject == (Subject{}) {
		m.devices = nil
	}
	if watch := m.watches[subject]; watch != nil {
		delete(m.watches, subject)
		watch.Stop()
	}
}

// Devices returns the settings of the user's clients, as last notified while they are followed (TS 24.281 7.2.4).
func (m *Manager) Devices() []xmlbody.ClientSettings { return slices.Clone(m.devices) }

// ManualAnswer returns the answer mode.
func (m *Manager) ManualAnswer() bool { return m.agent.ManualAnswer() }

// SetManualAnswer changes the answer mode. done is called once.
func (m *Manager) SetManualAnswer(manual bool, done func(error)) {
	m.agent.SetManualAnswer(manual, done)
}
