package keyring

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mcvideo/mcvideo/internal/security/keys"
)

// ErrNoGroupKey says that a group has no key that is active now.
var ErrNoGroupKey = errors.New("no key of the group is in force")

const (
	maxGroups = 1024
	// overlap is how long a key that its document no longer lists outlives the start of the next one.
	overlap = 10 * time.Second
)

// group is one group's master keys (GMK).
type group struct {
	ring    keys.Ring
	changes atomic.Uint64

	mu     sync.Mutex // makes a document's changes one step
	listed []listedKey
	fading []keys.Key // no longer listed, and soon to expire
}

// listedKey is a key of the last document, with the hash of the message that it came in.
type listedKey struct {
	keys.Key
	message [sha256.Size]byte
}

// AddGroupKeys takes a group's key document (TS 33.180 5.7). The group's ID is a canonical URI.
// One that has no key for us changes nothing.
func (k *Keyring) AddGroupKeys(ctx context.Context, id string, document []byte) error {
	g := k.group(id)
	listed, err := k.openDocument(ctx, id, document, g.lastListed())
	if err != nil {
		return fmt.Errorf("the keys of %s: %w", id, err)
	}
	if len(listed) > 0 {
		g.replace(listed, time.Now())
	}
	return nil
}

// KnowsGroup reports whether a document has given keys for a group, in force or not.
func (k *Keyring) KnowsGroup(id string) bool { return k.group(id).lastListed() != nil }

func (k *Keyring) openDocument(ctx context.Context, id string, document []byte, before []listedKey) (listed []listedKey, refusal error) {
	messages, err := keys.ParseGroupKeys(document)
	if err != nil {
		return nil, err
	}
	for _, message := range messages {
		sum := sha256.Sum256(message)
		if i := slices.IndexFunc(before, func(old listedKey) bool { return old.message == sum }); i >= 0 {
			listed = append(listed, before[i])
			continue
		}
		switch key, err := k.open(ctx, message, keys.Expect{Purpose: keys.GMK, From: k.cfg.GroupServer, Group: id}); {
		case err == nil:
			listed = append(listed, listedKey{key, sum})
		case ctx.Err() != nil:
			return nil, ctx.Err()
		default:
			refusal = err // it may just be another member's
		}
	}
	if len(listed) == 0 {
		return nil, refusal
	}
	return listed, nil
}

func (g *group) lastListed() []listedKey {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.listed
}

// replace puts a document's keys in force. Those that it leaves out must end, or a call would fall back on
// one of them when the later keys are revoked.
func (g *group) replace(listed []listedKey, now time.Time) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if slices.EqualFunc(g.listed, listed, func(a, b listedKey) bool { return a.message == b.message }) {
		return
	}
	var live []keys.Key
	for _, key := range listed {
		if key.Ended(now) {
			g.ring.Add(key.Key)
		} else {
			live = append(live, key.Key)
		}
	}
	end := now
	if len(live) > 0 {
		first := slices.MinFunc(live, func(a, b keys.Key) int { return a.Activation.Compare(b.Activation) })
		end = now.Add(max(0, first.Activation.Sub(now)) + overlap)
	}
	former := g.fading
	for _, old := range g.listed {
		former = append(former, old.Key)
	}
	g.fading = nil
	for _, old := range former {
		_, held := g.ring.Find(old.ID, now)
		if !held || slices.ContainsFunc(listed, func(key listedKey) bool { return key.ID == old.ID }) {
			continue
		}
		if !old.Ended(end) {
			old.Expiry = end
		}
		g.ring.Add(old)
		g.fading = append(g.fading, old)
	}
	for _, key := range live { // last, since a full ring forgets the oldest
		g.ring.Add(key)
	}
	g.listed = listed
	g.changes.Add(1)
}

func (g *group) current(now time.Time) (keys.Key, bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.ring.Current(now)
}

func (k *Keyring) group(id string) *group {
	k.mu.Lock()
	defer k.mu.Unlock()
	g := k.groups[id]
	if g == nil {
		for other := range k.groups {
			if len(k.groups) < maxGroups {
				break
			}
			delete(k.groups, other) // it is fetched again when it is needed
		}
		g = &group{}
		k.groups[id] = g
	}
	return g
}
