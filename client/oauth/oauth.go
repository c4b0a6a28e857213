// Package oauth lets a client take its access tokens from golang.org/x/oauth2. It is a package apart so
// that an app with tokens of its own does not link that one.
package oauth

import (
	"context"
	"errors"
	"fmt"

	"golang.org/x/oauth2"

	"github.com/mcvideo/mcvideo/client"
)

// Tokens adapts a token source to [client.Config.Tokens].
//
// The client asks again shortly before a token expires, but the sources of package oauth2 repeat the old one
// until its last ten seconds. [oauth2.ReuseTokenSourceWithExpiry] leaves more time for a slow link. They also
// cannot be told that a token was refused, and after any failure they send the refresh token again at once, unless
// [oauth2.Endpoint.AuthStyle] is set. [Source] has neither fault.
func Tokens(source oauth2.TokenSource) func(context.Context) (client.AccessToken, error) {
	type result struct {
		token *oauth2.Token
		err   error
	}
	// A source takes no context, so it is called on a goroutine that can be left behind if it hangs.
	// Only one call runs at a time, so that such goroutines do not pile up.
	turn := make(chan struct{}, 1)
	return func(ctx context.Context) (client.AccessToken, error) {
		select {
		case turn <- struct{}{}:
		case <-ctx.Done():
			return client.AccessToken{}, ctx.Err()
		}
		done := make(chan result, 1)
		go func() {
			defer func() { <-turn }()
			token, err := source.Token()
			done <- result{token, err}
		}()
		select {
		case <-ctx.Done():
			return client.AccessToken{}, ctx.Err()
		case r := <-done:
			if r.err != nil {
				return client.AccessToken{}, withoutBody(r.err)
			}
			return client.AccessToken{Value: client.Secret(r.token.AccessToken), Expiry: r.token.Expiry}, nil
		}
	}
}

// withoutBody drops the response body from a refusal: some providers repeat the token, and errors are logged.
func withoutBody(err error) error {
	refusal, ok := errors.AsType[*oauth2.RetrieveError](err)
	if !ok {
		return err
	}
	bare := &oauth2.RetrieveError{Response: refusal.Response, ErrorCode: refusal.ErrorCode}
	return fmt.Errorf("the identity provider refused: %w", bare)
}
