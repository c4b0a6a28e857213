package keyring

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mcvideo/mcvideo/internal/keys"
	"github.com/mcvideo/mcvideo/internal/protect"
)

// ErrNoGroupKey says that a group has no key that is active now.
var ErrNoGroupKey = errors.New("no key of the group is in force")

const (
	maxGroups = 1024
	// keyCheck is how often a running call looks whether a key has become active or has expired.
	keyCheck = time.Second
)

// group is one group's master keys (GMK).
type group struct {
	ring    keys.Ring
	changes atomic.Uint64
	opened  map[[sha256.Size]byte]bool // the messages of the last document, under the keyring's lock
}

// AddGroupKeys takes a group's key document (TS 33.180 5.7). The group's ID is a canonical URI.
func (k *Keyring) AddGroupKeys(ctx context.Context, id string, document []byte) error {
	messages, err := keys.ParseGroupKeys(document)
	if err == nil {
		_, err = k.material(ctx, time.Now())
	}
	g, before := k.group(id)
	opened := map[[sha256.Size]byte]bool{}
	var refusal error
	for _, message := range messages {
		sum := sha256.Sum256(message)
		if err = errors.Join(err, ctx.Err()); err != nil {
			break
		}
		if !before[sum] {
			key, _, err := k.inbox.Open(message, keys.Expect{Purpose: keys.GMK, From: k.cfg.GroupServer, Group: id}, k.held(), time.Now())
			if err != nil {
				refusal = err // it may just be another member's
				continue
			}
			g.ring.Add(key)
			g.changes.Add(1)
		}
		opened[sum] = true
	}
	if len(opened) > 0 {
		k.mu.Lock()
		g.opened = opened
		k.mu.Unlock()
	} else if err == nil {
		err = refusal
	}
	if err != nil {
		return fmt.Errorf("the keys of %s: %w", id, err)
	}
	return nil
}

func (k *Keyring) group(id string) (*group, map[[sha256.Size]byte]bool) {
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
	return g, g.opened
}

// GroupCipher is the cipher of one group call. It follows the group's keys as they change.
type GroupCipher struct {
	group    *group
	user     string
	onNoKey  func()
	sealer   *protect.Sealer
	opener   *protect.Opener
	made     time.Time
	changes  atomic.Uint64
	checkDue atomic.Int64 // since made
	usable   atomic.Bool

	mu    sync.Mutex
	keyID uint32
}

// GroupCipher returns the cipher for a call on a group. onNoKey is called, from any goroutine, if a packet
// finds that the group's last key has expired or been revoked.
func (k *Keyring) GroupCipher(id string, onNoKey func()) (*GroupCipher, error) {
	g, _ := k.group(id)
	now := time.Now()
	key, ok := g.ring.Current(now)
	if !ok {
		return nil, ErrNoGroupKey
	}
	sealer, err := protect.NewSealer(key.GroupMedia(k.cfg.User), now)
	if err != nil {
		return nil, err
	}
	c := &GroupCipher{group: g, user: k.cfg.User, onNoKey: onNoKey, sealer: sealer, made: now, keyID: key.ID}
	c.opener = protect.NewOpener(protect.Group, func(mki []byte) (protect.Master, bool) { return g.ring.Master(mki, time.Now()) })
	c.usable.Store(true)
	return c, nil
}

// follow takes up a change of keys, and reports whether there is one to send with.
func (c *GroupCipher) follow() bool {
	age, changes := time.Since(c.made), c.group.changes.Load()
	if int64(age) < c.checkDue.Load() && changes == c.changes.Load() {
		return c.usable.Load()
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.opener.Refresh()
	key, ok := c.group.ring.Current(time.Now())
	if ok && key.ID != c.keyID {
		c.keyID, ok = key.ID, c.sealer.SetKey(key.GroupMedia(c.user)) == nil
	}
	if c.usable.Swap(ok) && !ok {
		c.onNoKey()
	}
	c.changes.Store(changes)
	c.checkDue.Store(int64(age + keyCheck))
	return ok
}

// SealRTP protects a packet under the group's present key.
func (c *GroupCipher) SealRTP(dst, packet []byte) ([]byte, error) {
	if !c.follow() {
		return nil, ErrNoGroupKey
	}
	return c.sealer.SealRTP(dst, packet)
}

// SealRTCP does the same for RTCP.
func (c *GroupCipher) SealRTCP(dst, packet []byte) ([]byte, error) {
	if !c.follow() {
		return nil, ErrNoGroupKey
	}
	return c.sealer.SealRTCP(dst, packet)
}

// OpenRTP opens a member's packet, under any of the group's keys that has not ended.
func (c *GroupCipher) OpenRTP(dst, packet []byte) ([]byte, error) {
	c.follow()
	return c.opener.OpenRTP(dst, packet)
}

// OpenRTCP does the same for RTCP.
func (c *GroupCipher) OpenRTCP(dst, packet []byte) ([]byte, error) {
	c.follow()
	return c.opener.OpenRTCP(dst, packet)
}
