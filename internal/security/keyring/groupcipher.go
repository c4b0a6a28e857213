package keyring

import (
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/clock"
	"github.com/mcvideo/mcvideo/internal/security/srtp"
)

// keyCheckInterval is how often a running call looks whether a key has become active or has expired.
const keyCheckInterval = time.Second

// GroupCipher is the cipher of one group call's RTP. It follows the group's keys as they change.
type GroupCipher struct {
	group    *group
	user     string
	clock    *clock.Clock
	onNoKey  func()
	sealer   *srtp.Sealer
	opener   *srtp.Opener
	made     time.Time
	changes  atomic.Uint64 // the group's count at the last check
	checkDue atomic.Int64  // when the next check is due, as a time.Duration since made
	usable   atomic.Bool   // the last check found a key to send with

	mu    sync.Mutex
	keyID uint32

	sendersMu sync.Mutex
	senders   map[uint32]*sender // by SSRC
	named     uint64             // how many have been named
	completed []byte             // reused for each packet with a short MKI
}

// GroupCipher returns the cipher for a call on a group. onNoKey is called, from any goroutine, if a packet
// or Follow finds that the group's last key has expired or been revoked.
func (k *Keyring) GroupCipher(id string, onNoKey func()) (*GroupCipher, error) {
	return k.newGroupCipher(k.group(id), onNoKey)
}

func (k *Keyring) newGroupCipher(g *group, onNoKey func()) (*GroupCipher, error) {
	key, ok := g.current(k.cfg.Clock.Now())
	if !ok {
		return nil, ErrNoGroupKey
	}
	sealer, err := k.counters.NewSealer(key.GroupMedia(k.cfg.User), k.counterTime())
	if err != nil {
		return nil, err
	}
	c := &GroupCipher{group: g, user: k.cfg.User, onNoKey: onNoKey, sealer: sealer, clock: k.cfg.Clock, made: time.Now(), keyID: key.ID}
	c.opener = srtp.NewOpener(srtp.Group, func(mki []byte) (srtp.Master, bool) { return g.ring.Master(mki, k.cfg.Clock.Now()) })
	c.usable.Store(true)
	return c, nil
}

// Follow takes up a change of keys, and reports whether there is one to send with.
func (c *GroupCipher) Follow() bool {
	age := time.Since(c.made)
	changes := c.group.changes.Load()
	if int64(age) < c.checkDue.Load() && changes == c.changes.Load() {
		return c.usable.Load()
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	key, ok := c.group.current(c.clock.Now())
	c.opener.Refresh()
	if ok && key.ID != c.keyID {
		c.keyID = key.ID
		err := c.sealer.SetKey(key.GroupMedia(c.user))
		ok = err == nil
	}
	wasUsable := c.usable.Swap(ok)
	if wasUsable && !ok {
		c.onNoKey()
	}
	c.changes.Store(changes)
	c.checkDue.Store(int64(age + keyCheckInterval))
	return ok
}

// SealRTP protects a packet under the group's present key.
func (c *GroupCipher) SealRTP(dst, packet []byte) ([]byte, error) {
	if !c.Follow() {
		return nil, ErrNoGroupKey
	}
	return c.sealer.SealRTP(dst, packet)
}

// Gateway reports that the group's present key is shared with a security gateway (TS 33.180 E.6.9).
func (c *GroupCipher) Gateway() bool {
	key, _ := c.group.current(c.clock.Now())
	return key.Gateway
}

// NextSequence is [srtp.Sealer.NextSequence].
func (c *GroupCipher) NextSequence(ssrc uint32) (sequence uint16, used bool) {
	return c.sealer.NextSequence(ssrc)
}

// OpenRTP opens a member's packet, under any of the group's keys that has not ended.
func (c *GroupCipher) OpenRTP(dst, packet []byte) ([]byte, error) {
	c.Follow()
	plain, err := c.opener.OpenRTP(dst, packet)
	if errors.Is(err, srtp.ErrUnknownKey) || errors.Is(err, srtp.ErrShort) {
		return c.openShort(dst, packet)
	}
	return plain, err
}
