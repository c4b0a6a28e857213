package client

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/internal/provision/documents"
	"github.com/mcvideo/mcvideo/internal/security/bodysec"
	"github.com/mcvideo/mcvideo/internal/security/keyring"
	"github.com/mcvideo/mcvideo/internal/security/keys"
	"github.com/mcvideo/mcvideo/internal/security/secret"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

const (
	keyWorkLimit = 15 * time.Second
	keyRetry     = time.Minute
)

// Security turns on the protection of TS 33.180, by giving KMS or Keys. Media, control messages and XML
// are then protected unless the documents turn that off, and a call that cannot be fails with [ErrUnprotected].
type Security struct {
	// KMS is the https URL of the key management server, which is shown the access token.
	KMS string
	// Keys supplies the user's identity keys for the period in which a time falls, in place of KMS.
	Keys func(ctx context.Context, at time.Time) (IdentityKeys, error)
	// KeyStore keeps the identity keys, which it must hide, for a start without the KMS. Default: only memory does.
	KeyStore Store
	// GroupKeys has the key documents (TS 24.481 7.7) of groups, by ID. With [Documents.XCAPRoot] they are
	// fetched and followed.
	GroupKeys map[string][]byte
	// KeyRecipient is the identity that the client-server key is sealed to. Default: [Config.PSI].
	KeyRecipient string
	// GroupKeyIssuer is the identity that group keys must come from. Default: KeyRecipient.
	GroupKeyIssuer string
	// AllowClear lets a client without keys make the calls that the documents want protected, as on a bench.
	AllowClear bool
}

// IdentityKeys are what a KMS issues to a user for one period (TS 33.180 D.3).
type IdentityKeys struct {
	KMS                        string // the KMS's URI
	PeriodLength, PeriodOffset uint32 // in seconds
	Period                     int64  // its number
	EncryptionKey              []byte // the KMS's public key Z (RFC 6508)
	AuthenticationKey          []byte // its KPAK (RFC 6507)
	PVT                        []byte
	RSK, SSK                   Secret // the bytes of the user's secret keys
}

// Protection says what is protected in a call.
type Protection struct {
	Media, Control, Signalling bool
	// Refused counts the packets that were dropped as changed, replayed or wrongly keyed.
	Refused uint64
}

func (s *Security) on() bool { return s.KMS != "" || s.Keys != nil }

func (s *Security) check(c *checker, cfg *Config) {
	u, err := url.Parse(s.KMS)
	c.want(s.KMS == "" || err == nil && u.Scheme == "https" && u.Host != "" && u.User == nil, "Security.KMS", "an https: URL", hideUser(s.KMS))
	c.want(s.KMS == "" || s.Keys == nil, "Security.Keys", "either KMS or Keys", "both")
	c.want(!s.on() || !cfg.SkipRegistration, "SkipRegistration", "registration, which takes the key to the server", "skipped")
	c.want(s.on() || len(s.GroupKeys) == 0 && s.KeyStore == nil, "Security.KMS", "a KMS or Keys to go with the other keys", "")
	for _, group := range slices.Sorted(maps.Keys(s.GroupKeys)) {
		c.uri("Security.GroupKeys", group)
	}
}

func (c *Client) newKeyring() *keyring.Keyring {
	s := &c.cfg.Security
	if !s.on() {
		return nil
	}
	return keyring.New(keyring.Config{
		User: c.cfg.User, Server: s.KeyRecipient, GroupServer: s.GroupKeyIssuer, Store: s.KeyStore, Report: c.report, Fetch: c.fetchIdentityKeys,
	})
}

func (c *Client) fetchIdentityKeys(ctx context.Context, at time.Time) (*keys.Material, error) {
	s := &c.cfg.Security
	if s.Keys != nil {
		given, err := s.Keys(ctx, at)
		if err != nil {
			return nil, err
		}
		return keys.NewMaterial(
			keys.Domain{
				KMS: given.KMS, PeriodLength: given.PeriodLength, PeriodOffset: given.PeriodOffset,
				EncryptionKey: given.EncryptionKey, AuthenticationKey: given.AuthenticationKey,
			},
			keys.KeySet{User: c.cfg.User, Period: given.Period, PVT: given.PVT, RSK: secret.New([]byte(given.RSK)), SSK: secret.New([]byte(given.SSK))},
		)
	}
	token, _, err := c.accessToken(ctx)
	if err != nil {
		return nil, err
	}
	defer c.http.rest()
	return keys.Provisioner{URL: s.KMS, HTTP: c.http.client}.Fetch(ctx, string(token), c.cfg.User, at)
}

// xmlPolicy is what the service configuration asks for. Until there is one, that is everything.
func (c *Client) xmlPolicy() bodysec.Policy {
	l := &c.library
	return bodysec.Policy{Confidentiality: !l.HasService || l.Service.Confidentiality, Integrity: !l.HasService || l.Service.Integrity}
}

// renewKeys keeps the identity keys ahead of the clock, from the first time that the client is online.
func (c *Client) renewKeys() {
	if c.keys == nil || c.keyRenewal.Running() {
		return
	}
	c.keyRenewal = c.loop.After(keyRetry, c.renewKeys)
	c.offLoop(func(ctx context.Context) func() {
		next, err := c.keys.Renew(ctx)
		return func() {
			if err == nil {
				c.keyRenewal.Set(next)
			} else if !c.keysFailing {
				c.report(fmt.Errorf("renew: %w", err))
			}
			c.keysFailing = err != nil
		}
	})
}

// openGivenKeys runs off the loop, and takes the keys that the configuration has for a group, unless there
// have been others: the given ones must not come back after a revocation.
func (c *Client) openGivenKeys(ctx context.Context, group string) error {
	for id, document := range c.cfg.Security.GroupKeys {
		if message.Canonical(id) == group && !c.keys.KnowsGroup(group) {
			return c.keys.AddGroupKeys(ctx, group, document)
		}
	}
	return nil
}

// openGroupKeys runs off the loop, and takes the keys in the documents that have any.
func (c *Client) openGroupKeys(copies []documents.Copy) (err error) {
	for _, document := range copies {
		if document.Kind == documents.GroupKeys && document.Body != nil {
			err = cmp.Or(c.keys.AddGroupKeys(c.ctx, document.Group, document.Body), err)
			c.loop.Post(c.followGroupKeys)
		}
	}
	return err
}

// offLoop runs key work, and then on the loop the function that it returns.
func (c *Client) offLoop(work func(context.Context) func()) {
	c.workers.Go(func() {
		ctx, cancel := context.WithTimeout(c.ctx, keyWorkLimit)
		defer cancel()
		c.loop.Post(work(ctx))
	})
}
