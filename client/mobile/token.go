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

func tokensFrom(source TokenSource) func(context.Context) (client.AccessToken, error) {
	return func(ctx context.Context) (client.AccessToken, error) {
		token, err := askApp(ctx, source.Token)
		if err != nil {
			return client.AccessToken{}, err
		}
		if token == nil {
			return client.AccessToken{}, errors.New("the token source gave no token")
		}
		return token.token, nil
	}
}
