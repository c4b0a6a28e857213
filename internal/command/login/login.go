// Package login gets an MCVideo access token by OpenID Connect with PKCE (TS 24.482 6.2, TS 33.180 annex B),
// and keeps it fresh in a file.
package login

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"github.com/mcvideo/mcvideo/client"
)

// Options say where to log in.
type Options struct {
	// Issuer is where the endpoints are discovered. Without it, AuthURL and TokenURL give them (TS 24.482 6.2.1).
	Issuer, AuthURL, TokenURL string

	ClientID     string
	ClientSecret client.Secret // only if the provider issued one
	Listen       string        // the loopback address that the browser is sent back to
	Scopes       []string      // asked for besides MCVideo's
	HTTPClient   *http.Client
	Visit        func(url string) // brings the user to the provider's page
}

// Check reports options that would send a secret over the network in the clear.
func (o Options) Check() error {
	if err := o.checkProvider(); err != nil {
		return err
	}
	if o.ClientID == "" {
		return errors.New("client-id: expected the name under which the provider knows this program")
	}
	if host, _, err := net.SplitHostPort(o.Listen); err != nil || !isLoopback(host) {
		return fmt.Errorf("listen: expected a loopback address such as 127.0.0.1:8400, got %q", o.Listen)
	}
	return nil
}

func (o Options) checkProvider() error {
	if o.Issuer != "" || (o.AuthURL == "" && o.TokenURL == "") {
		if err := checkURL(o.Issuer); err != nil {
			return fmt.Errorf("issuer: %w", err)
		}
		return nil
	}
	if err := checkURL(o.AuthURL); err != nil {
		return fmt.Errorf("init-config: <idms-auth-endpoint>: %w", err)
	}
	if err := checkURL(o.TokenURL); err != nil {
		return fmt.Errorf("init-config: <idms-token-endpoint>: %w", err)
	}
	return nil
}

// Run has the user log in, and writes the tokens to a file. It returns the user's MCVideo ID, if the
// provider gave one.
func Run(ctx context.Context, options Options, path string) (user string, err error) {
	if err := errors.Join(options.Check(), checkReplaceable(path)); err != nil {
		return "", err
	}
	g, user, err := obtain(ctx, options)
	if err != nil {
		return "", err
	}
	return user, g.save(path)
}

// obtain has the user log in, with options that have been checked.
func obtain(ctx context.Context, options Options) (g grant, user string, err error) {
	web := *options.HTTPClient
	web.CheckRedirect = checkRedirect
	ctx = oidc.ClientContext(ctx, &web)
	endpoint, idVerifier, err := findProvider(ctx, options)
	if err != nil {
		return grant{}, "", err
	}

	state, nonce, verifier := rand.Text(), rand.Text(), oauth2.GenerateVerifier()
	redirect, err := listenForRedirect(options.Listen, state)
	if err != nil {
		return grant{}, "", err
	}
	defer redirect.close()
	config := oauth2.Config{
		ClientID: options.ClientID, ClientSecret: string(options.ClientSecret),
		Endpoint: endpoint, RedirectURL: redirect.url,
		Scopes: append([]string{
			oidc.ScopeOpenID, "3gpp:mc:video_service", "3gpp:mc:video_key_management_service",
			"3gpp:mc:video_config_management_service", "3gpp:mc:video_group_management_service",
		}, options.Scopes...),
	}
	options.Visit(config.AuthCodeURL(state, oidc.Nonce(nonce), oauth2.S256ChallengeOption(verifier),
		oauth2.SetAuthURLParam("acr_values", "3gpp:acr:password")))
	code, err := redirect.wait(ctx)
	if err != nil {
		return grant{}, "", err
	}

	token, err := exchange(ctx, &config, code, verifier)
	if err != nil {
		return grant{}, "", fmt.Errorf("exchanging the code: %w", withoutBody(err))
	}
	user, err = identify(ctx, idVerifier, token, nonce)
	if err != nil {
		return grant{}, "", err
	}
	g = grant{Version: fileVersion, TokenURL: config.Endpoint.TokenURL, ClientID: config.ClientID, ClientSecret: config.ClientSecret}
	g.SecretInBody = config.ClientSecret != "" && config.Endpoint.AuthStyle == oauth2.AuthStyleInParams
	return g.with(token), user, nil
}

