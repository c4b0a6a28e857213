package login

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"sync"
	"time"

	"golang.org/x/oauth2"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/oauth"
)

// TokenFile gives out the access token of a file, and keeps it fresh.
type TokenFile struct {
	path string
	http *http.Client
	log  *slog.Logger

	mu     sync.Mutex
	grant  grant
	source *oauth.Source
}

// Open reads a token file.
func Open(path string, httpClient *http.Client, log *slog.Logger) (*TokenFile, error) {
	g, err := load(path)
	if err != nil {
		return nil, err
	}
	f := &TokenFile{path: path, http: httpClient, log: log}
	f.use(g)
	return f, nil
}

// Token is a [client.Config.Tokens].
func (f *TokenFile) Token(ctx context.Context) (client.AccessToken, error) {
	token, err := f.current().Token(ctx)
	if errors.Is(err, oauth.ErrLoginNeeded) {
		return token, fmt.Errorf("%s (run `mcvideo login`): %w", f.path, err)
	}
	if err != nil {
		return token, fmt.Errorf("%s: %w", f.path, err)
	}
	return token, nil
}

// Refused is a [client.Config.TokenRefused].
func (f *TokenFile) Refused(token client.Secret) { f.current().Refused(token) }

// current reads the file again, since a new login, or another program that shares it, may have renewed it.
func (f *TokenFile) current() *oauth.Source {
	f.mu.Lock()
	defer f.mu.Unlock()
	g, err := load(f.path)
	differs := g.AccessToken != f.grant.AccessToken
	if err == nil && differs && !g.Issued.Before(f.grant.Issued) {
		f.use(g)
	}
	return f.source
}

func (f *TokenFile) use(g grant) {
	f.grant = g
	token := &oauth2.Token{AccessToken: g.AccessToken, RefreshToken: g.RefreshToken, Expiry: g.Expiry}
	if !g.Expiry.IsZero() {
		token.ExpiresIn = int64(g.Expiry.Sub(g.Issued) / time.Second)
	}
	if err := checkURL(g.TokenURL); err != nil && g.RefreshToken != "" {
		f.log.Warn("the token will not be renewed", "token_url", err)
		token.RefreshToken = ""
	}
	var source *oauth.Source
	source = oauth.NewSource(oauth.SourceConfig{
		TokenURL: g.TokenURL, ClientID: g.ClientID, ClientSecret: client.Secret(g.ClientSecret), SecretInBody: g.SecretInBody,
		HTTPClient: f.http,
		OnRefresh:  func(token *oauth2.Token, err error) { f.onRefresh(source, token, err) },
	}, token)
	f.source = source
}

// onRefresh saves a new token. It takes a refused refresh token out of the file, so that no later run sends it.
func (f *TokenFile) onRefresh(source *oauth.Source, token *oauth2.Token, failure error) {
	if f.current() != source {
		return // the file has a newer login
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if failure == nil {
		f.grant = f.grant.with(token)
	} else {
		f.log.Warn("the token could not be renewed", "expiry", f.grant.Expiry, "err", failure)
		if !errors.Is(failure, oauth.ErrLoginNeeded) {
			return
		}
		f.grant.RefreshToken = ""
	}
	// A full disk must not take the user off the air.
	if err := f.grant.save(f.path); err != nil {
		f.log.Warn("the token file could not be saved", "err", err)
	}
}
