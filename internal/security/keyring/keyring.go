// Package keyring holds one user's keys (TS 33.180): the identity keys from the KMS, and the
// client-server, private-call and group keys that travel under them.
//
// It is safe for concurrent use. A method that takes a context does slow work, and is for use off the loop.
package keyring

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/clock"
	"github.com/mcvideo/mcvideo/internal/provision/store"
	"github.com/mcvideo/mcvideo/internal/security/keys"
	"github.com/mcvideo/mcvideo/internal/security/kms"
	"github.com/mcvideo/mcvideo/internal/security/srtp"
)

const (
	// periodsKept counts the previous key period, whose group keys may still be in use, this one and the next.
	periodsKept = 3
	// renewalLead is how long before the end of a period the next one's keys are fetched.
	renewalLead = 24 * time.Hour
)

// Config describes a keyring.
type Config struct {
	User string
	// Server is the identity that the client-server key is sealed to.
	Server string
	// Clock gives the time.
	Clock *clock.Clock
	// Fetch returns the user's identity keys for the period of a time. It calls at for that time, once it has set
	// the clock if it can.
	Fetch func(ctx context.Context, at func() time.Time) (*keys.Material, error)
	// AskTime has the KMS set the clock, and reports whether it has. It is nil if the keys come from elsewhere.
	AskTime func(context.Context) bool
	// Certificate returns another KMS's, from the home KMS at the URL KMS. It too may be nil. No two of these
	// three functions run at once.
	Certificate func(ctx context.Context, wanted kms.Query) (kms.Certificate, error)
	KMS         string
	// Transport, if set, has the keys that the three use, which the store must keep when the KMS replaces them.
	Transport *kms.Transport
	// Store, if set, keeps all these across restarts.
	Store store.Store
	// Report is told of a failure of the store, on any goroutine.
	Report func(error)
}

// Keyring is a user's keys.
type Keyring struct {
	cfg      Config
	inbox    keys.Inbox
	counters srtp.Counters
	fetching chan struct{} // a lock that a context can give up on, held while identity keys are loaded or fetched
	worker   *store.Worker // nil without a store
	file     *store.File   // nil until keys are first needed; guarded by fetching
	query    timeQuery     // guarded by fetching
	opened   atomic.Bool   // load has returned
	keeper   groupKeeper   // nil unless group keys are stored

	mu        sync.Mutex
	materials []*keys.Material // oldest first
	groups    map[string]*group
	server    serverKeys
	domains   domains
}

// New returns a keyring that has no keys yet.
func New(cfg Config) *Keyring {
	k := &Keyring{cfg: cfg, fetching: make(chan struct{}, 1), groups: map[string]*group{}}
	if cfg.Store != nil {
		k.worker = store.NewWorker(cfg.Store, cfg.Report)
	}
	return k
}

// Renew gets the identity keys of the next period once this one nears its end (TS 33.180 5.3), and
// returns how long to wait before calling it again.
func (k *Keyring) Renew(ctx context.Context) (wait time.Duration, err error) {
	current, now, err := k.present(ctx)
	if err != nil {
		return 0, err
	}
	left := current.End().Sub(now)
	if left > renewalLead {
		return left - renewalLead, nil
	}
	began := time.Now()
	if _, err := k.material(ctx, current.End); err != nil {
		return 0, err
	}
	return left - time.Since(began), nil
}

func (k *Keyring) held() []*keys.Material {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.materials
}

func (k *Keyring) heldFor(at time.Time) *keys.Material {
	for _, material := range k.held() {
		if material.Covers(at) {
			return material
		}
	}
	return nil
}

func (k *Keyring) hold(material *keys.Material) {
	k.mu.Lock()
	defer k.mu.Unlock()
	samePeriod := func(held *keys.Material) bool { return held.End().Equal(material.End()) }
	if slices.ContainsFunc(k.materials, samePeriod) {
		return // the store and the KMS have both answered
	}
	// Keys that were fetched by a clock that ran far ahead must not push out those that are needed now.
	passed := k.cfg.Clock.Passed()
	horizon := passed.Add(2 * material.End().Sub(material.Start()))
	all := slices.DeleteFunc(slices.Clone(k.materials), func(old *keys.Material) bool {
		return material.Covers(passed) && old.Start().After(horizon)
	})
	all = append(all, material)
	slices.SortFunc(all, func(a, b *keys.Material) int { return a.End().Compare(b.End()) })
	k.materials = all[max(0, len(all)-periodsKept):]
}

// lock takes the lock on the store and the KMS, unless the context ends first.
func (k *Keyring) lock(ctx context.Context) error {
	select {
	case k.fetching <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// unlock releases that lock. Any answer of the KMS may have had new transport keys, so those are saved here.
func (k *Keyring) unlock() {
	if k.cfg.Transport.Unsaved() {
		k.save()
	}
	<-k.fetching
}

// material returns the identity keys for a time: those held, else fresh ones. The time is a function, since
// the KMS may correct the clock while it is asked.
func (k *Keyring) material(ctx context.Context, at func() time.Time) (*keys.Material, error) {
	if material := k.heldFor(at()); material != nil {
		return material, nil
	}
	if err := k.lock(ctx); err != nil {
		return nil, err
	}
	defer k.unlock()
	if material := k.heldFor(at()); material != nil {
		return material, nil
	}
	ctx, cancel := k.untilRestored(ctx, at)
	defer cancel()
	var asked time.Time
	material, err := k.cfg.Fetch(ctx, func() time.Time {
		asked = at()
		return asked
	})
	if restored := k.heldFor(at()); restored != nil {
		return restored, nil
	}
	if err == nil && (!material.Covers(asked) || material.User() != k.cfg.User) {
		err = errors.New("they are for another period or user")
	}
	if err != nil {
		return nil, fmt.Errorf("get the identity keys: %w", err)
	}
	k.hold(material)
	k.save()
	return material, nil
}
