package keypolicy

import (
	"context"
	"errors"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/clock"
	"github.com/mcvideo/mcvideo/internal/base/setup"
	"github.com/mcvideo/mcvideo/internal/provision/httpclient"
	"github.com/mcvideo/mcvideo/internal/security/keyring"
	"github.com/mcvideo/mcvideo/internal/security/keys"
	"github.com/mcvideo/mcvideo/internal/security/kms"
	"github.com/mcvideo/mcvideo/xmlbody"
)

func (p *Policy) fetchFromApp(ctx context.Context, at func() time.Time) (*keys.Material, error) {
	return p.cfg.IdentityKeys(ctx, at())
}

// useKMS has a keyring get what it needs from the KMS, whose responses set the clock.
func (p *Policy) useKMS(ring *keyring.Config) {
	cfg := &p.cfg
	client := &kms.Client{
		URL: cfg.KMS, URI: cfg.KMSURI, User: cfg.User, HTTP: cfg.HTTP.HTTP, Now: cfg.Clock.Now,
		OnTime: func(date time.Time, roundTrip time.Duration) { cfg.Clock.Observe(clock.KMS, date, roundTrip) },
	}
	if cfg.TransportKey.ID != "" {
		client.Transport = kms.NewTransport(cfg.User, cfg.TransportKey, cfg.IntegrityKey)
	}
	ring.KMS = cfg.KMS
	ring.Transport = client.Transport
	ring.Fetch = func(ctx context.Context, at func() time.Time) (material *keys.Material, err error) {
		err = p.askKMS(ctx, func(token string) (err error) {
			material, err = client.Fetch(ctx, token, at)
			return err
		})
		return material, err
	}
	ring.Certificate = func(ctx context.Context, wanted kms.Query) (certificate kms.Certificate, err error) {
		err = p.askKMS(ctx, func(token string) (err error) {
			certificate, err = client.Certificate(ctx, token, wanted)
			return err
		})
		return certificate, err
	}
	ring.AskTime = func(ctx context.Context) bool {
		token, _, _ := cfg.Tokens.Get(ctx) // a refusal tells the time too
		defer cfg.HTTP.CloseIdle()
		return client.AskTime(ctx, string(token))
	}
}

// askKMS makes a request, and again with a new token after a refusal, since that does not say what was refused.
func (p *Policy) askKMS(ctx context.Context, request func(token string) error) error {
	defer p.cfg.HTTP.CloseIdle()
	err := p.cfg.Tokens.Use(ctx, func(token xmlbody.Token) (refused bool, err error) {
		err = request(string(token))
		return errors.Is(err, kms.ErrDenied), err
	})
	field := "Security.KMS"
	if errors.Is(err, kms.ErrDenied) {
		field = "Token"
	}
	return httpclient.Blame(setup.Keys, field, err)
}

// peer returns a user with the KMS that the profile gives for it (TS 33.180 5.2.7.2).
func (p *Policy) peer(id string) keyring.Peer {
	return keyring.Peer{ID: id, KMS: p.cfg.Documents.KMSOf(id)}
}

// FollowRedirect implements sipcall.KMSRedirector.
func (p protector) FollowRedirect(called string, body []byte) bool {
	redirect, err := kms.ParseRedirect(body)
	return err == nil && p.policy.keyring.FollowRedirect(called, redirect)
}
