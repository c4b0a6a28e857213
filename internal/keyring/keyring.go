// Package keyring holds one user's keys (TS 33.180): the identity keys from the KMS, and the
// client-server, private-call and group keys that travel under them.
//
// It is safe for concurrent use. A method that takes a context does slow work, and is for use off the loop.
package keyring

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/internal/keys"
	"github.com/mcvideo/mcvideo/internal/store"
)

const (
	// StoreName is the identity keys' name in a store.
	StoreName   = "identity-keys.json"
	storeFormat = 1

	// periodsKept are the last period, whose group keys may still be in use, this one and the next.
	periodsKept = 3
	longestLead = 24 * time.Hour
)

// Config describes a keyring.
type Config struct {
	User string
	// Server and GroupServer are the identities that the client-server key is sealed to, and that group
	// keys must come from.
	Server, GroupServer string
	// Fetch returns the user's identity keys for the period of a time.
	Fetch func(ctx context.Context, at time.Time) (*keys.Material, error)
	// Store, if set, keeps them across restarts.
	Store store.Store
	// Report is told of a failure of the store.
	Report func(error)
}

// Keyring is a user's keys.
type Keyring struct {
	cfg      Config
	inbox    keys.Inbox
	fetching chan struct{} // holds a token while the identity keys are being loaded or fetched
	loaded   bool          // under that token

	mu        sync.Mutex
	materials []*keys.Material // oldest first
	groups    map[string]*group
	server    serverKeys
}

// New returns a keyring that has no keys yet.
func New(cfg Config) *Keyring {
	return &Keyring{cfg: cfg, fetching: make(chan struct{}, 1), groups: map[string]*group{}}
}

// Renew gets the identity keys of the next period once this one nears its end (TS 33.180 5.3), and
// returns when to call it again.
func (k *Keyring) Renew(ctx context.Context) (next time.Time, err error) {
	current, err := k.material(ctx, time.Now())
	if err != nil {
		return time.Time{}, err
	}
	if left := time.Until(current.End()); left > longestLead {
		return current.End().Add(-longestLead), nil
	}
	if _, err := k.material(ctx, current.End()); err != nil {
		return time.Time{}, err
	}
	return current.End(), nil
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
	all := append(slices.Clone(k.materials), material)
	slices.SortFunc(all, func(a, b *keys.Material) int { return a.End().Compare(b.End()) })
	k.materials = all[max(0, len(all)-periodsKept):]
}

// material returns the identity keys for a time: those held, else those stored, else fresh ones.
func (k *Keyring) material(ctx context.Context, at time.Time) (*keys.Material, error) {
	if material := k.heldFor(at); material != nil {
		return material, nil
	}
	select {
	case k.fetching <- struct{}{}:
		defer func() { <-k.fetching }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if k.cfg.Store != nil && !k.loaded {
		k.loaded = true
		k.load()
	}
	if material := k.heldFor(at); material != nil {
		return material, nil
	}
	material, err := k.cfg.Fetch(ctx, at)
	if err == nil && (!material.Covers(at) || material.User() != k.cfg.User) {
		err = errors.New("they are for another period or user")
	}
	if err != nil {
		return nil, fmt.Errorf("get the identity keys: %w", err)
	}
	if k.hold(material); k.cfg.Store != nil {
		k.save()
	}
	return material, nil
}

type stored struct {
	Format  int      `json:"format"`
	Periods [][]byte `json:"periods"`
}

func (k *Keyring) save() {
	file := stored{Format: storeFormat}
	for _, material := range k.held() {
		file.Periods = append(file.Periods, material.Export())
	}
	data, _ := json.Marshal(file) // plain data cannot fail
	if err := k.cfg.Store.Save(StoreName, data); err != nil {
		k.cfg.Report(fmt.Errorf("save the identity keys: %w", err))
	}
}

func (k *Keyring) load() {
	data, err := k.cfg.Store.Load(StoreName)
	if errors.Is(err, fs.ErrNotExist) {
		return
	}
	var file stored
	if err == nil && (json.Unmarshal(data, &file) != nil || file.Format != storeFormat || len(file.Periods) > periodsKept) {
		err = errors.New("they are damaged, or from a later release")
	}
	for _, period := range file.Periods {
		var material *keys.Material
		if err != nil {
			break
		}
		if material, err = keys.Import(period); err == nil && material.User() == k.cfg.User {
			k.hold(material)
		}
	}
	if err != nil {
		name, asideErr := k.cfg.Store.SetAside(StoreName)
		k.cfg.Report(errors.Join(fmt.Errorf("the stored identity keys are set aside as %q: %w", name, err), asideErr))
	}
}
