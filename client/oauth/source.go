package oauth

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"strconv"
	"sync"
	"time"

	"golang.org/x/oauth2"

	"github.com/mcvideo/mcvideo/client"
)

const (
	refreshTimeout = 30 * time.Second
	// patience is how long a refresh keeps callers waiting while the old token still holds. It counts from the
	// refresh's start, since an alert may wait behind several calls.
	patience = 2 * time.Second
	// The pause after a refresh that has failed doubles between these.
	firstPause = 10 * time.Second
	maxPause   = 5 * time.Minute
)

// ErrLoginNeeded means that there is no refresh token, or that the identity provider has refused it for good.
var ErrLoginNeeded = errors.New("the user must log in again")

// SourceConfig describes a [Source].
type SourceConfig struct {
	// TokenURL, ClientID and ClientSecret are as at the login. The secret is only for a client that was issued one.
	// The URL must be https, or on loopback.
	TokenURL, ClientID string
	ClientSecret       client.Secret
	// SecretInBody sends the secret as a parameter. Default: by HTTP Basic authentication (RFC 6749 2.3.1).
	SecretInBody bool
	// HTTPClient reaches the identity provider. No redirect is followed. Default: http.DefaultClient.
	HTTPClient *http.Client
	// OnRefresh gets each new token, which the app must keep in place of the old one, or else the failure.
	// It is called on a goroutine of the source's. Default: nothing is told.
	OnRefresh func(*oauth2.Token, error)
}

// Source keeps an access token fresh (RFC 6749 6). Unlike the sources of package oauth2, it renews one that a server
// has refused, never repeats a request at once, and never sends a refresh token that the provider has refused.
// Give its methods to [client.Config.Tokens] and [client.Config.TokenRefused].
type Source struct {
	cfg SourceConfig

	mu         sync.Mutex
	token      oauth2.Token
	due        time.Time     // when to refresh; zero for never
	refreshing chan struct{} // closed at the end of the refresh that is under way; nil without one
	began      time.Time     // of that refresh
	failure    error         // of the last refresh
	pause      time.Duration
	notBefore  time.Time
	switched   bool // the secret has been tried both ways
}

// NewSource starts from the token of a login. It is refreshed once half of its life has passed, which is counted
// from now unless the token has ExpiresIn.
func NewSource(cfg SourceConfig, token *oauth2.Token) *Source {
	s := &Source{cfg: cfg}
	s.take(token)
	return s
}

func (s *Source) take(token *oauth2.Token) {
	s.token = *token
	s.due = time.Time{}
	if !token.Expiry.IsZero() {
		life := cmp.Or(time.Duration(token.ExpiresIn)*time.Second, time.Until(token.Expiry))
		s.due = token.Expiry.Add(-max(life, 0) / 2).Round(0) // by the wall clock, which runs on while a device sleeps
	}
	s.failure = nil
	s.pause = 0
	if token.RefreshToken == "" {
		s.failure = ErrLoginNeeded
	}
}

// Refused has the next call of [Source.Token] renew the access token, if it is still that one.
func (s *Source) Refused(token client.Secret) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if string(token) == s.token.AccessToken {
		s.due = time.Now().Round(0)
	}
}

// Token returns the access token, after a refresh if one is due. If that fails or is slow, the old token is returned
// until it expires. A refresh goes on when ctx ends, since its answer may have the only valid refresh token.
func (s *Source) Token(ctx context.Context) (client.AccessToken, error) {
	done, began := s.refreshIfDue()
	if done != nil {
		var enough <-chan time.Time
		if _, err := s.present(); err == nil {
			enough = time.After(patience - time.Since(began))
		}
		select {
		case <-done:
		case <-enough:
		case <-ctx.Done():
			return client.AccessToken{}, ctx.Err()
		}
	}
	return s.present()
}

func (s *Source) present() (client.AccessToken, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if expiry := s.token.Expiry; !expiry.IsZero() && !time.Now().Before(expiry.Round(0)) {
		return client.AccessToken{}, errors.Join(errors.New("the access token has expired"), s.failure)
	}
	return client.AccessToken{Value: client.Secret(s.token.AccessToken), Expiry: s.token.Expiry}, nil
}

