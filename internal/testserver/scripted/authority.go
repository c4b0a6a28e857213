package scripted

import (
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/internal/security/keys"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// keyPeriod is long, so that a script does not meet a change of period.
const keyPeriod = 365 * 24 * time.Hour

// Authority is a bench's key management server and its keeper of group keys (TS 33.180 5.3, 5.7). Since it
// can issue anyone's keys, the bench can play the other users too. It is safe for concurrent use.
type Authority struct {
	kms *keys.KMS
	psi string

	mu     sync.Mutex
	groups map[string]keys.Key
	issued map[string]*keys.Material // the latest of each user
}

// NewAuthority returns one with fresh master secrets, whose group keys come from psi.
func NewAuthority(psi string) (*Authority, error) {
	kms, err := keys.NewKMS("kms."+message.Host(psi), keyPeriod)
	if err != nil {
		return nil, err
	}
	return &Authority{kms: kms, psi: psi, groups: map[string]keys.Key{}, issued: map[string]*keys.Material{}}, nil
}

// Issue returns a user's identity keys for the period of a time.
func (a *Authority) Issue(user string, at time.Time) (*keys.Material, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if material := a.issued[user]; material != nil && material.Covers(at) {
		return material, nil
	}
	material, err := a.kms.Issue(user, at)
	a.issued[user] = material
	return material, err
}

// GroupKeys returns a group's key document for one member (TS 24.481 7.7).
func (a *Authority) GroupKeys(user, group string) ([]byte, error) {
	message, err := a.seal(a.groupKey(group), a.psi, user)
	if err != nil {
		return nil, err
	}
	return keys.MarshalGroupKeys(group, message), nil
}

func (a *Authority) groupKey(group string) keys.Key {
	a.mu.Lock()
	defer a.mu.Unlock()
	key, known := a.groups[group]
	if !known {
		key = keys.New(keys.GMK)
		key.Groups = []string{group}
		a.groups[group] = key
	}
	return key
}

func (a *Authority) seal(key keys.Key, from, to string) ([]byte, error) {
	now := time.Now()
	material, err := a.Issue(from, now)
	if err != nil {
		return nil, err
	}
	return keys.Seal(key, material, to, now)
}

func (a *Authority) open(inbox *keys.Inbox, message []byte, want keys.Expect, to string) (keys.Key, error) {
	now := time.Now()
	material, err := a.Issue(to, now)
	if err != nil {
		return keys.Key{}, err
	}
	key, _, err := inbox.Open(message, want, []*keys.Material{material}, now)
	return key, err
}
