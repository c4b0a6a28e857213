package call

import "github.com/mcvideo/mcvideo/internal/base/setup"

// CheckKeys says whether the user's identity keys can be had.
func (m *Manager) CheckKeys(done func([]setup.Finding)) { m.keys.CheckKeys(done) }

// CheckDocuments says whether each document can be fetched.
func (m *Manager) CheckDocuments(done func([]setup.Finding)) { m.documents.CheckDocuments(done) }

// CheckSubscriptions says whether the document servers notify, and whether each group has the keys that it needs.
func (m *Manager) CheckSubscriptions(done func([]setup.Finding)) {
	m.documents.CheckSubscriptions(func(findings []setup.Finding) { done(append(findings, m.keys.CheckClear()...)) })
}
