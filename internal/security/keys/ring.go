package keys

import (
	"encoding/binary"
	"slices"
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/internal/security/srtp"
)

const ringSize = 8

// Ring holds the last eight keys of one group, or the CSKs of one user, so that what comes under the
// old key or the new is understood during a change. The zero value is empty. It is safe for
// concurrent use.
type Ring struct {
	// Size, if it is larger, takes the place of eight. Set it before use.
	Size int

	mu   sync.Mutex
	keys []Key // oldest first
}

// Add keeps a key, or updates the one with its ID. A revocation is never undone.
func (r *Ring) Add(key Key) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if i := r.index(key.ID); i >= 0 {
		key.Revoked = key.Revoked || r.keys[i].Revoked
		r.keys[i] = key
		return
	}
	r.keys = append(r.keys, key)
	if len(r.keys) > max(r.Size, ringSize) {
		r.keys = slices.Delete(r.keys, 0, 1)
	}
}

// Remove drops a key. One that is revoked stays, as the record of that.
func (r *Ring) Remove(id uint32) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.keys = slices.DeleteFunc(r.keys, func(k Key) bool { return k.ID == id && !k.Revoked })
}

// Revoked lists the IDs of the revoked keys, oldest first.
func (r *Ring) Revoked() (ids []uint32) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, key := range r.keys {
		if key.Revoked {
			ids = append(ids, key.ID)
		}
	}
	return ids
}

// Current returns the key to send with: the active one with the latest activation, and among equals
// the one added last.
func (r *Ring) Current(now time.Time) (current Key, ok bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, key := range r.keys {
		if key.Active(now) && !key.ActiveFrom().Before(current.ActiveFrom()) {
			current, ok = key, true
		}
	}
	return current, ok
}

// Find returns a key to receive with. One that is not yet active serves, since clocks differ.
func (r *Ring) Find(id uint32, now time.Time) (Key, bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if i := r.index(id); i >= 0 && !r.keys[i].Ended(now) {
		return r.keys[i], true
	}
	return Key{}, false
}

// Master returns the key that a packet's MKI names: a CSK's for control messages, or a GMK's for one
// member's media.
func (r *Ring) Master(mki []byte, now time.Time) (srtp.Master, bool) {
	layout := srtp.Layout(len(mki))
	if layout != srtp.Pairwise && layout != srtp.Group {
		return srtp.Master{}, false
	}
	key, ok := r.Find(binary.BigEndian.Uint32(mki), now)
	if !ok {
		return srtp.Master{}, false
	}
	switch {
	case key.Purpose() == CSK && layout == srtp.Pairwise:
		return key.Control(), true
	case key.Purpose() == GMK && layout == srtp.Group:
		return key.groupMedia(binary.BigEndian.Uint32(mki[4:])), true
	}
	return srtp.Master{}, false
}

func (r *Ring) index(id uint32) int {
	return slices.IndexFunc(r.keys, func(k Key) bool { return k.ID == id })
}
