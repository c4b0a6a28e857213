package login

import (
	"context"
	"log/slog"
	"os"
	"path/filepath"
	"testing"
	"time"
)

// attend runs until the first outcome, and returns that.
func attend(t *testing.T, p *provider, file *TokenFile) (err error) {
	ctx, stop := context.WithTimeout(t.Context(), time.Minute)
	defer stop()
	err = context.DeadlineExceeded
	file.Attend(ctx, p.options(t, func(int) {}), func(_ string, outcome error) {
		err = outcome
		stop()
	})
	return err
}

func wantToken(t *testing.T, file *TokenFile, want string) {
	t.Helper()
	if token, err := file.Token(t.Context()); string(token.Value) != want || err != nil {
		t.Errorf("got %q, %v, want %q", string(token.Value), err, want)
	}
}

func TestAFirstLoginHoldsNobodyUpAndIsUsedEvenIfItCannotBeSaved(t *testing.T) {
	dir := t.TempDir()
	for path, isSaved := range map[string]bool{"": false, filepath.Join(dir, "token.json"): true, filepath.Join(os.DevNull, "token.json"): false} {
		p := newProvider(t)
		file := Empty(path, p.Client(), slog.New(slog.DiscardHandler))
		file.ExpectLogin()
		wantToken(t, file, "")
		if err := attend(t, p, file); err != nil {
			t.Fatal(err)
		}
		wantToken(t, file, "hush-access-1")
		if g, _ := load(path); isSaved && g.RefreshToken != "hush-refresh-1" {
			t.Errorf("%s does not have the login", path)
		}
	}
}

func TestALoginIsNeededOnlyWhenARefreshCannotHelp(t *testing.T) {
	p, path := logIn(t)
	fresh, _ := load(path)
	for name, c := range map[string]struct {
		age                                     time.Duration
		noRefresh, revoked, refused, wantsLogin bool
	}{
		"fresh":                         {},
		"fresh, with no refresh token":  {noRefresh: true},
		"expired":                       {age: 2 * time.Hour},
		"refused":                       {refused: true},
		"ageing, with no refresh token": {age: 40 * time.Minute, noRefresh: true, wantsLogin: true},
		"refused, with none":            {noRefresh: true, refused: true, wantsLogin: true},
		"refused and revoked":           {revoked: true, refused: true, wantsLogin: true},
		"expired and revoked":           {age: 2 * time.Hour, revoked: true, wantsLogin: true},
	} {
		g := fresh
		g.Issued, g.Expiry = g.Issued.Add(-c.age), g.Expiry.Add(-c.age)
		if c.noRefresh {
			g.RefreshToken = ""
		}
		if err := g.save(path); err != nil {
			t.Fatal(err)
		}
		p.issued, p.down = 1, c.revoked
		file, _ := Open(path, p.Client(), slog.New(slog.DiscardHandler))
		file.ExpectLogin()
		if c.refused {
			file.Refused("hush-access-1")
		}
		if _, err := file.Token(t.Context()); err != nil || file.needsLogin() != c.wantsLogin {
			t.Errorf("%s: %v, and a login is needed: %v", name, err, file.needsLogin())
		}
	}
}
