package login

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

// watched notes the path of each request.
type watched struct {
	next  http.RoundTripper
	paths []string
}

func (w *watched) RoundTrip(req *http.Request) (*http.Response, error) {
	w.paths = append(w.paths, req.URL.Path)
	return w.next.RoundTrip(req)
}

func (p *provider) optionsWithoutIssuer(t *testing.T) (Options, *watched) {
	options, seen := p.options(t, func(int) {}), &watched{next: p.Client().Transport}
	options.Issuer, options.AuthURL, options.TokenURL = "", p.URL+"/auth", p.URL+"/token"
	options.HTTPClient = &http.Client{Transport: seen}
	return options, seen
}

// Departure: without an issuer the ID token's signature and issuer are not checked, since the initial configuration
// names neither. The user's name and password go to the provider's page in a browser.
func TestTS24482_6_2_1_TheConfiguredEndpointsNeedNoDiscovery(t *testing.T) {
	for want, claims := range map[string]func(map[string]any){
		"":         func(map[string]any) {},
		"nonce":    func(c map[string]any) { c["nonce"] = "other" },
		"audience": func(c map[string]any) { c["aud"] = "other" },
		"expired":  func(c map[string]any) { c["exp"] = 1 },
	} {
		p := newProvider(t)
		p.idToken = claims
		options, seen := p.optionsWithoutIssuer(t)
		user, err := Run(t.Context(), options, filepath.Join(t.TempDir(), "token.json"))
		if want == "" && (err != nil || user != "sip:unit7@example.org") {
			t.Errorf("logged in as %q, %v", user, err)
		}
		if want != "" && (err == nil || !strings.Contains(err.Error(), want)) {
			t.Errorf("%s: got %v", want, err)
		}
		if !slices.Equal(seen.paths, []string{"/token"}) {
			t.Errorf("asked for %v", seen.paths)
		}
	}
}

func TestRFC6749_4_1_2_ACodeIsSentOnceAndFollowsNoRedirect(t *testing.T) {
	var elsewhere atomic.Int64
	other := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { elsewhere.Add(1) }))
	defer other.Close()
	moved := httptest.NewServer(http.RedirectHandler(other.URL, http.StatusTemporaryRedirect))
	defer moved.Close()
	options, seen := newProvider(t).optionsWithoutIssuer(t)
	options.TokenURL = moved.URL + "/token"
	_, err := Run(t.Context(), options, filepath.Join(t.TempDir(), "token.json"))
	if err == nil || !strings.Contains(err.Error(), "307") || elsewhere.Load() != 0 || len(seen.paths) != 1 {
		t.Errorf("%v, after %v, and %d requests elsewhere", err, seen.paths, elsewhere.Load())
	}
}

func TestARefusedRefreshTokenIsNotSentByThisRunOrTheNext(t *testing.T) {
	p, path := logIn(t)
	g, _ := load(path)
	g.Issued, g.Expiry = g.Issued.Add(-2*time.Hour), g.Expiry.Add(-2*time.Hour)
	if err := g.save(path); err != nil {
		t.Fatal(err)
	}
	p.down = true
	seen := &watched{next: p.Client().Transport}
	var file *TokenFile
	for range 2 {
		file, _ = Open(path, &http.Client{Transport: seen}, slog.New(slog.DiscardHandler))
		for range 2 {
			if _, err := file.Token(t.Context()); err == nil || !strings.Contains(err.Error(), "mcvideo login") {
				t.Errorf("got %v", err)
			}
		}
	}
	if len(seen.paths) != 1 {
		t.Errorf("sent %d times", len(seen.paths))
	}

	p.down = false
	if _, err := Run(t.Context(), p.options(t, func(int) {}), path); err != nil {
		t.Fatal(err)
	}
	if token, err := file.Token(t.Context()); token.Value != "hush-access-2" || err != nil {
		t.Errorf("after a new login: %q, %v", string(token.Value), err)
	}
}
