// Package token gives SIP, XCAP and the KMS the user's access token, and has one that any of them refuses renewed.
package token

import (
	"context"
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/setup"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// A server that refuses every token must not make us flood the identity server, so the pause between two renewals
// doubles. It starts afresh after twice the longest.
const (
	firstPause = 5 * time.Second
	maxPause   = 5 * time.Minute
)

// Supply returns the present token and its expiry. It may block.
type Supply func(context.Context) (xmlbody.Token, time.Time, error)

// Source is the app's supply of tokens. It is safe for concurrent use. A nil Source has no token.
type Source struct {
	supply  Supply
	discard func(xmlbody.Token)
	telling sync.Mutex // keeps a second request from the supply until the first has told it of a refusal

	mu        sync.Mutex
	latest    xmlbody.Token
	refused   bool // a server has refused latest, and the supply does not know yet
	discarded time.Time
	pause     time.Duration
}

// NewSource returns nil if supply is nil. discard tells the supply not to give a token again, and may be nil.
func NewSource(supply Supply, discard func(xmlbody.Token)) *Source {
	if supply == nil {
		return nil
	}
	return &Source{supply: supply, discard: discard}
}

// Get returns a token, which is a new one if the last was refused and the supply can renew it. It may block.
func (s *Source) Get(ctx context.Context) (xmlbody.Token, time.Time, error) {
	if s == nil {
		return "", time.Time{}, nil
	}
	s.tellOfRefusal()
	token, expiry, err := s.supply(ctx)
	if err != nil {
		return "", time.Time{}, &setup.Error{Step: setup.Token, Field: "Tokens", Err: err}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.refused = s.refused && token == s.latest
	s.latest = token
	return token, expiry, nil
}

// OnRefused notes a server's refusal, unless that token has been replaced already. It never blocks.
func (s *Source) OnRefused(token xmlbody.Token) {
	if s == nil {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if token != "" && token == s.latest {
		s.refused = true
	}
}

// Use makes a request with the token, and once more with a new one if the server refuses it (RFC 6750 3.1).
func (s *Source) Use(ctx context.Context, request func(xmlbody.Token) (refused bool, err error)) error {
	token, _, err := s.Get(ctx)
	if err != nil {
		return err
	}
	refused, refusal := request(token)
	if !refused {
		return refusal
	}
	s.OnRefused(token)
	renewed, _, err := s.Get(ctx)
	if err != nil {
		return err
	}
	if renewed == token {
		return refusal
	}
	refused, err = request(renewed)
	if refused {
		s.OnRefused(renewed)
	}
	return err
}

func (s *Source) tellOfRefusal() {
	if s.discard == nil {
		return
	}
	s.telling.Lock()
	defer s.telling.Unlock()
	if token, due := s.takeRefusal(); due {
		s.discard(token)
	}
}

func (s *Source) takeRefusal() (token xmlbody.Token, due bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	since := time.Since(s.discarded)
	if !s.refused || since < s.pause {
		return "", false
	}
	if since > 2*maxPause {
		s.pause = 0
	}
	s.pause = min(max(2*s.pause, firstPause), maxPause)
	s.discarded = time.Now()
	s.refused = false
	return s.latest, true
}
