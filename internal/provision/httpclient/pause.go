package httpclient

import (
	"maps"
	"net/http"
	"sync"
	"time"
)

const (
	// maxHold bounds how long requests are held back whoever makes them, since an alert may wait for a key.
	maxHold = time.Minute
	// maxHeldServers bounds the servers that are remembered, of which redirects could name any number.
	maxHeldServers = 16
)

// pauser sends nothing to a server that has asked for a pause with Retry-After (RFC 9110 10.2.3, RFC 6585 4).
// A request fails at once meanwhile, as the last did.
type pauser struct {
	next http.RoundTripper

	mu   sync.Mutex
	held map[string]pause // by authority
}

type pause struct {
	status int
	until  time.Time
}

func (p *pauser) RoundTrip(req *http.Request) (*http.Response, error) {
	if err := p.check(authority(req)); err != nil {
		if req.Body != nil {
			req.Body.Close()
		}
		return nil, err
	}
	res, err := p.next.RoundTrip(req)
	if err != nil {
		return nil, err
	}
	if res.StatusCode == http.StatusServiceUnavailable || res.StatusCode == http.StatusTooManyRequests {
		p.hold(authority(req), NewStatusError(res))
	}
	return res, nil
}

func (p *pauser) check(server string) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	maps.DeleteFunc(p.held, func(_ string, held pause) bool { return time.Until(held.until) <= 0 })
	if held, found := p.held[server]; found {
		return &StatusError{Status: held.status, RetryAfter: time.Until(held.until)}
	}
	return nil
}

func (p *pauser) hold(server string, refusal *StatusError) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if refusal.RetryAfter > 0 && len(p.held) < maxHeldServers {
		p.held[server] = pause{status: refusal.Status, until: time.Now().Add(min(refusal.RetryAfter, maxHold))}
	}
}