// refreshIfDue returns the end of the refresh that is under way, or nil, and its start.
func (s *Source) refreshIfDue() (done <-chan struct{}, began time.Time) {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := time.Now()
	isDue := !s.due.IsZero() && !now.Before(s.due) && !now.Before(s.notBefore)
	if isDue && s.refreshing == nil && !errors.Is(s.failure, ErrLoginNeeded) {
		s.refreshing = make(chan struct{})
		s.began = now
		go s.refresh(s.token.RefreshToken)
	}
	return s.refreshing, s.began
}

func (s *Source) refresh(refreshToken string) {
	token, err := s.request(refreshToken)
	err = s.settle(token, err)
	if s.cfg.OnRefresh != nil {
		s.cfg.OnRefresh(token, err)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	close(s.refreshing)
	s.refreshing = nil
}

func (s *Source) request(refreshToken string) (*oauth2.Token, error) {
	if !isConfidential(s.cfg.TokenURL) {
		return nil, errors.New("the token endpoint's URL is neither https nor on loopback, so the refresh token is not sent")
	}
	web := *cmp.Or(s.cfg.HTTPClient, http.DefaultClient)
	web.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	// With no style given, package oauth2 answers any failure by sending the request again in the other style.
	style := oauth2.AuthStyleInHeader
	if s.cfg.ClientSecret == "" || s.cfg.SecretInBody {
		style = oauth2.AuthStyleInParams
	}
	config := oauth2.Config{
		ClientID: s.cfg.ClientID, ClientSecret: string(s.cfg.ClientSecret),
		Endpoint: oauth2.Endpoint{TokenURL: s.cfg.TokenURL, AuthStyle: style},
	}
	ctx, cancel := context.WithTimeout(context.WithValue(context.Background(), oauth2.HTTPClient, &web), refreshTimeout)
	defer cancel()
	return config.TokenSource(ctx, &oauth2.Token{RefreshToken: refreshToken}).Token()
}

// isConfidential reports a URL whose requests nobody on the network can read (RFC 6749 3.2).
func isConfidential(link string) bool {
	u, err := url.Parse(link)
	if err != nil {
		return false
	}
	addr, _ := netip.ParseAddr(u.Hostname())
	return u.Scheme == "https" || addr.IsLoopback() || u.Hostname() == "localhost"
}

// settle takes the outcome of a refresh, and returns the failure as it may be shown.
func (s *Source) settle(token *oauth2.Token, err error) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if err == nil {
		s.take(token)
		return nil
	}
	s.failure = withoutBody(err)
	s.pause = min(max(2*s.pause, firstPause), maxPause)
	wait := s.pause
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		wait = max(wait, retryAfter(refusal.Response.Header))
		s.onRefusal(refusal.ErrorCode)
	}
	s.notBefore = time.Now().Add(wait)
	return s.failure
}

// onRefusal acts on an error code of RFC 6749 5.2. Any other answer may be that of a gateway, and may pass.
func (s *Source) onRefusal(code string) {
	switch code {
	case "invalid_client":
		if s.cfg.ClientSecret != "" && !s.switched { // the provider has not looked at the token, and may take the secret the other way
			s.cfg.SecretInBody = !s.cfg.SecretInBody
			s.switched = true
			return
		}
		fallthrough
	case "invalid_grant", "invalid_request", "invalid_scope", "unauthorized_client", "unsupported_grant_type":
		s.failure = fmt.Errorf("%w: %w", ErrLoginNeeded, s.failure)
	}
}

// retryAfter reads either form of RFC 9110 10.2.3, up to an hour.
func retryAfter(header http.Header) time.Duration {
	value := header.Get("Retry-After")
	if seconds, err := strconv.ParseUint(value, 10, 32); err == nil {
		return min(time.Duration(seconds)*time.Second, time.Hour)
	}
	until, untilErr := http.ParseTime(value)
	now, nowErr := http.ParseTime(header.Get("Date"))
	if untilErr != nil || nowErr != nil {
		return 0
	}
	return min(until.Sub(now), time.Hour)
}