// findProvider returns the endpoints, and what checks an ID token.
func findProvider(ctx context.Context, options Options) (oauth2.Endpoint, *oidc.IDTokenVerifier, error) {
	if options.Issuer == "" {
		// The initial configuration names neither the issuer nor its keys. The token comes straight from the token
		// endpoint, whose certificate then stands for its signature (OpenID Connect Core 3.1.3.7).
		checks := &oidc.Config{
			ClientID: options.ClientID, SkipIssuerCheck: true, InsecureSkipSignatureCheck: true,
			SupportedSigningAlgs: []string{
				oidc.RS256, oidc.RS384, oidc.RS512, oidc.ES256, oidc.ES384, oidc.ES512, oidc.PS256, oidc.PS384, oidc.PS512, oidc.EdDSA,
			},
		}
		return oauth2.Endpoint{AuthURL: options.AuthURL, TokenURL: options.TokenURL}, oidc.NewVerifier("", nil, checks), nil
	}
	provider, err := oidc.NewProvider(ctx, options.Issuer)
	if err != nil {
		return oauth2.Endpoint{}, nil, fmt.Errorf("discovering the identity provider: %w", err)
	}
	endpoint := provider.Endpoint()
	if err := errors.Join(checkURL(endpoint.AuthURL), checkURL(endpoint.TokenURL)); err != nil {
		return oauth2.Endpoint{}, nil, fmt.Errorf("the identity provider's endpoints: %w", err)
	}
	return endpoint, provider.Verifier(&oidc.Config{ClientID: options.ClientID}), nil
}

// exchange sends the code once, since a provider that sees it again revokes what it has issued (RFC 6749 4.1.2).
// Only if the provider has not taken the secret in the header does it get it in the body. config is left with the
// style that was used.
func exchange(ctx context.Context, config *oauth2.Config, code, verifier string) (*oauth2.Token, error) {
	if config.ClientSecret != "" {
		config.Endpoint.AuthStyle = oauth2.AuthStyleInHeader
		token, err := config.Exchange(ctx, code, oauth2.VerifierOption(verifier))
		refusal, refused := errors.AsType[*oauth2.RetrieveError](err)
		if !refused || !refusesClient(refusal) {
			return token, err
		}
	}
	config.Endpoint.AuthStyle = oauth2.AuthStyleInParams
	return config.Exchange(ctx, code, oauth2.VerifierOption(verifier))
}

func refusesClient(refusal *oauth2.RetrieveError) bool {
	return refusal.Response.StatusCode == http.StatusUnauthorized ||
		slices.Contains([]string{"invalid_client", "unauthorized_client", "invalid_request"}, refusal.ErrorCode)
}

// checkRedirect lets only the public documents of the provider move, and those not off TLS. A POST has secrets.
func checkRedirect(req *http.Request, via []*http.Request) error {
	if via[0].Method != http.MethodGet || !isConfidential(req.URL) || len(via) >= 10 {
		return http.ErrUseLastResponse
	}
	return nil
}

// identify checks that the ID token belongs to this login, and takes the MCVideo ID from it.
func identify(ctx context.Context, verifier *oidc.IDTokenVerifier, token *oauth2.Token, nonce string) (string, error) {
	raw, ok := token.Extra("id_token").(string)
	if !ok {
		return "", errors.New("the identity provider sent no ID token")
	}
	id, err := verifier.Verify(ctx, raw)
	if err != nil {
		return "", fmt.Errorf("the ID token is not valid: %w", err)
	}
	if id.Nonce != nonce {
		return "", errors.New("the ID token has the nonce of another login")
	}
	var claims struct {
		User string `json:"mcvideo_id"`
	}
	if err := id.Claims(&claims); err != nil {
		return "", fmt.Errorf("the ID token's mcvideo_id: %w", err)
	}
	return claims.User, nil
}

// withoutBody drops the response body from a refusal, since some providers repeat the token in it.
func withoutBody(err error) error {
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		return fmt.Errorf("the identity provider refused with %d %q", refusal.Response.StatusCode, refusal.ErrorCode)
	}
	return err
}

func checkURL(text string) error {
	u, err := url.Parse(text)
	if err != nil || u.Host == "" || !isConfidential(u) {
		return fmt.Errorf("expected an https URL, or an http one on loopback, got %q", text)
	}
	return nil
}

// isConfidential reports whether a request to the URL is safe from being read on the network.
func isConfidential(u *url.URL) bool {
	return u.Scheme == "https" || (u.Scheme == "http" && isLoopback(u.Hostname()))
}

func isLoopback(host string) bool {
	addr, _ := netip.ParseAddr(host)
	return addr.IsLoopback() || host == "localhost"
}
