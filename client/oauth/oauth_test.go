package oauth_test

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/oauth2"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/oauth"
)

type source func() (*oauth2.Token, error)

func (s source) Token() (*oauth2.Token, error) { return s() }

func TestTheTokenAndItsExpiryArePassedOn(t *testing.T) {
	expiry := time.Unix(2e9, 0)
	got, err := oauth.Tokens(oauth2.StaticTokenSource(&oauth2.Token{AccessToken: "hush", Expiry: expiry}))(t.Context())
	if err != nil || got != (client.AccessToken{Value: "hush", Expiry: expiry}) {
		t.Errorf("got %q, %v, %v", string(got.Value), got.Expiry, err)
	}
}

func TestARefusalKeepsItsCodeAndLosesItsText(t *testing.T) {
	for _, code := range []string{"invalid_grant", ""} {
		_, err := oauth.Tokens(source(func() (*oauth2.Token, error) {
			return nil, &oauth2.RetrieveError{
				Response: &http.Response{Status: "400 Bad Request"}, ErrorCode: code, ErrorDescription: "hush", Body: []byte("hush"),
			}
		}))(t.Context())
		refusal, ok := errors.AsType[*oauth2.RetrieveError](err)
		if !ok || refusal.ErrorCode != code || strings.Contains(err.Error(), "hush") {
			t.Errorf("got %v", err)
		}
	}
}

func TestAHungSourceIsAskedOnceAndHoldsNobody(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		asked := make(chan struct{}, 3)
		tokens := oauth.Tokens(source(func() (*oauth2.Token, error) {
			asked <- struct{}{}
			<-t.Context().Done()
			return nil, t.Context().Err()
		}))
		for range 3 {
			ctx, cancel := context.WithTimeout(t.Context(), time.Second)
			if _, err := tokens(ctx); !errors.Is(err, context.DeadlineExceeded) {
				t.Errorf("got %v", err)
			}
			cancel()
		}
		if len(asked) != 1 {
			t.Errorf("the source was asked %d times", len(asked))
		}
	})
}
