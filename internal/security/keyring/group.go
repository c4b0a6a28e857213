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
	// overlap is how long a key that its document no longer lists stays valid after the next one starts.
	overlap = 10 * time.Second
)

// group is one group's master keys (GMK).
type group struct {
	ring    keys.Ring
	changes atomic.Uint64 // counts the documents that changed the keys

	mu       sync.Mutex // makes a document's changes atomic
	listed   []listedKey
	expiring []unlistedKey // no longer listed, and soon to expire
}

// listedKey is a key of the last document, with the hash of the message that it came in.
type listedKey struct {
	keys.Key
	messageHash [sha256.Size]byte
}

// unlistedKey is a key that has left its document. It is dropped by the monotonic clock, so that setting the time
// of day back cannot bring it into force again.
type unlistedKey struct {
	keys.Key
	dropAt time.Time
}

// AddGroupKeys takes a group's key document (TS 33.180 5.7). The group's ID is a canonical URI.
// A document that has no key for us changes nothing.
func (k *Keyring) AddGroupKeys(ctx context.Context, id string, document []byte) error {
	g := k.group(id)
	listed, err := k.openDocument(ctx, id, document, g.lastListed())
	if err != nil {
		return fmt.Errorf("the keys of %s: %w", id, err)
	}
	if len(listed) > 0 {
		g.replace(listed, k.cfg.Clock.Now())
	}
	return nil
}

// KnowsGroup reports whether a document has given keys for a group, in force or not.
func (k *Keyring) KnowsGroup(id string) bool { return k.group(id).lastListed() != nil }

// openDocument returns the keys in a document that are for us. Opening a message is slow, so one that was
// listed before is not opened again. If no key is for us, it returns why the last message was refused.
func (k *Keyring) openDocument(ctx context.Context, id string, document []byte, before []listedKey) (listed []listedKey, refusal error) {
	messages, err := keys.ParseGroupKeys(document)
	if err != nil {
		return nil, err
	}
	for _, message := range messages {
		sum := sha256.Sum256(message)
		if i := slices.IndexFunc(before, func(old listedKey) bool { return old.messageHash == sum }); i >= 0 {
			listed = append(listed, before[i])
			continue
		}
		key, err := k.open(ctx, message, keys.Expect{Purpose: keys.GMK, From: k.cfg.GroupServer, Group: id})
		switch {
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
	if slices.EqualFunc(g.listed, listed, func(a, b listedKey) bool { return a.messageHash == b.messageHash }) {
		return
	}
	var live []keys.Key
	for _, key := range listed {
		if key.Ended(now) {
			g.ring.Add(key.Key) // records the revocation or the expiry
		} else {
			live = append(live, key.Key)
		}
	}
	end := now
	if len(live) > 0 {
		first := slices.MinFunc(live, func(a, b keys.Key) int { return a.Activation.Compare(b.Activation) })
		end = now.Add(max(0, first.Activation.Sub(now)) + overlap)
	}
	g.expireUnlisted(listed, now, end)
	for _, key := range live { // last, since a full ring forgets the oldest
		g.ring.Add(key)
	}
	g.listed = listed
	g.changes.Add(1)
}

// expireUnlisted makes each key that is still held, but is not in listed, expire at end or sooner. The
// caller holds g.mu.
func (g *group) expireUnlisted(listed []listedKey, now, end time.Time) {
	g.dropUnlisted()
	former := g.expiring
	for _, old := range g.listed {
		former = append(former, unlistedKey{Key: old.Key})
	}
	g.expiring = nil
	for _, old := range former {
		_, held := g.ring.Find(old.ID, now)
		stillListed := slices.ContainsFunc(listed, func(key listedKey) bool { return key.ID == old.ID })
		if stillListed {
			continue
		}
		if !held {
			g.ring.Remove(old.ID)
			continue
		}
		if !old.Ended(end) {
			old.Expiry = end
		}
		if dropAt := time.Now().Add(old.Expiry.Sub(now)); old.dropAt.IsZero() || dropAt.Before(old.dropAt) {
			old.dropAt = dropAt
		}
		g.ring.Add(old.Key)
		g.expiring = append(g.expiring, old)
	}
}

// dropUnlisted drops the unlisted keys whose time is up. The caller holds g.mu.
func (g *group) dropUnlisted() {
	var left []unlistedKey
	for _, old := range g.expiring {
		if time.Now().Before(old.dropAt) {
			left = append(left, old)
		} else {
			g.ring.Remove(old.ID)
		}
	}
	g.expiring = left
}

func (g *group) current(now time.Time) (keys.Key, bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.dropUnlisted()
	return g.ring.Current(now)
}

// group returns a group's keys, and makes an entry if there is none. At the limit any other makes room.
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
