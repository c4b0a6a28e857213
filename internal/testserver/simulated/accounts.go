package simulated

import (
	"cmp"
	"crypto/subtle"
	"sync"

	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// Account is what the operator knows of a user.
type Account struct {
	ID, Identity    string
	Organization    string
	Password, Token string
	Digest          string
	Deny            Denials
}

func (a Account) acceptsToken(token string) bool {
	return a.Token == "" || subtle.ConstantTimeCompare([]byte(a.Token), []byte(token)) == 1
}

// Accounts is the user database. It outlives a restart and is safe for concurrent use. The zero value is empty.
type Accounts struct {
	mu    sync.RWMutex
	byURI map[string]Account // under the MCVideo ID and under the SIP identity
}

// Set adds or replaces an account.
func (db *Accounts) Set(a Account) {
	db.mu.Lock()
	defer db.mu.Unlock()
	if db.byURI == nil {
		db.byURI = map[string]Account{}
	}
	a.Identity = message.Canonical(cmp.Or(a.Identity, a.ID))
	a.ID = message.Canonical(a.ID)
	delete(db.byURI, db.byURI[a.ID].Identity)
	db.byURI[a.ID], db.byURI[a.Identity] = a, a
}

// Get finds an account by its MCVideo ID or its SIP identity. One that is not listed has no secret and no denial.
func (db *Accounts) Get(uri string) (a Account, listed bool) {
	uri = message.Canonical(uri)
	db.mu.RLock()
	defer db.mu.RUnlock()
	a, listed = db.byURI[uri]
	if !listed {
		a = Account{ID: uri, Identity: uri}
	}
	return a, listed
}

// holderOf returns the user whose token this is, if there is just one.
func (db *Accounts) holderOf(token string) (id string, ok bool) {
	db.mu.RLock()
	defer db.mu.RUnlock()
	for _, a := range db.byURI {
		if a.Token == "" || a.ID == id || !a.acceptsToken(token) {
			continue
		}
		if id != "" {
			return "", false
		}
		id = a.ID
	}
	return id, id != ""
}

// admitsBearer reports whether a token opens the documents that all users share.
func (db *Accounts) admitsBearer(token string) bool {
	db.mu.RLock()
	defer db.mu.RUnlock()
	for _, a := range db.byURI {
		if a.acceptsToken(token) {
			return true
		}
	}
	return len(db.byURI) == 0
}
