package login

import (
	"context"
	"log/slog"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

func logIn(t *testing.T) (*provider, string) {
	p, path := newProvider(t), filepath.Join(t.TempDir(), "new", "token.json")
	user, err := Run(t.Context(), p.options(t, func(int) {}), path)
	if err != nil || user != "sip:unit7@example.org" {
		t.Fatalf("logged in as %q, %v", user, err)
	}
	return p, path
}

func TestLoginAsksForMCVideoAndWritesAPrivateFile(t *testing.T) {
	p, path := logIn(t)
	const scope = "openid 3gpp:mc:video_service 3gpp:mc:video_key_management_service " +
		"3gpp:mc:video_config_management_service 3gpp:mc:video_group_management_service"
	if p.asked.Get("scope") != scope || p.asked.Get("acr_values") != "3gpp:acr:password" || p.asked.Get("response_type") != "code" {
		t.Errorf("asked for %v", p.asked)
	}
	testenv.WantPrivate(t, path)
}

func TestLoginRefusesAnswersThatAreNotItsOwn(t *testing.T) {
	for want, spoil := range map[string]func(*provider){
		"did not come back": func(p *provider) { p.answer = func(v url.Values) { v.Set("state", "other") } },
		"access_denied":     func(p *provider) { p.answer = func(v url.Values) { v.Del("code"); v.Set("error", "access_denied") } },
		"invalid_grant":     func(p *provider) { p.answer = func(v url.Values) { v.Set("code", "other") } },
		"nonce":             func(p *provider) { p.idToken = func(c map[string]any) { c["nonce"] = "other" } },
		"audience":          func(p *provider) { p.idToken = func(c map[string]any) { c["aud"] = "other" } },
		"signature":         func(p *provider) { p.signer = newKey(t) },
	} {
		p, path := newProvider(t), filepath.Join(t.TempDir(), "token.json")
		spoil(p)
		ctx, giveUp := context.WithCancel(t.Context())
		_, err := Run(ctx, p.options(t, func(status int) {
			if status != http.StatusOK {
				giveUp()
			}
		}), path)
		giveUp()
		if _, missing := os.Stat(path); err == nil || !strings.Contains(err.Error(), want) || missing == nil {
			t.Errorf("%s: got %v, and for the file %v", want, err, missing)
		}
	}
}

func TestLoginSendsNothingInTheClear(t *testing.T) {
	for want, options := range map[string]Options{
		"issuer": {Issuer: "http://idms.example.org", ClientID: "bench", Listen: "127.0.0.1:0"},
		"listen": {Issuer: "https://idms.example.org", ClientID: "bench", Listen: ":8400"},
	} {
		if err := options.Check(); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s: got %v", want, err)
		}
	}
}

func TestTokensAreRenewedFromHalfLifeAndOutlastAnOutage(t *testing.T) {
	p, path := logIn(t)
	var log strings.Builder
	after := func(age time.Duration) (string, error) {
		g, _ := load(path)
		g.Issued, g.Expiry = g.Issued.Add(-age), g.Expiry.Add(-age)
		if err := g.save(path); err != nil {
			t.Fatal(err)
		}
		tokens, err := Open(path, p.Client(), slog.New(slog.NewTextHandler(&log, nil)))
		if err != nil {
			t.Fatal(err)
		}
		token, err := tokens.Token(t.Context())
		return string(token.Value), err
	}
	for _, step := range []struct {
		age  time.Duration
		down bool
		want string
	}{
		{10 * time.Minute, false, "hush-access-1"},
		{25 * time.Minute, false, "hush-access-2"},
		{2 * time.Hour, false, "hush-access-3"}, // with the refresh token that the last step saved
		{45 * time.Minute, true, "hush-access-3"},
	} {
		p.down = step.down
		if got, err := after(step.age); got != step.want || err != nil {
			t.Fatalf("after %v: got %q, %v, want %q", step.age, got, err, step.want)
		}
	}
	_, err := after(time.Hour)
	if err == nil || !strings.Contains(err.Error(), "mcvideo login") || strings.Contains(err.Error()+log.String(), "hush") {
		t.Errorf("an expired token gave %v, and the log has %s", err, &log)
	}
}

func TestOtherFilesAreNeitherQuotedNorReplaced(t *testing.T) {
	p, path := newProvider(t), filepath.Join(t.TempDir(), "token")
	for content, want := range map[string]string{
		"\ufeff hush \r\n":                    "",
		"hush\nhush":                          "one line",
		`{"version":1,"access_token":hush}`:   "damaged",
		`{"version":2,"access_token":"hush"}`: "version 2",
	} {
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		g, err := load(path)
		if want == "" && g.AccessToken != "hush" || want != "" && (err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hush")) {
			t.Errorf("%q gave %q, %v", content, g.AccessToken, err)
		}
		_, err = Run(t.Context(), p.options(t, func(int) {}), path)
		if kept, _ := os.ReadFile(path); err == nil || string(kept) != content {
			t.Errorf("a login over %q gave %v", content, err)
		}
	}
}
