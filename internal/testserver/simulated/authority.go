package simulated

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/internal/security/keys"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// openToken, before an MCVideo ID, is the token of a user whose account has none.
const openToken = "id:"

// Authority is the key management server and the keeper of group keys (TS 33.180 5.3, 5.7). It outlives a
// restart and is safe for concurrent use. Whatever seals, opens or issues is slow, and not for the loop.
type Authority struct {
	kms        *keys.KMS
	period     time.Duration
	identity   string
	accounts   *Accounts
	policies   map[string]Group
	listedOnly bool
	inbox      keys.Inbox

	issuing sync.Mutex
	own     []*keys.Material // the server's, for the last period in which it needed them and the one before

	mu     sync.Mutex
	groups map[string]groupKeys
}

// NewAuthority returns the authority of a server, whose identity keys change each period.
func NewAuthority(cfg Config, period time.Duration) (*Authority, error) {
	kms, err := keys.NewKMS("kms."+message.Host(cfg.PSI), period)
	a := &Authority{
		kms: kms, period: period.Truncate(time.Second), identity: cfg.PSI, accounts: cfg.Accounts, listedOnly: cfg.ListedOnly,
		policies: map[string]Group{}, groups: map[string]groupKeys{},
	}
	for _, policy := range cfg.Groups {
		a.policies[message.Canonical(policy.ID)] = policy
	}
	return a, err
}

// Token returns the access token by which the KMS knows a user.
func (a *Authority) Token(user string) string {
	account, _ := a.accounts.Get(user)
	if account.Token != "" {
		return account.Token
	}
	return openToken + account.ID
}

// owner says whose a token is. The server's own identity is nobody's.
func (a *Authority) owner(token string) (string, bool) {
	id, open := strings.CutPrefix(token, openToken)
	if holder, ok := a.accounts.holderOf(token); ok {
		return holder, true
	}
	account, listed := a.accounts.Get(id)
	return account.ID, open && account.Token == "" && (listed || !a.listedOnly) &&
		message.CheckURI(id) == nil && !message.SameURI(id, a.identity)
}

// KMS returns the handler that issues identity keys (TS 33.180 D.2).
func (a *Authority) KMS() http.Handler { return a.kms.Handler(a.owner, time.Now) }

// Issue returns a user's identity keys for the period of a time.
func (a *Authority) Issue(user string, at time.Time) (*keys.Material, error) {
	account, _ := a.accounts.Get(user)
	return a.kms.Issue(account.ID, at)
}

// materials returns the server's own keys, the present ones last.
func (a *Authority) materials(now time.Time) ([]*keys.Material, error) {
	a.issuing.Lock()
	defer a.issuing.Unlock()
	if n := len(a.own); n == 0 || !a.own[n-1].Covers(now) {
		fresh, err := a.kms.Issue(a.identity, now)
		if err != nil {
			return nil, fmt.Errorf("the server's identity keys: %w", err)
		}
		a.own = append(slices.Clone(a.own[max(0, n-1):]), fresh)
	}
	return a.own, nil
}

func (a *Authority) seal(key keys.Key, to string) ([]byte, error) {
	now := time.Now()
	own, err := a.materials(now)
	if err != nil {
		return nil, err
	}
	return keys.Seal(key, own[len(own)-1], to, now)
}

func (a *Authority) open(message []byte, purpose keys.Purpose, from string) (keys.Key, error) {
	now := time.Now()
	own, err := a.materials(now)
	if err != nil {
		return keys.Key{}, err
	}
	key, _, err := a.inbox.Open(message, keys.Expect{Purpose: purpose, From: from}, own, now)
	return key, err
}
