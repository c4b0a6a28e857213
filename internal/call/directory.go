package call

import (
	"reflect"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/provision/documents"
	"github.com/mcvideo/mcvideo/sipcall"
)

// directoryDelay is how long news of the directory waits for more documents. Each event holds all the groups, so one
// for each document would cost the square of their number.
const directoryDelay = 250 * time.Millisecond

// directoryNews tells the app when the documents say something else of the user's groups and contacts.
type directoryNews struct {
	told  documents.Directory
	timer *loop.Timer
}

// Directory returns what the documents say of the user and of each group that they name or that the user asks for.
// Its lists are shared, and must not be changed.
func (m *Manager) Directory() documents.Directory {
	return m.documents.Directory(m.documents.AllGroups())
}

func (m *Manager) initDirectory() {
	m.watches = map[Subject]*sipcall.Watch{}
	m.affiliationRules = affiliationRules{leaving: map[string]bool{}, expelled: map[string]bool{}}
	m.directory = directoryNews{told: m.documents.Directory(nil), timer: m.loop.Timer(m.tellDirectory)}
}

// onDocumentChange acts on a new user profile or group document.
func (m *Manager) onDocumentChange() {
	m.applyAliasRules()
	m.applyAffiliationRules()
	m.tellLocationNeeds()
	if !m.directory.timer.Running() {
		m.directory.timer.Reset(directoryDelay)
	}
}

func (m *Manager) tellDirectory() {
	m.directory.timer.Stop()
	now := m.documents.Directory(nil)
	if !reflect.DeepEqual(now, m.directory.told) {
		m.directory.told = now
		m.listener.OnDirectory()
	}
}
