package keyring

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/internal/security/keys"
	"github.com/mcvideo/mcvideo/internal/security/sakke"
	"github.com/mcvideo/mcvideo/internal/security/secret"
)

const (
	// GroupStoreName is the group keys' name in a store.
	GroupStoreName   = "group-keys.json"
	groupStoreFormat = 1
	maxKeptKeys      = 2 * keys.MaxGroupKeys // of one group
)

var errKeptFile = errors.New("the file of group keys is damaged, or from a later release")

type keptFile struct {
	Format int                  `json:"format"`
	User   string               `json:"user"`
	Groups map[string][]keptKey `json:"groups"`
}

type keptKey struct {
	ID     uint32 `json:"id"`
	Secret []byte `json:"secret"`
	RAND   []byte `json:"rand"`
	// Message is the SHA-256 of the message that it came in. It is zeros once the key has left its document.
	Message []byte `json:"message"`
	// These are Unix times, and absent if there is none.
	Issued     int64 `json:"issued,omitempty"`
	Activation int64 `json:"activation,omitempty"`
	Expiry     int64 `json:"expiry,omitempty"`
	Revoked    bool  `json:"revoked,omitempty"`
	Gateway    bool  `json:"gateway,omitempty"`
}

func (t *Kept) encode() []byte {
	file := keptFile{Format: groupStoreFormat, User: t.keyring.cfg.User, Groups: map[string][]keptKey{}}
	t.mu.Lock()
	defer t.mu.Unlock()
	for id, g := range t.groups {
		for _, key := range g.stillNeeded() {
			file.Groups[id] = append(file.Groups[id], keptKey{
				ID: key.ID, Secret: key.Secret.Reveal(), RAND: key.RAND, Message: key.messageHash[:],
				Issued: toUnix(key.Issued), Activation: toUnix(key.Activation), Expiry: toUnix(key.Expiry),
				Revoked: key.Revoked, Gateway: key.Gateway,
			})
		}
	}
	data, _ := json.Marshal(file) // plain data cannot fail
	return data
}

// stillNeeded lists earlier revocations, then the keys that serve until one of the last document's is active, and then
// that document's. A revoked key comes without its secret, which would open what was sent under it.
func (g *group) stillNeeded() (needed []listedKey) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.dropUnlisted()
	revoked := g.ring.Revoked()
	for _, id := range revoked {
		if !slices.ContainsFunc(g.listed, func(key listedKey) bool { return key.ID == id }) {
			needed = append(needed, listedKey{Key: revocation(id)})
		}
	}
	for _, old := range g.expiring {
		needed = append(needed, listedKey{Key: old.Key})
	}
	needed = append(needed, g.listed...)
	for i, key := range needed {
		if slices.Contains(revoked, key.ID) {
			needed[i].Key = revocation(key.ID)
			needed[i].Issued = key.Issued
		}
	}
	return needed[max(0, len(needed)-maxKeptKeys):]
}

// restore takes a file's groups, except those of which a server has spoken meanwhile. Another user's file has none.
func (t *Kept) restore(data []byte) error {
	groups, user, err := decodeKept(data)
	if err != nil || user != t.keyring.cfg.User {
		return err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	for id, listed := range groups {
		if t.groups[id] == nil && len(t.groups) < maxGroups {
			t.groups[id] = newGroup()
			t.groups[id].replace(listed, t.keyring.cfg.Clock.Now())
		}
	}
	return nil
}

// decodeKept gives one error for any fault, since that of package json may quote a key.
func decodeKept(data []byte) (groups map[string][]listedKey, user string, err error) {
	var file keptFile
	if json.Unmarshal(data, &file) != nil || file.Format != groupStoreFormat {
		return nil, "", errKeptFile
	}
	groups = map[string][]listedKey{}
	for id, stored := range file.Groups {
		if len(stored) > maxKeptKeys || slices.ContainsFunc(stored, keptKey.isDamaged) {
			return nil, "", errKeptFile
		}
		for _, key := range stored {
			groups[id] = append(groups[id], key.listed())
		}
	}
	return groups, file.User, nil
}

func (k keptKey) isDamaged() bool {
	return len(k.Secret) != sakke.SecretSize || len(k.Message) != sha256.Size || (keys.Key{ID: k.ID}).Purpose() != keys.GMK
}

func (k keptKey) listed() listedKey {
	key := keys.Key{
		ID: k.ID, Secret: secret.New(k.Secret), RAND: k.RAND,
		Issued: fromUnix(k.Issued), Activation: fromUnix(k.Activation), Expiry: fromUnix(k.Expiry),
		Revoked: k.Revoked, Gateway: k.Gateway,
	}
	return listedKey{Key: key, messageHash: [sha256.Size]byte(k.Message)}
}

func toUnix(t time.Time) int64 {
	if t.IsZero() {
		return 0
	}
	return t.Unix()
}

func fromUnix(seconds int64) time.Time {
	if seconds == 0 {
		return time.Time{}
	}
	return time.Unix(seconds, 0)
}
