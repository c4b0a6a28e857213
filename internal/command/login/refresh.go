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
	path   string // "" keeps the token in memory alone
	http   *http.Client
	log    *slog.Logger
	doubts chan struct{} // wakes Attend

	mu      sync.Mutex
	grant   grant
	source  *oauth.Source
	refused bool // a server has refused the grant's access token
	awaited bool // a login will bring a token, and none has been given out yet
}

// Empty returns a file that has no token yet.
func Empty(path string, httpClient *http.Client, log *slog.Logger) *TokenFile {
	f := &TokenFile{path: path, http: httpClient, log: log, doubts: make(chan struct{}, 1)}
	f.use(grant{})
	return f
}

// Open reads a token file.
func Open(path string, httpClient *http.Client, log *slog.Logger) (*TokenFile, error) {
	g, err := load(path)
	if err != nil {
		return nil, err
	}
	f := Empty(path, httpClient, log)
	f.use(g)
	return f, nil
}

// ClientID returns the name that the last login gave the provider, or "" for a bare token or none.
func (f *TokenFile) ClientID() string {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.grant.ClientID
}

// ExpectLogin has [TokenFile.Token] give an empty token, and no error, until it first has one. The client then does
// all that the servers allow without one, so an alert waits for the user only if it must.
func (f *TokenFile) ExpectLogin() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.awaited = true
}

// Token is a [client.Config.Tokens].
func (f *TokenFile) Token(ctx context.Context) (client.AccessToken, error) {
	token, err := f.current().Token(ctx)
	f.doubt()
	f.mu.Lock()
	defer f.mu.Unlock()
	needsLogin := errors.Is(err, oauth.ErrLoginNeeded)
	switch {
	case err == nil:
		f.awaited = f.awaited && token.Value == ""
		return token, nil
	case needsLogin && f.awaited:
		return client.AccessToken{}, nil
	case f.path == "":
		return token, err
	case needsLogin:
		return token, fmt.Errorf("%s (run `mcvideo login`): %w", f.path, err)
	}
	return token, fmt.Errorf("%s: %w", f.path, err)
}

// Refused is a [client.Config.TokenRefused].
func (f *TokenFile) Refused(token client.Secret) {
	f.current().Refused(token)
	f.mu.Lock()
	defer f.mu.Unlock()
	f.refused = f.refused || string(token) == f.grant.AccessToken
	f.doubt()
}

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
	f.refused = false
	token := &oauth2.Token{AccessToken: g.AccessToken, RefreshToken: g.RefreshToken, Expiry: g.Expiry}
	if !g.Expiry.IsZero() {
		token.ExpiresIn = int64(g.Expiry.Sub(g.Issued) / time.Second)
	}
	if err := checkURL(g.TokenURL); err != nil && g.RefreshToken != "" {
		f.log.Warn("the token will not be renewed", "token_url", err)
		token.RefreshToken = ""
		f.grant.RefreshToken = ""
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
		f.refused = false
	} else {
		f.log.Warn("the token could not be renewed", "expiry", f.grant.Expiry, "err", failure)
		if !errors.Is(failure, oauth.ErrLoginNeeded) {
			return
		}
		f.grant.RefreshToken = ""
		f.doubt()
	}
	f.save()
}

// save only warns of a failure, since a full disk must not take the user off the air.
func (f *TokenFile) save() {
	if f.path == "" {
		return
	}
	if err := f.grant.save(f.path); err != nil {
		f.log.Warn("the token file could not be saved", "err", err)
	}
}
