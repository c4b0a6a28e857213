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
	return (&keeper{path: path, http: httpClient, log: log, grant: g}).token, nil
}

type keeper struct {
	path string
	http *http.Client
	log  *slog.Logger

	mu    sync.Mutex
	grant grant
}

func (k *keeper) token(ctx context.Context) (client.AccessToken, error) {
	k.mu.Lock()
	defer k.mu.Unlock()
	// A new login, or another program that shares the file, may have renewed it.
	if g, err := load(k.path); err == nil && !g.Issued.Before(k.grant.Issued) {
		k.grant = g
	}
	if g := k.grant; !g.Expiry.IsZero() && time.Until(g.Expiry) <= g.Expiry.Sub(g.Issued)/2 {
		switch err := k.refresh(ctx); {
		case err != nil && time.Until(g.Expiry) <= 0:
			return client.AccessToken{}, fmt.Errorf("the token in %s has expired (run `mcvideo login`): %w", k.path, err)
		case err != nil:
			k.log.Warn("the token could not be renewed", "expiry", g.Expiry, "err", err)
		}
	}
	return client.AccessToken{Value: client.Secret(k.grant.AccessToken), Expiry: k.grant.Expiry}, nil
}

func (k *keeper) refresh(ctx context.Context) error {
	g := k.grant
	if err := checkURL(g.TokenURL); err != nil {
		return fmt.Errorf("token_url: %w", err)
	}
	config := oauth2.Config{ClientID: g.ClientID, ClientSecret: g.ClientSecret, Endpoint: oauth2.Endpoint{TokenURL: g.TokenURL}}
	ctx = context.WithValue(ctx, oauth2.HTTPClient, k.http)
	token, err := config.TokenSource(ctx, &oauth2.Token{RefreshToken: g.RefreshToken}).Token()
	if err != nil {
		return withoutBody(err)
	}
	k.grant = g.with(token)
	// A full disk must not take the user off the air.
	if err := k.grant.save(k.path); err != nil {
		k.log.Warn("the renewed token could not be saved", "err", err)
	}
	return nil
}
