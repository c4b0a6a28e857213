package keyring

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/internal/provision/store"
	"github.com/mcvideo/mcvideo/internal/security/keys"
	"github.com/mcvideo/mcvideo/internal/security/sakke"
	"github.com/mcvideo/mcvideo/internal/security/secret"
)

// keptPatience is how long a call that has no other key waits for a slow store.
const keptPatience = 3 * time.Second

// groupKeeper hears what a server says of groups' keys. It is an interface so that only a program which works off the
// network links the one implementation.
type groupKeeper interface {
	// opened returns those of a group's keys whose messages need not be opened again.
	opened(id string) []listedKey
	keep(id string, listed []listedKey) error
	forget(id string)
}

// Kept is the last group keys that a server has sent, in this run or an earlier one, for calls off the network
// (TS 33.180 5.7). They are stored opened, since a group key may outlast the identity keys that it came under.
// A call through a server does not use them before that server's document has named them again.
type Kept struct {
	keyring *Keyring
	file    *store.File // nil without a store

	mu     sync.Mutex
	groups map[string]*group // an empty one says that the keys have been withdrawn
}

// KeepGroupKeys starts to keep them. Call it once, before any other method.
func (k *Keyring) KeepGroupKeys() *Kept {
	kept := &Kept{keyring: k, groups: map[string]*group{}}
	if k.worker != nil {
		kept.file = k.worker.Open(store.FileConfig{Name: GroupStoreName, Holds: "the group keys", Decode: kept.restore})
		k.keeper = kept
	}
	return kept
}

// Restore waits for what the store has of a group's keys and of the time, unless a key is at hand.
func (t *Kept) Restore(ctx context.Context, id string) {
	if t.file == nil || t.keyring.loadOnce(ctx) != nil {
		return
	}
	if _, held := t.source(id).current(t.keyring.cfg.Clock.Now()); held {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, keptPatience)
	defer cancel()
	select {
	case <-t.file.Read():
	case <-ctx.Done():
	}
}

// Cipher is [Keyring.GroupCipher] for a call off the network, where RTCP too is under the group's key
// (TS 33.180 7.4.2).
func (t *Kept) Cipher(id string, onNoKey func()) (*MemberCipher, error) {
	cipher, err := t.keyring.newGroupCipher(t.source(id), onNoKey)
	if err != nil {
		return nil, err
	}
	cipher.sealer.StartRTCPAtRandom()
	return &MemberCipher{cipher}, nil
}

// source returns a group's kept keys if one of them is in force, and else those of this run, which the app may
// have given. Those may be from an older document, so a revocation that is kept holds for them too.
func (t *Kept) source(id string) *group {
	kept, ofThisRun := t.group(id), t.keyring.group(id)
	if kept == nil {
		return ofThisRun
	}
	now := t.keyring.cfg.Clock.Now()
	if _, inForce := kept.current(now); inForce {
		return kept
	}
	ofThisRun.revoke(kept.ring.Revoked(), now)
	return ofThisRun
}

// revoke ends those of some keys that the group holds.
func (g *group) revoke(ids []uint32, now time.Time) {
	for _, id := range ids {
		if _, held := g.ring.Find(id, now); held {
			g.ring.Add(revocation(id))
			g.changes.Add(1)
		}
	}
}

// revocation is what remains of a revoked key. Its secret is zeros.
func revocation(id uint32) keys.Key {
	return keys.Key{ID: id, Secret: secret.New(make([]byte, sakke.SecretSize)), Revoked: true}
}

func (t *Kept) group(id string) *group {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.groups[id]
}

func (t *Kept) opened(id string) []listedKey {
	store.Await(t.file.Read(), time.Now().Add(store.Patience))
	if g := t.group(id); g != nil {
		return g.lastListed()
	}
	return nil
}

func (t *Kept) keep(id string, listed []listedKey) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.groups[id] == nil && len(t.groups) >= maxGroups {
		return fmt.Errorf("no room to store the keys of %s: those of %d groups are stored already", id, maxGroups)
	}
	if t.groups[id] == nil {
		t.groups[id] = newGroup()
	}
	g := t.groups[id]
	before := g.changes.Load()
	g.replace(listed, t.keyring.cfg.Clock.Now())
	if g.changes.Load() != before {
		t.file.Save(t.encode)
	}
	return nil
}

// Forget ends a group's kept keys, in its calls too. It is quick.
func (t *Kept) Forget(id string) {
	if t.file != nil {
		t.forget(id)
	}
}

func (t *Kept) forget(id string) {
	if !t.file.IsRead() {
		_ = t.keep(id, nil) // the empty entry keeps the stored ones out, and without room for it they stay out too
		t.file.Save(t.encode)
		return
	}
	if t.group(id) != nil {
		_ = t.keep(id, nil) // it has its room
	}
}

// MemberCipher protects all that one member sends and receives in an off-network group call.
type MemberCipher struct{ *GroupCipher }

// SealRTCP protects a report or control messages under the group's present key.
func (c *MemberCipher) SealRTCP(dst, packet []byte) ([]byte, error) {
	if !c.Follow() {
		return nil, ErrNoGroupKey
	}
	return c.sealer.SealRTCP(dst, packet)
}

// OpenRTCP opens a member's packet, under any of the group's keys that has not ended.
func (c *MemberCipher) OpenRTCP(dst, packet []byte) ([]byte, error) {
	c.Follow()
	return c.opener.OpenRTCP(dst, packet)
}
