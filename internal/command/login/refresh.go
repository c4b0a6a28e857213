package login

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"sync"
	"time"

	"golang.org/x/oauth2"

	"github.com/mcvideo/mcvideo/client"
)

// Tokens reads a token file, and returns a [client.Config.Tokens] that keeps it fresh.
func Tokens(path string, httpClient *http.Client, log *slog.Logger) (func(context.Context) (client.AccessToken, error), error) {
	g, err := load(path)
	if err != nil {
		return nil, err
	}
	source := &tokenSource{path: path, http: httpClient, log: log, grant: g}
	return source.token, nil
}

// tokenSource gives out the access token of a file, and refreshes it when that is due.
type tokenSource struct {
	path string
	http *http.Client
	log  *slog.Logger

	mu    sync.Mutex
	grant grant
}

func (s *tokenSource) token(ctx context.Context) (client.AccessToken, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	// A new login, or another program that shares the file, may have renewed it.
	if g, err := load(s.path); err == nil && !g.Issued.Before(s.grant.Issued) {
		s.grant = g
	}
	if g := s.grant; g.needsRefresh() {
		err := s.refresh(ctx)
		switch {
		case err != nil && time.Until(g.Expiry) <= 0:
			return client.AccessToken{}, fmt.Errorf("the token in %s has expired (run `mcvideo login`): %w", s.path, err)
		case err != nil:
			s.log.Warn("the token could not be renewed", "expiry", g.Expiry, "err", err)
		}
	}
	return client.AccessToken{Value: client.Secret(s.grant.AccessToken), Expiry: s.grant.Expiry}, nil
}

func (s *tokenSource) refresh(ctx context.Context) error {
	g := s.grant
	if err := checkURL(g.TokenURL); err != nil {
		return fmt.Errorf("token_url: %w", err)
	}
	config := oauth2.Config{ClientID: g.ClientID, ClientSecret: g.ClientSecret, Endpoint: oauth2.Endpoint{TokenURL: g.TokenURL}}
	ctx = context.WithValue(ctx, oauth2.HTTPClient, s.http)
	token, err := config.TokenSource(ctx, &oauth2.Token{RefreshToken: g.RefreshToken}).Token()
	if err != nil {
		return withoutBody(err)
	}
	s.grant = g.with(token)
	// A full disk must not take the user off the air.
	if err := s.grant.save(s.path); err != nil {
		s.log.Warn("the renewed token could not be saved", "err", err)
	}
	return nil
}
