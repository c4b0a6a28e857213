package oauth_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/oauth2"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/oauth"
)

// tokenEndpoint gives its answers in turn, and then new tokens. It notes each request with its time.
type tokenEndpoint struct {
	began   time.Time
	answers []*http.Response // nil for none
	delay   time.Duration

	mu       sync.Mutex
	requests []string
}

func answer(status int, body string, header ...string) *http.Response {
	res := &http.Response{StatusCode: status, Header: http.Header{"Content-Type": {"application/json"}}, Body: io.NopCloser(strings.NewReader(body))}
	for pair := range slices.Chunk(header, 2) {
		res.Header.Set(pair[0], pair[1])
	}
	return res
}

func (e *tokenEndpoint) RoundTrip(req *http.Request) (*http.Response, error) {
	body, _ := io.ReadAll(req.Body)
	e.mu.Lock()
	e.requests = append(e.requests, strings.TrimSpace(fmt.Sprintln(time.Since(e.began), req.URL.Host, string(body), req.Header.Get("Authorization"))))
	n := len(e.requests)
	e.mu.Unlock()
	time.Sleep(e.delay)
	if n > len(e.answers) {
		return answer(200, fmt.Sprintf(`{"access_token":"a%d","refresh_token":"hush%[1]d","expires_in":3600}`, n)), nil
	}
	if e.answers[n-1] == nil {
		<-req.Context().Done()
		return nil, req.Context().Err()
	}
	return e.answers[n-1], nil
}

func (e *tokenEndpoint) source(secret client.Secret) *oauth.Source {
	e.began = time.Now()
	cfg := oauth.SourceConfig{TokenURL: "https://idms/token", ClientID: "cam", ClientSecret: secret, HTTPClient: &http.Client{Transport: e}}
	return oauth.NewSource(cfg, &oauth2.Token{AccessToken: "a0", RefreshToken: "hush0", Expiry: time.Now().Add(time.Hour)})
}

func (e *tokenEndpoint) check(t *testing.T, want ...string) {
	t.Helper()
	e.mu.Lock()
	defer e.mu.Unlock()
	if !slices.Equal(e.requests, want) {
		t.Errorf("requests\n%s\nwant\n%s", strings.Join(e.requests, "\n"), strings.Join(want, "\n"))
	}
}

// askEachSecond returns the last answer.
func askEachSecond(t *testing.T, source *oauth.Source, span time.Duration) (token client.AccessToken, err error) {
	for end := time.Now().Add(span); time.Now().Before(end); time.Sleep(time.Second) {
		token, err = source.Token(t.Context())
	}
	return token, err
}

const refreshWith = " idms client_id=cam&grant_type=refresh_token&refresh_token="

func TestRFC6749_6_ATokenIsRefreshedAtHalfLifeAndWhenItIsRefused(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var endpoint tokenEndpoint
		source := endpoint.source("")
		_, _ = askEachSecond(t, source, 40*time.Minute)
		source.Refused("a0") // it has been replaced already
		_, _ = askEachSecond(t, source, time.Minute)
		source.Refused("a1")
		if token, err := source.Token(t.Context()); token.Value != "a2" || err != nil {
			t.Errorf("got %q, %v", string(token.Value), err)
		}
		endpoint.check(t, "30m0s"+refreshWith+"hush0", "41m0s"+refreshWith+"hush1")
	})
}

func TestRFC6749_5_2_ARefusedRefreshTokenIsNeverSentAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		endpoint := tokenEndpoint{answers: []*http.Response{answer(400, `{"error":"invalid_grant","error_description":"hush0"}`)}} //nolint:bodyclose // the source does
		source := endpoint.source("")
		if token, err := askEachSecond(t, source, time.Hour); token.Value != "a0" || err != nil {
			t.Errorf("before its expiry: %q, %v", string(token.Value), err)
		}
		source.Refused("a0")
		if _, err := askEachSecond(t, source, time.Hour); !errors.Is(err, oauth.ErrLoginNeeded) || strings.Contains(err.Error(), "hush") {
			t.Errorf("after its expiry: %v", err)
		}
		endpoint.check(t, "30m0s"+refreshWith+"hush0")
	})
}

