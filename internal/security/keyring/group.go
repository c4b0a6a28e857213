package keyring

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mcvideo/mcvideo/internal/security/keys"
	"github.com/mcvideo/mcvideo/internal/security/mikey"
)

var (
	// ErrNoGroupKey says that a group has no key that is active now.
	ErrNoGroupKey = errors.New("no key of the group is in force")
	// ErrKeyUnopened says that a document's keys are in force, except for one that a later attempt may open.
	ErrKeyUnopened = errors.New("a new one cannot be opened yet")
)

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

// GroupKeys is a group's key document, with those who may have issued it.
type GroupKeys struct {
	Group    string   // a canonical URI
	Issuers  []string // the identities that the group's server may sign with
	KMS      string   // the URI of that server's KMS, if it is known
	Document []byte
	// Given says that it is from the app, and not from that server.
	Given bool
}

// AddGroupKeys puts a group's keys in place of those before (TS 33.180 5.7). A document that has no key for us
// changes nothing.
func (k *Keyring) AddGroupKeys(ctx context.Context, offered GroupKeys) error {
	isKept := k.keeper != nil && !offered.Given
	var kept []listedKey
	if isKept {
		kept = k.keeper.opened(offered.Group)
	}
	listed, openErr := k.openDocument(ctx, offered, k.group(offered.Group).lastListed(), kept)
	if openErr != nil {
		openErr = fmt.Errorf("the keys of %s: %w", offered.Group, openErr)
	}
	if len(listed) == 0 {
		return openErr
	}
	g, err := k.holdGroup(offered.Group)
	if err != nil {
		return err
	}
	g.replace(listed, k.cfg.Clock.Now())
	if !isKept {
		return openErr
	}
	if err := k.keeper.keep(offered.Group, listed); err != nil {
		k.cfg.Report(err)
	}
	return openErr
}

// RemoveGroupKeys ends a group's keys at once, in its calls too, and forgets the group (TS 33.180 5.7.3).
func (k *Keyring) RemoveGroupKeys(id string) {
	g := k.group(id)
	k.mu.Lock()
	delete(k.groups, id)
	k.mu.Unlock()
	g.replace(nil, k.cfg.Clock.Now())
	if k.keeper != nil {
		k.keeper.forget(id)
	}
}

// openDocument returns the keys in a document that are for us. Opening a message is slow, so one that was
// listed before, or is kept, is not opened again. If no key is for us, it returns why the last message was refused.
// With keys, the only error is ErrKeyUnopened.
func (k *Keyring) openDocument(ctx context.Context, offered GroupKeys, before, kept []listedKey) (listed []listedKey, refusal error) {
	messages, err := keys.ParseGroupKeys(offered.Document)
	if err != nil {
		return nil, err
	}
	var postponed []postponedKey
	opened := slices.Concat(before, kept)
	for _, message := range messages {
		sum := sha256.Sum256(message)
		if i := slices.IndexFunc(opened, func(old listedKey) bool { return old.messageHash == sum }); i >= 0 {
			listed = append(listed, opened[i])
			continue
		}
		key, err := k.openGroupKey(ctx, message, offered)
		if err == nil && reusesID(key, slices.Concat(before, listed)) {
			err = fmt.Errorf("%w: %v has the ID of another key", keys.ErrMalformed, key)
		}
		switch {
		case err == nil:
			listed = append(listed, listedKey{key, sum})
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case errors.Is(err, keys.ErrUnexpected), errors.Is(err, keys.ErrMalformed), errors.Is(err, keys.ErrForged):
			refusal = err // it may just be another member's
		default:
			refusal = err
			postponed = append(postponed, postponedKey{message, err})
		}
	}
	if len(listed) == 0 {
		return nil, refusal
	}
	return listed, missedNews(postponed, listed)
}

// postponedKey is a message that has not been judged, for want of identity keys or of a certificate.
type postponedKey struct {
	message []byte
	err     error
}

// missedNews returns ErrKeyUnopened if a postponed message is as new as any that is open, since the group is about
// to use that key. An older one is passed over: a KMS need not give the identity keys of a past period.
func missedNews(postponed []postponedKey, listed []listedKey) error {
	newest := slices.MaxFunc(listed, func(a, b listedKey) int { return a.Issued.Compare(b.Issued) })
	for _, p := range postponed {
		if m, err := mikey.Parse(p.message); err == nil && !m.Time.Before(newest.Issued) {
			return fmt.Errorf("%w: %w", ErrKeyUnopened, p.err)
		}
	}
	return nil
}

// openGroupKey tries each issuer, since a message may hide its sender. A wrong one is refused before any slow work.
func (k *Keyring) openGroupKey(ctx context.Context, message []byte, offered GroupKeys) (keys.Key, error) {
	for _, issuer := range offered.Issuers {
		key, err := k.open(ctx, message, keys.Expect{Purpose: keys.GMK, From: issuer, Group: offered.Group, KMS: offered.KMS})
		if !errors.Is(err, keys.ErrOtherSender) {
			return key, err
		}
	}
	return keys.Key{}, fmt.Errorf("%w, which is one of %s", keys.ErrOtherSender, strings.Join(offered.Issuers, ", "))
}

// reusesID reports a key that has the ID of a different one (TS 33.180 5.7.2). The same key does come again, to be
// revoked or under the identity keys of a new period.
func reusesID(key keys.Key, held []listedKey) bool {
	return slices.ContainsFunc(held, func(old listedKey) bool {
		return old.ID == key.ID && !key.Revoked && subtle.ConstantTimeCompare(old.Secret.Reveal(), key.Secret.Reveal()) == 0
	})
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
	g.dropUnlisted()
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

// group returns a group's keys. A group without any takes up no room, whoever asks for it.
func (k *Keyring) group(id string) *group {
	k.mu.Lock()
	defer k.mu.Unlock()
	if g := k.groups[id]; g != nil {
		return g
	}
	return &group{}
}

// holdGroup returns a group's keys, and makes an entry if there is none. No other group makes room for it, since
// a call would go on under that group's keys and never hear of their revocation.
func (k *Keyring) holdGroup(id string) (*group, error) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.groups[id] == nil {
		if len(k.groups) >= maxGroups {
			return nil, fmt.Errorf("no room for the keys of %s: %d groups have keys already", id, maxGroups)
		}
		k.groups[id] = newGroup()
	}
	return k.groups[id], nil
}

// newGroup has room for the keys of one document and for those that it has replaced.
func newGroup() *group { return &group{ring: keys.Ring{Size: 2 * keys.MaxGroupKeys}} }
