package call

import (
	"context"

	"github.com/mcvideo/mcvideo/internal/call/keypolicy"
	"github.com/mcvideo/mcvideo/internal/provision/documents"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// newDocumentCache makes the cache, with the copies that an earlier run has stored.
func (m *Manager) newDocumentCache() *documents.Cache {
	cache := documents.NewCache(documents.Config{
		Source: m.cfg.Documents, Given: m.cfg.GivenDocuments,
		Loop: m.loop, Workers: m.workers, Owner: documentOwner{m},
		HTTP: m.cfg.HTTP, Token: m.accessToken,
		Store: m.state.store, Writer: &m.state.writer,
	})
	m.state.noteProblem(cache.Load())
	return cache
}

func (m *Manager) newKeyPolicy() *keypolicy.Policy {
	return keypolicy.New(keypolicy.Config{
		Settings: m.cfg.Keys, User: m.cfg.SIP.User,
		Loop: m.loop, Workers: m.workers, Documents: m.documents,
		HTTP: m.cfg.HTTP, Token: m.accessToken, OnError: m.report,
	})
}

// accessToken may block, so it is called off the loop.
func (m *Manager) accessToken(ctx context.Context) (xmlbody.Token, error) {
	if m.cfg.SIP.Token == nil {
		return "", nil
	}
	token, _, err := m.cfg.SIP.Token(ctx)
	return token, err
}

// documentOwner is the manager, as its document cache sees it.
type documentOwner struct{ manager *Manager }

func (o documentOwner) Online() bool        { return o.manager.Online() }
func (o documentOwner) OnChange(url string) { o.manager.listener.OnDocument(url) }
func (o documentOwner) OnFetched()          { o.manager.agent.PolicySettled() }
func (o documentOwner) OnSettled()          { o.manager.listener.OnDocumentsSettled() }
func (o documentOwner) OnError(err error)   { o.manager.report(err) }

func (o documentOwner) Watch(selectors []string, changed func(xmlbody.Diff)) {
	o.manager.agent.WatchDocuments(o.manager.cfg.DocumentsPSI, selectors, changed)
}

func (o documentOwner) OpenGroupKeys(ctx context.Context, group string, document []byte) error {
	m := o.manager
	err := m.keys.OpenGroupKeys(ctx, group, document)
	m.loop.Post(m.followGroupKeys)
	return err
}

// followGroupKeys ends the calls whose keys are revoked, without waiting for their next packet.
func (m *Manager) followGroupKeys() {
	for _, c := range m.calls {
		if keys := c.plane.Keys(); keys != nil {
			keys.Follow()
		}
	}
}
