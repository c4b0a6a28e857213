// Package keypolicy decides what must be protected (TS 33.180 7 and 9), and gets the keys for it from the
// keyring: for SIP's XML, and for each call's media and control messages. It lives on the loop.
package keypolicy

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/clock"
	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/provision/documents"
	"github.com/mcvideo/mcvideo/internal/provision/httpclient"
	"github.com/mcvideo/mcvideo/internal/provision/store"
	"github.com/mcvideo/mcvideo/internal/provision/token"
	"github.com/mcvideo/mcvideo/internal/security/bodysec"
	"github.com/mcvideo/mcvideo/internal/security/keyring"
	"github.com/mcvideo/mcvideo/internal/security/keys"
	"github.com/mcvideo/mcvideo/internal/security/kms"
)

const (
	// workTimeout bounds each piece of work on keys, with any request to the KMS.
	workTimeout = 15 * time.Second
	// renewalRetry is the pause after a renewal that failed.
	renewalRetry = time.Minute
	// maxRenewalWait bounds the renewal timer, which stands still while the device is suspended.
	maxRenewalWait = time.Hour
)

// Settings are the app's choices.
type Settings struct {
	// KMS is the URL of the key management server, and IdentityKeys a source in its place.
	// With neither, nothing is protected.
	KMS          string
	IdentityKeys func(ctx context.Context, at time.Time) (*keys.Material, error)
	KeyStore     store.Store
	// KMSURI is the name of the KMS in requests that are signed with IntegrityKey, or else with TransportKey.
	KMSURI                     string
	TransportKey, IntegrityKey kms.Key
	// GroupKeys has key documents that the app has given, by group ID.
	GroupKeys map[string][]byte
	// KeyRecipient is whom the client-server key is sealed to.
	KeyRecipient    string
	GroupKeyIssuers Issuers
	// EncryptedURIDomain is the domain of the encrypted URIs that are sent, or "" for the default.
	EncryptedURIDomain string
	// Signalling is what XML gets until there is a service configuration. If it is nil, that is everything.
	Signalling *bodysec.Policy
	// AllowClear lets a client without keys make the calls that the documents want protected.
	AllowClear bool
	// Clock gives the time for all that concerns keys. SIP and HTTP share it, and set it.
	Clock *clock.Clock
}

// HasKeys reports whether the settings turn protection on.
func (s *Settings) HasKeys() bool { return s.KMS != "" || s.IdentityKeys != nil }

// Config describes a policy.
type Config struct {
	Settings
	User      string
	Loop      *loop.Loop
	Workers   *loop.Workers
	Documents *documents.Cache
	HTTP      *httpclient.Client
	Tokens    *token.Source
	// OnError reports a failure, from any goroutine.
	OnError func(error)
}

// Policy is one user's protection.
type Policy struct {
	cfg     Config
	keyring *keyring.Keyring // nil if nothing is protected
	given   givenKeys

	stopPrefetch   context.CancelFunc
	renewal        *loop.Timer
	renewalFailing bool // the failure has been reported
	clockReport    sync.Once
}

// New returns a policy that has no keys yet.
func New(cfg Config) *Policy {
	p := &Policy{cfg: cfg}
	cfg.Clock.OnObserve(p.onServerTime)
	if !cfg.HasKeys() {
		return p
	}
	ring := keyring.Config{
		User: cfg.User, Server: cfg.KeyRecipient,
		Store: cfg.KeyStore, Report: cfg.OnError, Clock: cfg.Clock,
	}
	if cfg.IdentityKeys != nil {
		ring.Fetch = p.fetchFromApp
	} else {
		p.useKMS(&ring)
	}
	p.keyring = keyring.New(ring)
	return p
}

// HasKeys reports whether protection is on.
func (p *Policy) HasKeys() bool { return p.keyring != nil }

// Close waits until the deadline for the key store's last save. Call it off the loop.
func (p *Policy) Close(deadline time.Time) {
	if p.HasKeys() {
		p.keyring.Close(deadline)
	}
}

// StartRenewing keeps the identity keys ahead of the clock from now on (TS 33.180 5.3).
func (p *Policy) StartRenewing() {
	if !p.HasKeys() || p.renewal.Running() {
		return
	}
	p.renewal = p.cfg.Loop.After(renewalRetry, p.StartRenewing)
	p.cfg.Workers.GoThen(workTimeout, func(ctx context.Context) func() {
		wait, err := p.keyring.Renew(ctx)
		return func() { p.onRenewed(wait, err) }
	})
}

func (p *Policy) onRenewed(wait time.Duration, err error) {
	if err == nil {
		p.renewal.Reset(min(wait, maxRenewalWait))
	} else if !p.renewalFailing {
		p.cfg.OnError(fmt.Errorf("renew: %w", err))
	}
	p.renewalFailing = err != nil
}

// xml is what the service configuration asks for (TS 24.484 9.4). Until there is one, the initial
// configuration decides (TS 24.484 7.2.2.7).
func (p *Policy) xml() bodysec.Policy {
	docs := p.cfg.Documents
	if !docs.HasService && p.cfg.Signalling != nil {
		return *p.cfg.Signalling
	}
	if !docs.HasService {
		return bodysec.Policy{Confidentiality: true, Integrity: true}
	}
	return bodysec.Policy{Confidentiality: docs.Service.Confidentiality, Integrity: docs.Service.Integrity}
}

func (p *Policy) protectsXML() bool { return p.xml() != bodysec.Policy{} }
