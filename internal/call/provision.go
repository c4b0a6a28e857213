package call

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/setup"
	"github.com/mcvideo/mcvideo/internal/call/keypolicy"
	"github.com/mcvideo/mcvideo/internal/provision/documents"
	"github.com/mcvideo/mcvideo/internal/provision/httpclient"
	"github.com/mcvideo/mcvideo/sipcall"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// newDocumentCache makes the cache, with the copies that an earlier run has stored if they come by the deadline.
func (m *Manager) newDocumentCache(cfg *Config, deadline time.Time) *documents.Cache {
	cfg.Documents.DeviceID = cmp.Or(cfg.Documents.DeviceID, m.state.clientID) // which is the instance ID
	cache := documents.NewCache(cfg.GivenDocuments, documents.Config{
		Source: cfg.Documents,
		Loop:   m.loop, Workers: m.workers, Owner: &documentOwner{manager: m, servers: cfg.DocumentServers},
		HTTP: m.http, Tokens: m.tokens,
		Store: m.state.worker,
	})
	if m.state.worker != nil {
		m.state.worker.Flush(deadline) // which also sees a new client ID saved
	}
	cache.Restore()
	return cache
}

func (m *Manager) newKeyPolicy(settings keypolicy.Settings) *keypolicy.Policy {
	return keypolicy.New(keypolicy.Config{
		Settings: settings, User: m.user,
		Loop: m.loop, Workers: m.workers, Documents: m.documents,
		HTTP: m.http, Tokens: m.tokens, OnError: m.report,
	})
}

// provisionSIP gives SIP the token that XCAP and the KMS get, and the addresses that the documents want.
func (m *Manager) provisionSIP(cfg *Config) {
	if m.tokens != nil {
		cfg.SIP.Token = m.tokens.Get
		cfg.SIP.OnTokenRefused = m.tokens.OnRefused
	}
	m.resolver = &familyResolver{Resolver: cfg.SIP.Resolver, ipv6Only: cfg.RequireIPv6}
	if cfg.SIP.Resolver == nil {
		m.resolver.Resolver = net.DefaultResolver
	}
	cfg.SIP.Resolver = m.resolver
}

// DocumentServer says where a subscription to documents goes, and whom its key is sealed to.
type DocumentServer struct{ PSI, KeyRecipient string }

// documentOwner is the manager, as its document cache sees it.
type documentOwner struct {
	manager       *Manager
	servers       [2]DocumentServer // by documents.Server
	subscriptions [2]*sipcall.DocumentSubscription
}

func (o *documentOwner) Online() bool      { return o.manager.Online() }
func (o *documentOwner) OnFetched()        { o.manager.agent.PolicySettled() }
func (o *documentOwner) OnSettled()        { o.manager.listener.OnDocumentsSettled() }
func (o *documentOwner) OnError(err error) { o.manager.report(err) }

func (o *documentOwner) OnChange(url string) {
	o.manager.applyProfile()
	o.manager.listener.OnDocument(url)
	o.manager.onDocumentChange()
	o.manager.offNetwork.Refresh()
}

func (o *documentOwner) Follow(at documents.Server, selectors []string) {
	m := o.manager
	if o.subscriptions[at] == nil {
		o.subscriptions[at] = m.agent.SubscribeDocuments(sipcall.DocumentServer{
			PSI:       o.servers[at].PSI,
			NewKey:    m.keys.DocumentKeys(o.servers[at].KeyRecipient),
			OnChange:  func(diff xmlbody.Diff) { m.documents.OnNotification(at, diff) },
			OnRefusal: func(err error) { o.onRefusal(at, err) },
		})
	}
	o.subscriptions[at].Follow(selectors)
}

func (o *documentOwner) onRefusal(at documents.Server, err error) {
	cache := o.manager.documents
	if errors.Is(err, sipcall.ErrIntegrity) {
		cache.Refresh() // the notification may have said that the server signs no longer
	}
	if at == documents.CMS {
		err = fmt.Errorf("at the configuration management server's PSI %s: %w", o.servers[at].PSI, err)
		cache.OnConfigurationRefused(httpclient.Blame(setup.DocumentsSubscribe, "Documents.PSI", err))
		return
	}
	refusal, refused := errors.AsType[*sipcall.StatusError](err)
	err = fmt.Errorf("at the group management server's PSI %s: %w", o.servers[at].PSI, err)
	cache.OnGroupsRefused(httpclient.Blame(setup.GroupsSubscribe, "Documents.GroupPSI", err), refused && refusal.Status == 403)
}

func (o *documentOwner) CallGroups() (groups []string) {
	for _, c := range o.manager.calls {
		if keys := c.plane.Keys(); !c.target.Private && keys != nil && keys.Media != nil && !keys.AwaitsGroup() {
			groups = append(groups, c.configuredBy().ID)
		}
	}
	return groups
}

func (o *documentOwner) OpenGroupKeys(ctx context.Context, document documents.KeyDocument) error {
	m := o.manager
	err := m.keys.OpenGroupKeys(ctx, document)
	m.loop.Post(m.followGroupKeys)
	return err
}

// followGroupKeys ends the calls whose keys are revoked, without waiting for their next packet.
func (m *Manager) followGroupKeys() {
	for _, c := range m.AllCalls() {
		if keys := c.plane.Keys(); keys != nil {
			keys.Follow()
		}
	}
}