//nolint:bodyclose // the source does
func TestRFC9110_10_2_3_ARefreshThatFailsIsRepeatedOnlyAfterAPause(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		endpoint := tokenEndpoint{answers: []*http.Response{
			answer(500, ""), answer(503, "", "Retry-After", "120"), answer(307, "", "Location", "https://elsewhere/token"), nil,
		}}
		if token, err := askEachSecond(t, endpoint.source(""), 40*time.Minute); token.Value != "a5" || err != nil {
			t.Errorf("got %q, %v", string(token.Value), err)
		}
		const again = refreshWith + "hush0"
		endpoint.check(t, "30m0s"+again, "30m10s"+again, "32m10s"+again, "32m50s"+again, "34m40s"+again)
	})
}

//nolint:bodyclose // the source does
func TestRFC6749_2_3_1_ASecretIsTriedOnceInEachPlace(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		endpoint := tokenEndpoint{answers: []*http.Response{answer(401, `{"error":"invalid_client"}`), answer(401, `{"error":"invalid_client"}`)}}
		_, _ = askEachSecond(t, endpoint.source("s"), time.Hour)
		endpoint.check(t, "30m0s idms grant_type=refresh_token&refresh_token=hush0 Basic Y2FtOnM=",
			"30m10s idms client_id=cam&client_secret=s&grant_type=refresh_token&refresh_token=hush0")
	})
}

func TestARefreshOutlivesItsCallerAndIsSharedByAll(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		endpoint := tokenEndpoint{delay: 10 * time.Second}
		source := endpoint.source("")
		time.Sleep(2 * time.Hour)
		hasty, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if _, err := source.Token(hasty); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("got %v", err)
		}
		if token, err := source.Token(t.Context()); token.Value != "a1" || err != nil {
			t.Errorf("got %q, %v", string(token.Value), err)
		}
		endpoint.check(t, "2h0m0s"+refreshWith+"hush0")
	})
}

func TestASilentProviderHoldsCallersUpFor2SecondsInAll(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		endpoint := tokenEndpoint{answers: []*http.Response{nil}}
		source := endpoint.source("")
		time.Sleep(40 * time.Minute)
		began := time.Now()
		for range 5 {
			if token, err := source.Token(t.Context()); token.Value != "a0" || err != nil {
				t.Errorf("got %q, %v", string(token.Value), err)
			}
		}
		if waited := time.Since(began); waited != 2*time.Second {
			t.Errorf("waited %v", waited)
		}
		time.Sleep(time.Minute) // the request ends
	})
}

func TestRFC6749_3_2_ARefreshTokenIsNotSentInTheClear(t *testing.T) {
	var endpoint tokenEndpoint
	cfg := oauth.SourceConfig{TokenURL: "http://idms/token", ClientID: "cam", HTTPClient: &http.Client{Transport: &endpoint}}
	source := oauth.NewSource(cfg, &oauth2.Token{AccessToken: "a0", RefreshToken: "hush0", Expiry: time.Now().Add(-time.Hour)})
	if _, err := source.Token(t.Context()); err == nil || !strings.Contains(err.Error(), "neither https") {
		t.Errorf("got %v", err)
	}
	endpoint.check(t)
}

// One refresh is one request, whatever the answer and however the client is authenticated.
//
//nolint:bodyclose // the source does
func TestRFC6749_6_OneRefreshSendsTheRefreshTokenOnce(t *testing.T) {
	for _, secret := range []client.Secret{"", "s"} {
		for _, res := range []*http.Response{
			answer(400, `{"error":"invalid_grant"}`), answer(400, ""), answer(401, `{"error":"invalid_client"}`), answer(401, ""),
			answer(500, ""), answer(308, "", "Location", "/other"), answer(200, "<html>"), answer(200, "{}"),
		} {
			synctest.Test(t, func(t *testing.T) {
				endpoint := tokenEndpoint{answers: []*http.Response{res}}
				source := endpoint.source(secret)
				for range 10 {
					source.Refused("a0")
					_, _ = askEachSecond(t, source, time.Second)
				}
				if len(endpoint.requests) != 1 {
					t.Errorf("in the 10 s after a %d: %q", res.StatusCode, endpoint.requests)
				}
			})
		}
	}
}
