package mobile

import (
	"context"
	"errors"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

// TokenSource supplies access tokens.
type TokenSource interface {
	// Token is called at the start and shortly before each expiry, on a thread that may block.
	Token() (*Token, error)
}

// Token is an access token.
type Token struct{ token client.AccessToken }

// NewToken takes a token with its end of life in milliseconds since 1970, or 0 if it has none.
func NewToken(value string, expiryMillis int64) *Token {
	t := &Token{client.AccessToken{Value: client.Secret(value)}}
	if expiryMillis != 0 {
		t.token.Expiry = time.UnixMilli(expiryMillis)
	}
	return t
}

// tokensFrom adapts a TokenSource. The app cannot see the context, so its call runs in a goroutine that is
// left behind if the context ends first.
func tokensFrom(source TokenSource) func(context.Context) (client.AccessToken, error) {
	return func(ctx context.Context) (client.AccessToken, error) {
		var token *Token
		done := make(chan error, 1)
		go func() {
			var err error
			token, err = source.Token()
			if err == nil && token == nil {
				err = errors.New("the token source gave no token")
			}
			done <- err
		}()
		select {
		case <-ctx.Done():
			return client.AccessToken{}, ctx.Err()
		case err := <-done:
			if err != nil {
				return client.AccessToken{}, err
			}
			return token.token, nil
		}
	}
}
