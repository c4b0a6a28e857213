package login

import (
	"context"
	"time"
)

// retryPause follows a login that has failed, so that a provider which refuses at once is not flooded.
const retryPause = 5 * time.Second

// Attend has the user log in whenever the file has no token that is of use or can be renewed, until ctx ends. It
// tells onOutcome of each login, with the user's MCVideo ID if the provider gave one.
func (f *TokenFile) Attend(ctx context.Context, options Options, onOutcome func(user string, err error)) {
	for f.awaitNeed(ctx) {
		g, user, err := obtain(ctx, options)
		if ctx.Err() != nil {
			return
		}
		if err == nil {
			f.adopt(g)
		}
		onOutcome(user, err)
		select {
		case <-time.After(retryPause):
		case <-ctx.Done():
		}
	}
}

// awaitNeed returns false when ctx ends.
func (f *TokenFile) awaitNeed(ctx context.Context) bool {
	for ctx.Err() == nil {
		if f.needsLogin() {
			return true
		}
		select {
		case <-f.doubts:
		case <-ctx.Done():
		}
	}
	return false
}

// needsLogin does not wait for the expiry of a token that cannot be renewed, since a person takes time to log in.
func (f *TokenFile) needsLogin() bool {
	f.current()
	f.mu.Lock()
	defer f.mu.Unlock()
	g := f.grant
	if g.AccessToken == "" {
		return true
	}
	halfLife := g.Issued.Add(g.Expiry.Sub(g.Issued) / 2).Round(0)
	isAgeing := !g.Expiry.IsZero() && time.Now().After(halfLife)
	return g.RefreshToken == "" && (f.refused || isAgeing)
}

// doubt has [TokenFile.Attend] look whether a login is needed.
func (f *TokenFile) doubt() {
	select {
	case f.doubts <- struct{}{}:
	default:
	}
}

func (f *TokenFile) adopt(g grant) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.use(g)
	f.save()
}
