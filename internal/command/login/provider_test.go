package login

import (
	"crypto/rand"
	"crypto/rsa"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"sync"
	"testing"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/coreos/go-oidc/v3/oidc/oidctest"
	"golang.org/x/oauth2"
)

// provider is an identity provider whose user logs in at once. It takes each refresh token only once.
type provider struct {
	*httptest.Server
	signer *rsa.PrivateKey

	mu      sync.Mutex
	asked   url.Values // the authentication request
	issued  int
	down    bool
	answer  func(url.Values)     // changes what the browser brings back
	idToken func(map[string]any) // changes the claims
}

func newKey(t *testing.T) *rsa.PrivateKey {
	key, err := rsa.GenerateKey(rand.Reader, 1024)
	if err != nil {
		t.Fatal(err)
	}
	return key
}

func newProvider(t *testing.T) *provider {
	p := &provider{signer: newKey(t), answer: func(url.Values) {}, idToken: func(map[string]any) {}}
	discovery := &oidctest.Server{PublicKeys: []oidctest.PublicKey{{PublicKey: p.signer.Public(), KeyID: "k", Algorithm: oidc.RS256}}}
	mux := http.NewServeMux()
	mux.Handle("/", discovery)
	mux.HandleFunc("/auth", p.authenticate)
	mux.HandleFunc("/token", p.issue)
	p.Server = httptest.NewTLSServer(mux)
	t.Cleanup(p.Close)
	discovery.SetIssuer(p.URL)
	return p
}

func (p *provider) authenticate(w http.ResponseWriter, r *http.Request) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.asked = r.URL.Query()
	answer := url.Values{"code": {"the-code"}, "state": {p.asked.Get("state")}}
	p.answer(answer)
	http.Redirect(w, r, p.asked.Get("redirect_uri")+"?"+answer.Encode(), http.StatusFound)
}

func (p *provider) issue(w http.ResponseWriter, r *http.Request) {
	p.mu.Lock()
	defer p.mu.Unlock()
	w.Header().Set("Content-Type", "application/json")
	proven := r.FormValue("code") == "the-code" && p.asked.Get("code_challenge_method") == "S256" &&
		oauth2.S256ChallengeFromVerifier(r.FormValue("code_verifier")) == p.asked.Get("code_challenge")
	if p.down || !proven && r.FormValue("refresh_token") != fmt.Sprint("hush-refresh-", p.issued) {
		w.WriteHeader(http.StatusBadRequest)
		fmt.Fprintf(w, `{"error":"invalid_grant","error_description":%q}`, r.FormValue("refresh_token"))
		return
	}
	p.issued++
	claims := map[string]any{
		"iss": p.URL, "aud": "bench", "sub": "7", "exp": time.Now().Add(time.Hour).Unix(),
		"nonce": p.asked.Get("nonce"), "mcvideo_id": "sip:unit7@example.org",
	}
	p.idToken(claims)
	payload, _ := json.Marshal(claims)
	fmt.Fprintf(w, `{"token_type":"Bearer","expires_in":3600,"access_token":"hush-access-%d","refresh_token":"hush-refresh-%[1]d","id_token":%q}`,
		p.issued, oidctest.SignIDToken(p.signer, "k", oidc.RS256, string(payload)))
}

// options has a browser follow the redirects, and tells visited the status of the last page.
func (p *provider) options(t *testing.T, visited func(status int)) Options {
	return Options{Issuer: p.URL, ClientID: "bench", Listen: "127.0.0.1:0", HTTPClient: p.Client(), Visit: func(url string) {
		page, err := p.Client().Get(url)
		if err != nil {
			t.Fatal(err)
		}
		page.Body.Close()
		visited(page.StatusCode)
	}}
}
